"""What the numbers of a series show it to be, whatever its name and language.

Each function takes series of equal length, with NaN for a blank. A relation is accepted only if it
holds in every row, to within rounding, and in enough rows that chance could not produce it.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations
from typing import TypeAlias, TypeVar

import numpy as np
from jaxtyping import Float

Key = TypeVar("Key")
Values: TypeAlias = Float[np.ndarray, " row"]

_MOST_COMPARED = 20
_MOST_IN_THREES = 12
_FEWEST_ROWS = 4


def known(values: Values) -> Values:
    """Those that are not blank."""
    return values[~np.isnan(values)]


def is_whole(values: Values) -> bool:
    return bool(np.all(known(values) % 1 == 0))


def rounding(values: Values) -> float:
    """Half the last decimal place that the values use."""
    given = known(values)
    places = (d for d in range(7) if np.allclose(given, given.round(d), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(places, 7)


def is_constant(values: Values) -> bool:
    """Whether every row, of at least three, has the same value, and it is not zero."""
    return len(values) > 2 and bool(values[0] != 0 and np.all(values == values[0]))


def step(values: Values) -> float | None:
    """The difference between each whole number and the next, if it is always the same."""
    steps = np.diff(values)
    if len(values) < _FEWEST_ROWS or not is_whole(values) or not np.all(steps == steps[0]):
        return None
    return abs(float(steps[0])) or None


def is_coded(values: Values) -> bool:
    """Whether these are one number, a count of the rows, or a few numbers used over and over."""
    given = known(values)
    repeated = 0 < 2 * len(set(given)) <= len(given)
    return (repeated and (is_whole(values) or len(set(given)) == 1)) or step(values) == 1


def is_graded(values: Values) -> bool:
    """Whether these are like scores: a few whole numbers, with no zero and no blank among them."""
    return len(values) >= 6 and is_coded(values) and bool(np.all(values > 0)) and is_whole(values)


def is_small(values: Values, beside: float) -> bool:
    """Whether these are of the size of a rate or a CV, and far below a typical value `beside`."""
    given = known(values)
    return not is_whole(values) and bool(given.max() < 3) and bool(10 * given.mean() < beside)


def _varies(values: Values) -> bool:
    return len(set(known(values))) >= _FEWEST_ROWS


def _close(own: Values, other: Values, allowed: float) -> bool:
    """Whether the two agree in each row in which both are given."""
    return not np.any(abs(own - other) > allowed + 0.005 * abs(own))


def agree(own: Values, other: Values, factor: float) -> bool:
    """Whether `own` is `other` times this factor, in the two or more rows that have both."""
    shared = int(np.count_nonzero(own + other > 0))
    return shared > 1 and _close(own, factor * other, rounding(own) + factor * rounding(other))


def multiple(own: Values, other: Values) -> float | None:
    """The factor by which `other` gives `own`, if there is one."""
    both = (own > 0) & (other > 0)
    if np.count_nonzero(both) < _FEWEST_ROWS or not np.array_equal(own > 0, other > 0):
        return None
    factor = own[both].sum() / other[both].sum()
    if not _close(own, factor * other, np.ptp(own[both]) / 20) or not _varies(own[both]):
        return None
    # Coarse rounding would let any two flat series pass.
    distinct = np.ptp(own[both]) > 20 * (rounding(own) + factor * rounding(other))
    spread = np.ptp(own[both]) > 0.1 * own[both].max()
    return float(factor) if distinct and spread and agree(own, other, factor) else None


def is_sum(own: Values, parts: list[Values], *, named: bool) -> bool:
    """Whether `own` is the sum of `parts`. Unless it is `named` a total, it must be past chance."""
    given = ~np.isnan(own)
    total, values = own[given], np.nan_to_num(parts)[:, given]
    if named:
        coarsest = max(rounding(own), *map(rounding, parts), 0.05)
        return len(total) > 0 and _close(total, values.sum(axis=0), coarsest * (len(parts) + 1))
    # Fixed shares, such as 50, 30 and 20%, make one fleet the sum of two others.
    mixed = np.count_nonzero(values, axis=0) > 1
    if len(set(total[mixed])) < 3 or np.any(total[mixed] <= 0):
        return False
    if np.ptp(values[:, mixed] / total[mixed], axis=1).max() <= 0.01:
        return False
    slack = rounding(own) * (len(parts) + 1)
    large = len(total) >= 6 and np.median(values, axis=1).min() > 10 * slack
    if large:
        return bool(np.all(abs(total - values.sum(axis=0)) <= slack))
    return bool(np.allclose(total, values.sum(axis=0), rtol=1e-3, atol=0))


def _groups_beside(keys: list[Key], at: int) -> Iterator[list[Key]]:
    """The sets of series that the one at this place could be the sum of."""
    others = keys[:at] + keys[at + 1 :]
    yield others
    if len(keys) <= _MOST_COMPARED:
        yield from (keys[first:at] for first in range(at - 1))
        yield from (keys[at + 1 : end] for end in range(at + 3, len(keys) + 1))
        yield from map(list, combinations(others, 2))


def totals(series: Mapping[Key, Values], named: set[Key]) -> dict[Key, list[Key]]:
    """Each series that is the sum of all the others, of its neighbours or of two; and of which."""
    left, found = list(series), dict[Key, list[Key]]()
    searching = True
    while searching:  # a grand total shows only once the subtotals are out
        searching = False
        for key in list(left):
            if key not in named and len(left) > _MOST_COMPARED and key not in (left[0], left[-1]):
                continue
            if group := _parts_of(key, {one: series[one] for one in left}, named):
                found[key], searching = group, True
                left.remove(key)
    return found


def _parts_of(key: Key, series: Mapping[Key, Values], named: set[Key]) -> list[Key]:
    keys, given = list(series), ~np.isnan(series[key])
    sums = dict(zip(keys, np.nansum([series[one][given] for one in keys], axis=1), strict=True))
    for group in _groups_beside(keys, keys.index(key)):
        # The sums over all rows rule out nearly every group, at little cost.
        allowed = 0.005 * abs(sums[key]) + 0.5 * (len(group) + 1) * len(given)
        if not group or abs(sums[key] - sum(sums[one] for one in group)) > allowed:
            continue
        copies = key in named and len(group) == 1 and group[0] in named
        if not copies and is_sum(series[key], [series[one] for one in group], named=key in named):
            return group
    return []


def running_sums(series: Mapping[Key, Values]) -> set[Key]:
    """Those that accumulate another, or all the others, from row to row."""
    if not 1 < len(series) <= _MOST_COMPARED:
        return set()
    found = set()
    for key, own in series.items():
        if not _varies(own) or not np.all(np.diff(own) >= 0):
            continue
        others = [np.nan_to_num(values) for other, values in series.items() if other != key]
        for values in [*others, np.sum(others, axis=0)]:
            if np.allclose(own, values.cumsum(), rtol=1e-3, atol=0):
                found.add(key)
    return found


def quotient(series: Mapping[Key, Values], among: set[Key]) -> tuple[Key, Key, Key] | None:
    """Three series of which the first is the second over the third, times a power of ten.

    Catch, effort and CPUE are so related, as are catch, biomass and the harvest rate. At least two
    of the three are `among` these.
    """
    varied = {key: values for key, values in series.items() if _varies(values)}
    if len(varied) > _MOST_IN_THREES:
        return None
    slack = {key: rounding(values) for key, values in varied.items()}
    logs = {key: np.log10(np.where(values > 0, values, np.nan)) for key, values in varied.items()}
    for three in permutations(varied, 3):
        if len(among.intersection(three)) < 2:
            continue
        powers = known(logs[three[0]] - logs[three[1]] + logs[three[2]])
        if len(powers) < 5 or abs(powers.mean() - round(powers.mean())) > 0.03:
            continue
        rate, above, below = (varied[key] for key in three)
        rows = (rate > 0) & (above > 0) & (below > 0)
        if np.ptp(rate[rows]) < 8 * slack[three[0]]:
            continue
        if min(np.ptp(one[rows]) / one[rows].max() for one in (rate, above, below)) < 0.1:
            continue
        ratio = 10.0 ** round(powers.mean()) * above[rows] / below[rows]
        if _close(rate[rows], ratio, slack[three[0]]):
            return three[0], three[1], three[2]
    return None


def interval_ends(series: Mapping[Key, Values]) -> set[Key]:
    """Pairs that lie evenly about a third series, on the natural scale or the log scale."""
    if len(series) > _MOST_IN_THREES:
        return set()
    found: set[Key] = set()
    for three in combinations(series, 3):
        keys = sorted(three, key=lambda key: np.nansum(series[key]))
        low, middle, high = (series[key] for key in keys)
        rows = (low > 0) & (low < middle) & (middle < high)
        if not _varies(middle[rows]) or np.any((low >= middle) | (middle >= high)):
            continue
        slack = rounding(low) + rounding(middle)
        centres = (low[rows] + high[rows]) / 2, np.sqrt(low[rows] * high[rows])
        if np.ptp(middle[rows]) > 20 * slack and any(
            _close(middle[rows], centre, slack) for centre in centres
        ):
            found |= {keys[0], keys[2]}
    return found
