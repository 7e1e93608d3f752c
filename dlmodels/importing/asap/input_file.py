"""Every field of ASAP 3's input file, in the order of the program's DATA_SECTION."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from dlmodels.base import limits
from dlmodels.importing.drafting.options import Options
from dlmodels.importing.drafting.words import Words, as_number

TEST_VALUE = "-23456"
RECENT_YEARS = 5
CV_FILL = 100.0

_INDEX_OPTIONS = (
    *("units", "units at age", "weight matrix", "month", "linked fleet", "selectivity option"),
    *("first age", "last age", "flag to fit ages", "flag for use"),
)
_PHASES = (
    *("F in the first year", "F deviations", "recruitment deviations"),
    *("numbers in the first year", "q", "q deviations", "the unfished scale", "steepness"),
)
_VALUES_OF_MCMC = 9
_VALUES_OF_PROJECTED_YEAR = 5


@dataclass
class AsapFile:
    """The options of the whole run, and those of each fleet and index by its name."""

    years: Int[np.ndarray, " year"]
    ages: int
    run: Options
    fleets: dict[str, Options]
    indices: dict[str, Options]

    def weights(self, pointer: float) -> Float[np.ndarray, " age"]:
        """The recent weights of the matrix with this number."""
        return recent(self.run["weights"][int(pointer) - 1])

    def fleet_curve(self, fleet: Options) -> "Selectivity":
        """The selectivity of a fleet's last year."""
        block = fleet["selectivity blocks"][-1] - 1
        return selectivity(self.run["selectivity options"][block], self.run["selectivity"][block])

    def covers_every_age(self, fleet_or_index: Options) -> bool:
        return fleet_or_index["first age"] <= 1 and fleet_or_index["last age"] >= self.ages


def recent(matrix: Float[np.ndarray, "year age"]) -> Float[np.ndarray, " age+1"]:
    """The mean of the last years, from age 0. A negative value is a missing one."""
    return np.append(0, np.ma.masked_less(matrix[-RECENT_YEARS:], 0).mean(axis=0).filled(0))


class Selectivity(NamedTuple):
    """The selectivity of a fleet or an index, from age 0."""

    curve: Float[np.ndarray, " age"]
    """At the file's values."""
    fixed: bool
    """Whether the run holds them all. Otherwise it only starts from them."""
    reach: Float[np.ndarray, " age"]
    """The most that the run can make of each age."""

    def within_ages(self, options: Options) -> "Selectivity":
        """Nothing outside the ages over which ASAP sums this fleet's catch or this index."""
        ages = np.arange(len(self.curve))
        inside = (ages >= options["first age"]) & (ages <= options["last age"])
        return Selectivity(self.curve * inside, self.fixed, self.reach * inside)


def filled_cv(cv: Float[np.ndarray, " *year"]) -> Float[np.ndarray, " *year"]:
    """ASAP replaces every CV that is not above 0."""
    return np.where(cv > 0, cv, CV_FILL)


def selectivity(option: float, rows: Float[np.ndarray, "parameter 4"]) -> Selectivity:
    """By age (option 1), logistic (2) or double logistic (3).

    `rows` has a value, phase, lambda and CV for each age, then for the two parameters of the
    logistic, then for the four of the double logistic (get_selectivity, in ASAP's source).
    """
    ages = np.arange(1, len(rows) - 5)
    if option == 1:
        used = rows[:-6]
    elif option == 2:
        used = rows[-6:-4]
    else:
        used = rows[-4:]
    curve = used[:, 0].clip(0)
    if option != 1:
        rising, *falling = (
            (1 + np.tanh((ages - middle) / (2 * max(width, 1e-9)))) / 2
            for middle, width in curve.reshape(-1, 2)
        )
        curve = rising * (1 - falling[0]) if falling else rising
        curve = curve / max(curve.max(), 1e-300)
    curve, estimated = curve.clip(max=1), used[:, 1] > 0
    reach = np.where(estimated if option == 1 else estimated.any(), 1, curve)
    return Selectivity(np.append(0, curve), not estimated.any(), np.append(0, reach))


