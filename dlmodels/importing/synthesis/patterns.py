"""Stock Synthesis's patterns of selectivity, as values at each length or age (SS_selex.tpl)."""

import math

import numpy as np
from jaxtyping import Float
from scipy.interpolate import CubicSpline
from scipy.special import expit

_Curve = Float[np.ndarray, " point"]
"""Lengths or ages, or a value at each. Throughout, `p` has a pattern's parameters in order."""
_NIL = 1e-6
_FREE_END = -999


def _logistic(points: _Curve, p: list[float]) -> _Curve:
    return expit(math.log(19) * (points - p[0]) / p[1])


def _double_logistic(points: _Curve, p: list[float]) -> _Curve:
    return expit(p[1] * (points - p[0])) * expit(-p[3] * (points - p[0] * p[5] - p[2]))


def _exponential_logistic(points: _Curve, p: list[float]) -> _Curve:
    distance = p[0] * (points[0] + p[1] * np.ptp(points) - points)
    return np.exp(p[2] * distance) / (1 - p[2] * (1 - np.exp(distance)))


def _spline(points: _Curve, p: list[float]) -> _Curve | None:
    knots, logs = np.reshape(p[3:], (2, -1))
    # Other values of the first parameter move the knots to suit the compositions.
    if p[0] != 0 or len(knots) < 2 or np.diff(knots).min() <= 0:
        return None
    ends = [(2, 0.0) if slope > 0.99e30 else (1, slope) for slope in p[1:3]]
    last = min(int(np.searchsorted(points, knots[-1], side="right")), len(points) - 1)
    curve = CubicSpline(knots, logs, bc_type=ends)(np.minimum(points, points[last]))
    return np.exp(curve - curve.max())


def _double_normal(
    points: _Curve, p: list[float], step: float, ends: tuple[float, float, float], last: float
) -> _Curve:
    """`ends` are where the first value holds, the plateau's limit, and where `last` holds."""
    start, limit, end = ends
    plateau_end = p[0] + step + (0.99 * limit - p[0] - step) * expit(p[1])

    def limb(peak: float, log_width: float, at: float, value: float | None) -> _Curve:
        bell, edge = (np.exp(-((x - peak) ** 2) / np.exp(log_width)) for x in (points, at))
        return bell if value is None else 1 + (value - 1) * (1 - bell) / (1 - edge)

    def past(point: float) -> _Curve:
        return expit(20 * (points - point) / (1 + np.abs(points - point)))

    rise = limb(p[0], p[2], start, expit(p[4]) if p[4] > _FREE_END else None)
    fall = limb(plateau_end, p[3], end, last if p[5] > _FREE_END else None)
    return rise + past(p[0]) * (1 + past(plateau_end) * (fall - 1) - rise)


def _double_normal_in_length(
    lengths: _Curve, p: list[float], width: float, first: int, last_value: float
) -> _Curve | None:
    """Under -1000, parameters 5 and 6 are the numbers of the first and last bins of the curve."""
    last = -1001 - int(p[5]) if p[5] < -1000 else len(lengths) - 1
    if not 0 <= last < len(lengths):
        return None
    ends = lengths[first], lengths[last], lengths[last]
    values = _double_normal(np.minimum(lengths, lengths[last]), p, width, ends, last_value)
    if p[4] < -1000:
        values[: max(-1001 - int(p[4]), 0)] = _NIL
    else:
        values[:first] = values[first] * (lengths[:first] / lengths[first]) ** 2
    return values


def midpoints(edges: Float[np.ndarray, " bin"]) -> Float[np.ndarray, " bin"]:
    """Of bins with these lower edges. The last is as wide as the one before."""
    return edges + np.append(np.diff(edges), edges[-1] - edges[-2]) / 2


def in_length(
    pattern: int, p: list[float], edges: Float[np.ndarray, " bin"], first_data_bin: int
) -> _Curve | None:
    """A value for each bin, or None for a pattern that is not known here."""
    lengths, bins = midpoints(edges), np.arange(1, len(edges) + 1)
    match pattern:
        case 0:
            return np.ones(len(edges))
        case 1:
            return _logistic(lengths, p)
        case 2 | 23 | 24 if len(p) == 6:
            width = np.diff(edges)[len(edges) // 2 - 1]
            last = p[5] if pattern == 23 else expit(p[5])
            return _double_normal_in_length(lengths, p, width, first_data_bin, last)
        case 5 | 11:  # a range of bins; 5 is then multiplied by the curve that it mirrors
            return ((bins >= int(p[0])) & ((bins <= int(p[1])) | (p[1] < 1))).astype(float)
        case 9:
            values = np.where(bins >= int(p[4]), _double_logistic(lengths, p), 0) + _NIL
            return values / values.max()
        case 22:
            plateau_end = p[0] + (0.99 * edges[-1] - p[0]) * expit(p[1])
            rise = np.minimum(lengths - p[0], 0) ** 2 / np.exp(p[2])
            return np.exp(-rise - np.maximum(lengths - plateau_end, 0) ** 2 / np.exp(p[3]))
        case 25:
            return _exponential_logistic(lengths, p)
        case 27:
            return _spline(lengths, p)
    return None


def _random_walk(p: list[float], special: int, count: int) -> _Curve:
    """Pattern 17. A parameter of -999 repeats the last step, and -1000 is an age not selected."""
    steps = [0.0]
    for step in p[1:]:
        steps.append(step if step > _FREE_END else steps[-1])
    logs = np.cumsum(steps)[:count]
    values = np.exp(logs - logs.max()) * ~np.logical_and.accumulate(np.equal(p[:count], -1000))
    return np.pad(values, (0, count - len(values)), "edge" if special >= 0 else "constant")


def _double_normal_in_age(ages: _Curve, p: list[float]) -> _Curve:
    last = min(-1000 - int(p[5]), ages[-1]) if p[5] < -1000 else ages[-1]
    values = _double_normal(np.minimum(ages, last), p, 1, (0, last, ages[-1]), expit(p[5]))
    return np.where(ages <= -1001 - int(p[4]), _NIL, values) if p[4] < -1000 else values


def in_age(pattern: int, p: list[float], special: int, max_age: int) -> _Curve | None:
    """A value for each age from 0, or None for a pattern that is not known here."""
    ages = np.arange(max_age + 1.0)
    match pattern:
        case 0:
            return np.ones(len(ages))
        case 10:
            return (ages >= 1).astype(float)
        case 11:
            return ((ages >= int(p[0])) & (ages <= int(p[1]))).astype(float)
        case 12:
            return _logistic(ages, p)
        case 14 if p[0] > _FREE_END:
            latest = np.maximum.accumulate(np.where(np.greater(p, _FREE_END), ages, 0)).astype(int)
            return expit(np.take(p, latest) + 9 - max(p))
        case 16:
            return np.exp(-(np.minimum(ages - expit(p[0]) * max_age, 0) ** 2) / np.exp(p[1]))
        case 17:
            return _random_walk(p, special, len(ages))
        case 19:
            values = np.where(ages >= int(p[4]), _double_logistic(ages, p), 0)
            return values / values.max()
        case 20:
            return _double_normal_in_age(ages, p)
        case 26:
            return _exponential_logistic(ages, p)
        case 27:
            return _spline(ages, p)
    return None
