"""Leaps in a catch series that look more like a slip of units than like fishing.

Fisheries do open, close and crash, so a leap counts only if it is large for the series' own
roughness, and matters to the total. `experiments.false_alarms` measures the thresholds.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.base.errors import year_ranges

# The factors that count in a perfectly smooth series. Real catches seldom leap above all around
# them, more often fall when a fishery is closed, and leap furthest when one opens.
_LEAST_RISE, _LEAST_FALL, _LEAST_OPENING = 6.0, 20.0, 60.0
_ROUGHNESS_POWER = 3
"""Those factors are multiplied by this power of the usual factor between neighbouring years."""
_ALWAYS = 300.0
_LEAST_RECORD = 2.0
"""A lasting rise that leaves the total under this multiple of its earlier peak is a recovery."""
_NEIGHBOURS = 5
_FEWEST_BEFORE = 3
"""A rise after fewer years of catch than this is a fishery that opens."""
_OPENING_SHARE = 0.2
"""So is a low first year, if the second is still under this share of the usual catch."""
_LONGEST_RUN = 5
_LEAST_SHARE_OF_YEAR = 0.25
_LEAST_SHARE_OF_USUAL = 0.05
_MOST_WARNINGS = 3


class _Slip(NamedTuple):
    years: tuple[int, ...]
    factor: float
    """The catch of those years over that beside them."""
    lasting: bool


def _roughness(steps: Float[np.ndarray, " step"], first: int, last: int) -> float:
    """The median size of the log steps near those from `first` to `last`."""
    before, after = steps[:first][-_NEIGHBOURS:], steps[last + 1 :][:_NEIGHBOURS]
    near = np.abs(np.concatenate([before, after]))
    return float(np.median(near)) if len(near) else np.inf


def _return(steps: Float[np.ndarray, " step"], place: int) -> int | None:
    """The step, soon after this one, that undoes most of it."""
    for later in range(place + 1, min(place + 1 + _LONGEST_RUN, len(steps))):
        if steps[later] / steps[place] < -0.6:
            return later
    return None


def _least_factor(suspect: range, count: int, higher: bool) -> float:
    """The factor that counts for these of `count` years, before roughness is allowed for."""
    if suspect.start == count - 1:  # the newest figure is the least checked
        return _LEAST_RISE
    if not higher:
        return _LEAST_OPENING if suspect.start == 0 else _LEAST_FALL
    opening = suspect.stop == count and suspect.start < count / 2
    return _LEAST_OPENING if opening else _LEAST_RISE


def _slips(series: pd.Series, total: pd.Series) -> list[_Slip]:
    """Those of one fleet, or of the total itself. Years without catch are passed over."""
    fished = series.to_numpy() > 0
    years, values, totals = (one.to_numpy()[fished] for one in (series.index, series, total))
    steps, usual = np.diff(np.log(values)), total[total > 0].median()
    matters = values >= np.maximum(_LEAST_SHARE_OF_YEAR * totals, _LEAST_SHARE_OF_USUAL * usual)
    found, explained = [], -1
    for place in np.flatnonzero(np.abs(steps) >= np.log(_LEAST_RISE)).tolist():
        size, back = steps[place], _return(steps, place)
        higher = place + 1 if size > 0 else place
        if place <= explained or not matters[higher]:
            continue
        if back is not None:
            size = np.sign(size) * min(abs(size), abs(steps[back]))
            suspect = range(place + 1, back + 1)
        elif place == 0 and len(steps) > 1:
            size, suspect = -size, range(1)
            if size < 0 and totals[1] < _OPENING_SHARE * usual:
                continue
        else:
            suspect = range(place + 1, len(years))
        if back is None and len(suspect) > 1:
            # A change of unit moves the level, and not just one low or high year before it.
            shift = np.log(values[place + 1] / np.median(values[: place + 1][-_FEWEST_BEFORE:]))
            size = np.sign(size) * min(abs(size), max(np.sign(size) * shift, 0))
            if size > 0 and place + 1 < _FEWEST_BEFORE:
                continue
        if size > 0 and len(suspect) > 1:
            peak = total.loc[: years[place]].max()
            if totals[suspect][:_NEIGHBOURS].max() < _LEAST_RECORD * peak:
                continue
        least = np.log(_least_factor(suspect, len(years), size > 0))
        least += _ROUGHNESS_POWER * _roughness(steps, place, back or place)
        if abs(size) >= min(least, np.log(_ALWAYS)):
            factor = float(np.exp(np.clip(size, -700, 700)))
            lasting = len(suspect) > 1 and back is None
            found.append(_Slip(tuple(years[suspect].tolist()), factor, lasting))
            explained = back or place
    return found


def _warning(slip: _Slip, fleet: str | None) -> str:
    whose = "The catch" if fleet is None else f"The catch of fleet '{fleet}'"
    times = float(f"{max(slip.factor, 1 / slip.factor):.2g}")
    change = f"about {times:,.12g} times {'higher' if slip.factor > 1 else 'lower'}"
    if slip.lasting:
        finding = f"from {slip.years[0]} on is {change} than before"
    else:
        finding = f"in {year_ranges(slip.years)} is {change} than in the nearest years"
    leap = "A change of over tenfold" if times > 10 else "So sharp a change"
    return f"{whose} {finding}. {leap} is seldom real, and it moves the advice. Check its units."


def catch_slips(catch: pd.DataFrame | None) -> list[str]:
    """A warning for each of the largest likely slips in `catch`, a table of years by fleets."""
    if catch is None:
        return []
    total = catch.sum(axis=1)
    fleets: dict[int, list[str]] = {}
    by_year: dict[int, _Slip] = {}
    if catch.shape[1] > 1:
        for fleet in catch.columns:
            for slip in _slips(catch[fleet], total):
                fleets.setdefault(slip.years[0], []).append(str(fleet))
                by_year[slip.years[0]] = slip
    for slip in _slips(total, total):
        if len(fleets.get(slip.years[0], ())) != 1:
            by_year[slip.years[0]] = slip
    largest = sorted(by_year.values(), key=lambda slip: -abs(np.log(slip.factor)))
    warnings = []
    for slip in sorted(largest[:_MOST_WARNINGS]):
        named = fleets.get(slip.years[0], [])
        warnings.append(_warning(slip, named[0] if len(named) == 1 else None))
    return warnings