def _named(text: str, heading: str, count: int, stem: str) -> dict[str, Options]:
    """By the names that follow the end of the data, or by numbered ones if they will not do."""
    sections = re.split(rf"(?im)^# *{heading} names *$", text.partition(TEST_VALUE)[2])
    section = sections[1] if len(sections) > 1 else ""
    names = []
    for line in section.strip().split("\n"):
        if re.match(r"#(?!\$)", line):
            break
        names.append(" ".join(line.removeprefix("#$").split()))
    if len({name.casefold() for name in names[:count] if name}) < count:
        names = [f"{stem} {number + 1}" for number in range(count)]
    return {name: Options() for name in names[:count]}


def _each(words: Words, owners: dict[str, Options], name: str, *shape: int) -> None:
    """Read one option of each fleet or index in turn."""
    for owner, options in owners.items():
        options[name] = words.numbers(f"the {name} of '{owner}'", *shape)


def _by_year(words: Words, file: AsapFile, name: str) -> None:
    """Read a matrix with a row for each year and a column for each fleet."""
    columns = words.numbers(f"the {name}", len(file.years), len(file.fleets)).T
    for options, column in zip(file.fleets.values(), columns, strict=True):
        options[name] = column


def _single(words: Words, file: AsapFile, *names: str) -> None:
    for name in names:
        file.run[name] = words.number(f"the {name}")


def _read_biology(words: Words, file: AsapFile) -> None:
    run, shape = file.run, (len(file.years), file.ages)
    run["M"] = words.numbers("natural mortality", *shape, least=0)
    run["fecundity option"] = words.number("the fecundity option")
    run["time of spawning"] = words.number("the time of spawning", 0, 1)
    run["maturity"] = words.numbers("maturity", *shape, least=0)
    count = words.whole("the number of weight matrices", 1, 1000)
    run["weights"] = words.numbers("the weights", count, *shape)
    pointers = [
        *((fleet, of) for fleet in file.fleets.values() for of in ("catch", "discards")),
        *((run, of) for of in ("all catch", "all discards", "spawners", "January biomass")),
    ]
    for options, of in pointers:
        options[f"weight matrix of {of}"] = words.whole("a pointer to the weights", 0, count)


def _read_fleets(words: Words, file: AsapFile, blocks: int) -> None:
    years, ages = len(file.years), file.ages
    for options in file.fleets.values():
        options["selectivity blocks"] = np.array(
            [words.whole("a selectivity block", 1, blocks) for _ in range(years)]
        )
    file.run["selectivity options"] = words.numbers("the selectivity options", blocks)
    file.run["selectivity"] = words.numbers("the selectivity parameters", blocks, ages + 6, 4)
    _each(words, file.fleets, "first age")
    _each(words, file.fleets, "last age")
    file.run["ages of the reported F"] = words.numbers("the ages of the reported F", 2)
    _single(words, file, "weighting of the reported F", "flag for likelihood constants")
    _each(words, file.fleets, "release mortality")
    for name in ("catch", "discards"):
        for options in file.fleets.values():
            rows = words.numbers(name, years, ages + 1)
            options[name], options[f"{name} at age"] = rows[:, -1], rows[:, :-1]
    _each(words, file.fleets, "shares released", years, ages)


def _read_indices(words: Words, file: AsapFile) -> None:
    for name in _INDEX_OPTIONS:
        _each(words, file.indices, name)
    _each(words, file.indices, "selectivity", file.ages + 6, 4)
    for name, options in file.indices.items():
        rows = words.numbers(f"index '{name}'", len(file.years), file.ages + 4)
        options["years"], options["values"], options["CVs"] = rows.T[:3]
        options["values at age"], options["sample sizes at age"] = rows[:, 3:-1], rows[:, -1]
        if options["flag for use"] == 1 and not np.isin(rows[rows[:, 1] > 0, 0], file.years).all():
            raise words.error(
                f"index '{name}' has values outside {file.years[0]} to {file.years[-1]}. Check its "
                "years, and the counts at the top of the file."
            )


