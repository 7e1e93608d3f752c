"""The data file, as far as its length bins. The compositions that follow are not read."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from dlmodels import limits
from dlmodels.importing.words import Words, as_number

_MOST_BINS = 999
_OBSERVATION = ["year", "month", "fleet", "value", "se"]


@dataclass
class Fleet:
    """A fishery or a survey."""

    name: str
    fishes: bool
    in_numbers: bool
    timing: float
    """In 3.24, the share of the season that has passed. Negative is the whole season."""
    index_units: int = 1
    error_type: int = 0
    kind: int = 1
    """In 3.30: 2 is bycatch, whose catch is not fitted, and 4 is a predator."""
    multiplied: bool = False


@dataclass
class Data:
    """What is known from the data file. Fleets are numbered from 1, as in the files."""

    path: Path
    old: bool
    """Whether it is in the format of 3.24."""
    years: range
    months: np.ndarray
    """The length of each season."""
    spawning_month: float = 1
    sexes: int = 2
    max_age: int = 0
    areas: int = 1
    fleets: dict[int, Fleet] = field(default_factory=dict)
    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`year, fleet, catch`. The year -999 is the initial equilibrium."""
    observations: pd.DataFrame = field(default_factory=pd.DataFrame)
    has_discards: bool = False
    edges: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def season_start(self, season: float) -> float:
        """The month in which a season begins."""
        return 1 + float(self.months[: max(int(season) - 1, 0)].sum())


def _sexes_and_ages(words: Words, data: Data) -> None:
    data.sexes = words.whole("the number of sexes", -1, 2)
    data.max_age = words.whole("the oldest age", 2, limits.AGES)


def _old_fleets(words: Words, data: Data, first: list[float]) -> None:
    season, fishing, surveys, data.areas = map(int, first)
    if not (fishing > 0 and surveys >= 0 and fishing + surveys <= 2 * limits.SERIES):
        raise words.error(f"there are {fishing} fleets and {surveys} surveys. Check those counts.")
    data.spawning_month, count = data.season_start(season), fishing + surveys
    names = [name for name in words.word("the fleets' names").split("%") if name]
    if len(names) < count:
        raise words.error(f"expected {count} names, joined by % with no spaces. Check them.")
    timing, _ = words.numbers("the fleets' timing and areas", 2, count)
    units = [words.whole("the units of catch", 1, 2) for _ in range(fishing)] + [1] * surveys
    words.numbers("the errors of catch", fishing)
    for at in range(count):
        data.fleets[at + 1] = Fleet(names[at], at < fishing, units[at] == 2, timing[at])
    _sexes_and_ages(words, data)
    start = words.numbers("the equilibrium catch", fishing)
    lines = words.numbers("the catch", words.whole("the count of catches", 0), fishing + 2)
    rows = [(-999, at + 1, catch) for at, catch in enumerate(start)]
    rows += [(line[-2], at + 1, line[at]) for line in lines for at in range(fishing)]
    data.catch = pd.DataFrame(rows, columns=["year", "fleet", "catch"])


def _new_fleets(words: Words, data: Data, first: list[float]) -> None:
    data.spawning_month, data.sexes, data.max_age = first[1], int(first[2]), int(first[3])
    if data.sexes not in (-1, 1, 2) or not 2 <= data.max_age <= limits.AGES:
        raise words.error(f"expected 1 or 2 sexes and at most {limits.AGES} ages. Check those.")
    data.areas, bycatch = words.whole("the number of areas", 1, 100), 0
    for number in range(1, words.whole("the number of fleets", 1, 2 * limits.SERIES) + 1):
        kind = words.whole("a fleet's type", 1, 4)
        timing, _, units, multiplied = words.numbers("a fleet's settings", 4)
        name = words.word("a fleet's name")
        data.fleets[number] = Fleet(name, kind <= 2, units == 2, timing, 1, 0, kind, multiplied > 0)
        bycatch += kind == 2
        words.drop_line()
    words.numbers("the bycatch fleets' settings", bycatch, 6)
    rows = words.until_end_mark("the catch", 5)
    data.catch = pd.DataFrame(rows[:, [0, 2, 3]], columns=["year", "fleet", "catch"])


def _observations(words: Words, data: Data) -> None:
    count = words.whole("the count of observations", 0) if data.old else None
    for number, fleet in data.fleets.items():
        row = words.row()  # later releases add a column
        if len(row) not in (3, 4):
            raise words.error(f"expected the index units of fleet {number}. Check the lines above.")
        fleet.index_units, fleet.error_type = int(row[1]), int(np.sign(row[2]))
    what = "the indices"
    rows = words.until_end_mark(what, 5) if count is None else words.numbers(what, count, 5)
    data.observations = pd.DataFrame(rows, columns=_OBSERVATION)
    named = pd.concat([data.catch["fleet"], data.observations["fleet"]]).abs()
    for number in sorted(set(named) - set(data.fleets)):
        raise words.error(f"a row above is for fleet {number:g}, which is not listed. Correct it.")


def _pass_discards(words: Words, data: Data) -> None:
    fleets = words.whole("the number of fleets with discards", 0, len(data.fleets))
    data.has_discards = fleets > 0
    words.numbers("the units of discards", fleets, 3)
    if data.old:
        words.numbers("the discards", words.whole("the count of discards", 0), 5)
        count = words.whole("the count of mean weights", 0)
        words.numbers("the mean weights", 1 + 6 * count)
        return
    if fleets:
        words.until_end_mark("the discards", 5)
    if words.whole("the switch for mean sizes", 0, 1):
        words.number("the degrees of freedom")
        while words.peek() and words.row()[:1] != [-9999]:
            pass


def _edges(words: Words, data: Data) -> np.ndarray:
    method = words.whole("the method of length bins", 1, 3)
    if method == 2:
        width, first, last = (words.number("the length bins", 1e-3, 1e4) for _ in range(3))
        count = min(max(int((last - first) / width + 1e-6), 1), _MOST_BINS)
        return first + width * np.arange(count + 1.0)
    if method == 1 and data.old:
        words.numbers("the options for lengths", 3)
    elif method == 1 and words.whole("the switch for lengths", 1, 2):
        while len(words.peek()) >= 6:
            words.drop_line()
    edges = words.numbers("the length bins", words.whole("the number of bins", 2, _MOST_BINS))
    if np.diff(edges).min() < 1e-3:
        raise words.error("the length bins do not rise. Check them, and their count.")
    return edges


def read_data(path: Path) -> Data:
    """Read either format. The fleets' names come at different places, which tells them apart."""
    words = Words(path)
    start = words.whole("the first year", 0, 9000)
    end = words.whole("the last year", start, start + limits.YEARS - 1)
    months = words.numbers("the months", words.whole("the number of seasons", 1, 52), least=1e-3)
    first = [words.number("the model's dimensions", -1, 1e4) for _ in range(4)]
    old = as_number("".join(words.peek()[:1])) is None
    if not 11.9 < months.sum() < 12.1:
        raise words.error(
            f"a year here has {months.sum():g} months. Seasons as years cannot be represented."
        )
    data = Data(path, old, range(start, end + 1), 12 * months / months.sum())
    (_old_fleets if old else _new_fleets)(words, data, first)
    _observations(words, data)
    _pass_discards(words, data)
    data.edges = _edges(words, data)
    return data
