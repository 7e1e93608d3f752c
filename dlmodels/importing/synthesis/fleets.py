"""The end of the control file: each fleet's catchability, selectivity and weight in the fit."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from dlmodels.importing.synthesis.control import Parameter
from dlmodels.importing.synthesis.data import Data

Rows = list[list[float]]

_FIXED_COUNTS = {
    **dict.fromkeys((0, 4, 10, 15, 30, 31, 32, 33, 34), 0),
    **dict.fromkeys((1, 5, 11, 12, 16), 2),
    **dict.fromkeys((25, 26), 3),
    22: 4,
    **dict.fromkeys((2, 3, 9, 19, 20, 23, 24), 6),
    **dict.fromkeys((7, 8, 13, 18), 8),
}
_RETENTION_COUNTS = {1: 4, 2: 8, 4: 11}


class Curve(NamedTuple):
    """A fleet's selectivity in length, or in age."""

    pattern: int
    discards: int
    male: int
    special: int
    parameters: list[Parameter] | None
    """None once a pattern is met whose number of parameters is not known."""


@dataclass
class Setup:
    """What the control file says of one fleet."""

    in_length: Curve
    in_age: Curve
    plain_q: bool = True
    """Whether q is free, constant and proportional."""
    extra_sd: Parameter | None = None
    added_se: float = 0
    weight: float = 1

    @property
    def discards(self) -> bool:
        return bool(self.in_length.discards or self.in_age.discards)

    @property
    def sees_one_age(self) -> bool:
        """Whether its youngest and oldest ages are the same, as in a survey of recruits."""
        ends = self.in_age.parameters if self.in_age.pattern == 11 else None
        return bool(ends and ends[1].value <= ends[0].value)


@dataclass
class Setups:
    """Each fleet's, and their parameters in the order of the file."""

    fleets: dict[int, Setup] = field(default_factory=dict)
    catchability: list[Parameter] = field(default_factory=list)
    selectivity: list[Parameter] = field(default_factory=list)


def _count(pattern: int, discards: int, male: int, special: int, data: Data) -> int | None:
    walk = abs(special) + 1 if special else data.max_age + 1
    counts = _FIXED_COUNTS | {6: 2 + special, 14: data.max_age + 1, 17: walk, 21: 2 * special}
    counts |= {27: 3 + 2 * special, 41: walk + 2, 42: 5 + 2 * special, 43: 4 + special}
    if pattern not in counts or special < 0:
        return None
    offsets = 0 if male < 1 else 4 if male < 3 else 3 if pattern == 1 else 5
    return counts[pattern] + _RETENTION_COUNTS.get(discards, 0) + offsets


def _runs(rows: Rows) -> list[Rows]:
    return [list(run) for _, run in itertools.groupby(rows, len)]


def _new_catchability(runs: list[Rows], setups: Setups) -> None:
    listed = [at for at, run in enumerate(runs) if len(run[0]) == 6 and run[-1][0] == -9999]
    if not listed:
        return
    lines = [row for run in runs[listed[-1] + 1 :] for row in run if len(row) == 14]
    setups.catchability = [Parameter.from_row(row) for row in lines]
    left, rows = iter(setups.catchability), runs[listed[-1]][:-1]
    # Detailed inputs of F have lines of the same width, and may come just before.
    rows = list(itertools.takewhile(lambda row: row[0] > 0 and row[1] < 7, reversed(rows)))
    for number, link, _, extra, _, floats in sorted(rows):
        own = list(itertools.islice(left, 1 + {3: 1, 4: 1, 5: 1, 6: 2}.get(int(link), 0)))
        if (setup := setups.fleets.get(int(number))) and own:
            setup.plain_q = link == 1 and not own[0].varies and bool(floats or own[0].estimated)
            setup.extra_sd = next(left, None) if extra else None


def _old_catchability(rows: Rows, setups: Setups) -> None:
    first = next((at for at, row in enumerate(rows) if len(row) == 4), len(rows))
    options = rows[first : first + len(setups.fleets)]
    if [len(row) for row in options] != [4] * len(setups.fleets):
        return
    setups.catchability = [Parameter.from_row(row) for row in rows[first:] if len(row) == 7]
    left = iter(setups.catchability[sum((row[0] > 0) + (row[1] != 0) for row in options) :])
    for setup, (power, environment, extra, kind) in zip(
        setups.fleets.values(), options, strict=True
    ):
        setup.plain_q = not power and not environment and kind in (0, 1)
        setup.extra_sd = next(left, None) if extra else None
    for setup, (power, environment, _, kind) in zip(setups.fleets.values(), options, strict=True):
        if kind > 2:  # these have a line for each year, so later lines cannot be placed
            break
        if kind == 2 and (base := next(left, None)):
            setup.plain_q = not power and not environment and base.estimated


def _weights(rows: Rows, data: Data, setups: Setups) -> None:
    """What is added to each index's SE, and its lambda. Both lists have the code 1 for an index."""
    fleets, runs = setups.fleets, _runs(rows)
    for before, run in itertools.pairwise(runs):
        listed = before[-1] == [len(run)] if data.old else run[-1][0] == -9999
        for row in [row for row in run if listed and row[0] == 1 and len(row) in (3, 5)]:
            if row[1] in fleets and len(row) == 3:
                fleets[int(row[1])].added_se = row[2]
            elif row[1] in fleets:
                fleets[int(row[1])].weight = row[3]
        # In 3.24 a 1 is followed by six lines of adjustments, with a column for each fleet.
        if data.old and before[-1] == [1] and (len(run), len(run[0])) == (6, len(fleets)):
            for setup, added in zip(fleets.values(), run[0], strict=True):
                setup.added_se = added


def read_setups(rows: Rows, data: Data) -> Setups | None:
    """None if the table of selectivity patterns, two lines of four for each fleet, is not found."""
    runs, count = _runs(rows), len(data.fleets)
    places = [at for at, run in enumerate(runs) if len(run[0]) == 4 and len(run) >= 2 * count]
    if not places:
        return None
    at, setups = places[0], Setups()
    lines = itertools.takewhile(lambda row: len(row) >= 14, itertools.chain(*runs[at + 1 :]))
    setups.selectivity = [Parameter.from_row(row[:14]) for row in lines]
    curves: list[Curve] = []
    used: int | None = 0
    for row in runs[at][-2 * count :]:
        pattern, discards, male, special = map(int, row)
        needed = _count(pattern, discards, male, special, data)
        start, used = used, None if used is None or needed is None else used + needed
        whole = used is not None and used <= len(setups.selectivity)
        own = setups.selectivity[start:used] if whole else None
        curves.append(Curve(pattern, discards, male, special, own))
    setups.fleets = {n: Setup(curves[n - 1], curves[count + n - 1]) for n in data.fleets}
    if data.old:
        _old_catchability([*itertools.chain(*runs[:at]), *runs[at][: -2 * count]], setups)
    else:
        _new_catchability(runs[:at], setups)
    _weights(list(itertools.chain(*runs[at + 1 :])), data, setups)
    return setups
