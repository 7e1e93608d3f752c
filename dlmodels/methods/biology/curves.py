"""From the keys of a maturity or selectivity curve to the curve."""

import math
from typing import Any, NamedTuple

import numpy as np

from dlmodels.dynamics import curves
from dlmodels.settings.resolver import Resolver

_FORMS = {
    "length50": ("length95", "slope"),
    "age50": ("age95", "slope"),
    "at_age": (),
    "at_length": (),
    "double_normal": (),
    "same_as": (),
}


class Grid(NamedTuple):
    """The ages and length bins of a stock."""

    max_age: int
    edges: np.ndarray | None
    """None if the stock has no growth curve."""


def vector_at_age(resolver: Resolver, path: tuple[str, ...], max_age: int) -> np.ndarray:
    """The list at `path`, which must have a value for every age."""
    values = resolver.given(*path)
    if len(values) != max_age + 1:
        raise resolver.error(
            path,
            f"there are {len(values)} values, but ages 0 to {max_age} need {max_age + 1}. Start "
            "at age 0, and end at biology.max_age.",
        )
    return np.array(values, dtype=float)


def form_of(resolver: Resolver, path: tuple[str, ...]) -> str:
    """Which kind of curve the keys at `path` describe."""
    keys = resolver.given(*path)
    form = next((name for name in _FORMS if name in keys), None)
    if form is None:
        raise resolver.error(
            path, "give a curve, such as { length50 = 36, length95 = 44 } or { at_age = [...] }."
        )
    spreads = [key for key in keys if key in _FORMS[form]]
    allowed = [form, *spreads[:1]] if form == "same_as" else [form, *spreads[:1], "times_at_age"]
    if (key := next((key for key in keys if key not in allowed), None)) is not None:
        other = spreads[0] if key in spreads else form
        raise resolver.error(path, f"'{key}' does not go with '{other}'. Remove one.")
    return form


def build_curve(resolver: Resolver, path: tuple[str, ...], grid: Grid) -> curves.Curve:
    """The curve at `path`."""
    curve, factor = _plain_curve(resolver, path, grid), (*path, "times_at_age")
    if resolver.given(*factor) is None:
        return curve
    return curves.Product(curve, curves.AtAge(vector_at_age(resolver, factor, grid.max_age)))


def _plain_curve(resolver: Resolver, path: tuple[str, ...], grid: Grid) -> curves.Curve:
    form, keys = form_of(resolver, path), resolver.given(*path)
    if form == "at_age":
        return curves.AtAge(vector_at_age(resolver, (*path, form), grid.max_age))
    if form == "age50":
        return curves.LogisticInAge(*_logistic(resolver, path, "age", keys))
    if grid.edges is None:
        raise resolver.error(
            path,
            "a curve in length needs growth. Under [biology.female] add linf, t0 and "
            "growth_rate, or give this curve in age.",
        )
    if form == "length50":
        return curves.LogisticInLength(*_logistic(resolver, path, "length", keys))
    if form == "double_normal":
        peak, _, rise, fall, *_ = keys[form]
        if not grid.edges[1] < peak < grid.edges[-2] or max(abs(rise), abs(fall)) > 20:
            raise resolver.error(
                path,
                f"the peak must lie between {grid.edges[1]:g} and {grid.edges[-2]:g}, within the "
                "length bins, and the third and fourth values are logs of widths, from -20 to 20.",
            )
        return curves.DoubleNormal(*map(float, keys[form]))
    if len(keys[form]) != len(grid.edges) or resolver.was_default("biology", "length_bins"):
        raise resolver.error(
            path, f"give biology.length_bins, and one value for each bin; got {len(keys[form])}."
        )
    return curves.AtLength(np.array(keys[form], dtype=float))


def _logistic(
    resolver: Resolver, path: tuple[str, ...], axis: str, keys: dict[str, Any]
) -> tuple[float, float]:
    """The midpoint and the slope."""
    middle, upper = float(keys[f"{axis}50"]), f"{axis}95"
    if "slope" in keys:
        if keys["slope"] >= 0:
            raise resolver.error(
                path,
                f"the curve is 1 / (1 + exp(slope ({axis} - {axis}50))), so it rises only if the "
                f"slope is negative. Change its sign, or give {upper} in its place.",
            )
        return middle, float(keys["slope"])
    default = middle + 1 if axis == "age" else float(f"{1.15 * middle:.3g}")
    width = resolver.option(*path, upper, default=default) - middle
    if width <= 0:
        raise resolver.error(path, f"{upper} must be greater than {axis}50.")
    return middle, -math.log(19) / width