def _read_controls(words: Words, file: AsapFile) -> None:
    """The phases, lambdas, CVs and starting values."""
    _single(words, file, *(f"phase of {name}" for name in _PHASES))
    file.run["CV of recruitment"] = words.numbers("the CV of recruitment", len(file.years))
    _each(words, file.indices, "lambda")
    _each(words, file.fleets, "lambda of catch")
    _each(words, file.fleets, "lambda of discards")
    _by_year(words, file, "CV of catch")
    _by_year(words, file, "CV of discards")
    _by_year(words, file, "sample sizes of catch at age")
    _by_year(words, file, "sample sizes of discards at age")
    for name in ("F in the first year", "F deviations"):
        _each(words, file.fleets, f"lambda of {name}")
        _each(words, file.fleets, f"CV of {name}")
    _single(words, file, "lambda of numbers in the first year", "CV of numbers in the first year")
    _single(words, file, "lambda of recruitment deviations")
    for name in ("lambda of q", "CV of q", "lambda of q deviations", "CV of q deviations"):
        _each(words, file.indices, name)
    _single(words, file, "lambda of steepness", "CV of steepness")
    _single(words, file, "lambda of the unfished scale", "CV of the unfished scale")
    _single(words, file, "option for numbers in the first year")
    file.run["numbers in the first year"] = words.numbers("the first year's numbers", file.ages)
    _each(words, file.fleets, "F in the first year")
    _each(words, file.indices, "q")
    _single(words, file, "flag for R0 as the unfished scale", "unfished scale", "steepness")
    _single(words, file, "largest F", "flag to ignore the starting values")


def _read_ending(words: Words, file: AsapFile) -> None:
    """The projection and the MCMC, which also show whether all before them was in its place."""
    run = file.run
    _single(words, file, "flag to project")
    _each(words, file.fleets, "flag for a directed fleet")
    _single(words, file, "last projected year")
    rest = []
    while (value := as_number(words.word(f"the test value {TEST_VALUE}"))) != float(TEST_VALUE):
        rest.append(math.nan if value is None else value)
    projected = max(run["last projected year"] - file.years[-1], 0)
    # The projection is often left as it was when years are added, which misplaces nothing above.
    in_place = (
        run["option for numbers in the first year"] in (1, 2)
        and run["flag for R0 as the unfished scale"] in (0, 1)
        and 0.2 <= run["steepness"] <= 1
    )
    if len(rest) != _VALUES_OF_PROJECTED_YEAR * projected + _VALUES_OF_MCMC and not in_place:
        raise words.error(
            f"the test value {TEST_VALUE} is not where the counts put it, so a value above is "
            "missing or extra. Check that every table has a row for each year."
        )
    run["projected years"] = rest[:-_VALUES_OF_MCMC]
    run["settings of MCMC and output"] = rest[-_VALUES_OF_MCMC:]


def read_file(path: Path) -> AsapFile:
    """The whole file, or one that holds only the data: it ends after the indices."""
    words = Words(path)
    count = words.whole("the number of years", 2, limits.YEARS)
    years = words.whole("the first year", 0, 9000) + np.arange(count)
    ages = words.whole("the number of ages", 2, limits.AGES)
    fleets = words.whole("the number of fleets", 1, limits.SERIES)
    blocks = words.whole("the number of selectivity blocks", 1, 1000)
    indices = words.whole("the number of indices", 0, limits.SERIES)
    file = AsapFile(
        years,
        ages,
        Options(),
        _named(words.text, "fleet", fleets, "Fleet"),
        _named(words.text, "survey", indices, "Index"),
    )
    _read_biology(words, file)
    _read_fleets(words, file, blocks)
    _read_indices(words, file)
    if words.peek()[:1] != [TEST_VALUE]:
        _read_controls(words, file)
        _read_ending(words, file)
    return file
