"""AGEPRO's input file and its bootstrap numbers at age."""

from pathlib import Path

import numpy as np
from jaxtyping import Bool, Float, Int

from dlmodels.agepro.reading.lines import Lines, ReadingLog, numbered, split_sections, version_of
from dlmodels.agepro.reading.recruitment import read_recruitment
from dlmodels.agepro.reading.schedules import WEIGHTS, Sizes, read_schedules
from dlmodels.agepro.scenario import BIOMASSES, Harvest, PStar, Rebuilding, Scenario
from dlmodels.base.errors import InputError
from dlmodels.tables.text import read_text

_NEEDED = (
    *("GENERAL", "BOOTSTRAP", *WEIGHTS.values(), "NATMORT", "BIOLOGICAL", "MATURITY", "FISHERY"),
    *("RECRUIT", "HARVEST"),
)
_MOST_VALUES, _QUANTITIES_KEPT = 2e8, 6
_REMOVALS = 2

_Years = Int[np.ndarray, " year"]


def _general(lines: Lines) -> Sizes:
    what = "the years, ages, simulations, fleets, recruitment models, discard flag and seed"
    first, last, youngest, oldest, repeats, fleets, models, discards, _ = lines.wholes(
        9, what, -(2**63)
    )
    if youngest == 0:
        raise lines.error(
            "a first age of 0 is not supported, since AGEPRO then loses every recruit before it "
            "reaches age 1. Start at age 1."
        )
    if not (0 <= last - first < 500 and 0 < youngest < oldest < 500):
        raise lines.error("the last year or age is before the first, or 500 after it.")
    if min(repeats, fleets, models) < 1:
        raise lines.error("give at least 1 simulation, fleet and recruitment model.")
    years, ages = np.arange(first, last + 1), np.arange(youngest, oldest + 1)
    return Sizes(years, ages, repeats, fleets, models, bool(discards))


def _bootstrap(lines: Lines, ages: int) -> Float[np.ndarray, "bootstrap age"]:
    count, scale = lines.numbers(2, "the number of rows and their scale")
    if count < 1 or count % 1 or scale == 0:
        raise lines.error("give a whole number of rows, and a scale above 0.")
    rows = lines.named_file("the bootstrap", "agepro.bsn")
    numbers = rows.table(int(count), ages, "the numbers at age")
    if spare := len(rows.drop_rest()):
        rows.log.notes.append(f"{rows.path.name} has {spare} rows more than [BOOTSTRAP] asks for.")
    rows.finish()
    return scale * numbers


def _before_spawning(lines: Lines, years: int) -> Float[np.ndarray, "2 year"]:
    (yearly,) = lines.wholes(1, "the time-varying flag")
    shares = lines.table(2, years if yearly else 1, "the shares of F and M before spawning", 1)
    return np.broadcast_to(shares, (2, years))


def _row_of(lines: Lines, year: float, years: _Years) -> int:
    if year not in years:
        raise lines.error(f"the year {year:g} is not from {years[0]} to {years[-1]}.")
    return int(year - years[0])


def _rebuilding(
    lines: Lines, years: _Years, is_quota: Bool[np.ndarray, " year"], harvest: Harvest
) -> Rebuilding:
    year, target, kind, percent = lines.numbers(4, "the year, target, its type and the percent")
    span = slice(1, _row_of(lines, year, years) + 1)
    if kind not in (0, 1, 2) or not 0 < percent < 100:
        raise lines.error("give a type of 0, 1 or 2, and a percent between 0 and 100.")
    shares = harvest[span][~is_quota[span]]
    if not len(shares) or not shares.any(axis=1).all():
        raise lines.error("in [HARVEST], give an F above 0 for the years from the second to this.")
    return Rebuilding(int(year), target, BIOMASSES[int(kind)], percent / 100)


def _p_star(
    lines: Lines, years: _Years, is_quota: Bool[np.ndarray, " year"], harvest: Harvest
) -> PStar:
    (count,) = lines.wholes(1, "the number of chances", 1)
    chances = lines.numbers(count, "the chances", 0.001, 0.999)
    (fishing,) = lines.numbers(1, "the overfishing F", 1e-6, 3)
    row = _row_of(lines, lines.numbers(1, "the year")[0], years)
    if not is_quota[row] or not harvest[row].any():
        raise lines.error(f"in [HARVEST], make {years[row]} a quota year with a catch above 0.")
    return PStar(int(years[row]), fishing, chances.tolist())


def _require(path: Path, sections: dict[str, Lines], *names: str) -> None:
    if lacking := [name for name in names if name not in sections]:
        raise InputError(f"{path}: there is no [{lacking[0]}] section. Add it.")


def read_agepro(path: Path) -> Scenario:
    """An input file of AGEPRO 4.0 to 4.25."""
    text, notes = read_text(path)
    rows, log = numbered(text), ReadingLog(notes)
    version, sections = version_of(path, rows), split_sections(path, rows, log)
    _require(path, sections, *_NEEDED)
    if {"REBUILD", "PSTAR"} <= sections.keys():
        raise sections["PSTAR"].error("it cannot go with [REBUILD]. Keep one.")
    sizes = _general(sections["GENERAL"])
    if sizes.has_discards:
        _require(path, sections, "DISCARD", "DISC_WEIGHT")
    years, ages = sizes.years, sizes.ages
    numbers = _bootstrap(sections["BOOTSTRAP"], len(ages))
    if "RETROADJUST" in sections:
        numbers = numbers * sections["RETROADJUST"].numbers(len(ages), "the factors by age")

    def optional(name: str, count: int, what: str, most: float = np.inf) -> np.ndarray:
        return sections[name].numbers(count, what, 0, most) if name in sections else np.zeros(count)

    output = optional("OPTIONS", 3, "the output flags")[0]
    report_numbers = output in (1, 3, 4) if version >= 4.25 else bool(output)
    kept = _QUANTITIES_KEPT + (len(ages) if report_numbers else 0)
    if len(numbers) * sizes.repeats * len(years) * kept > _MOST_VALUES:
        raise sections["GENERAL"].error("the paths would not fit in memory. Simulate fewer.")
    optional("SCALE", 3, "the scales of the output")
    limits = optional("REFPOINT", 4, "the three biomasses and F")
    reference_points = zip((*BIOMASSES, "fishing"), limits.tolist(), strict=True)
    lines = sections["HARVEST"]
    kinds = np.array(lines.wholes(len(years), "each year's type of harvest", 0, _REMOVALS))
    is_quota = kinds > 0
    harvest = lines.table(sizes.fleets, len(years), "a fleet's F or catch by year").T
    if len(high := years[~is_quota & (harvest.max(axis=1) > 5)]):
        raise lines.error(
            f"an F above 5 is given for {high[0]}. If it is a catch, make its type 1."
        )
    recruitment = read_recruitment(sections["RECRUIT"], sizes.models, len(years))
    schedules = read_schedules(sections, sizes)
    copy = "".join(f"{log.renamed.get(number, line)}\n" for number, line in rows)
    title, aim = sections.pop("CASEID", None), (years, is_quota, harvest)
    scenario = Scenario(
        name=title.text("") if title and title.unread() else path.stem,
        years=years,
        ages=ages,
        repeats=sizes.repeats,
        numbers=numbers,
        schedules=schedules,
        before_spawning=_before_spawning(sections["BIOLOGICAL"], len(years)),
        recruitment=recruitment,
        is_quota=is_quota,
        counts_discards=kinds == _REMOVALS,
        harvest=harvest,
        thresholds={name: limit for name, limit in reference_points if limit},
        rebuilding=_rebuilding(sections["REBUILD"], *aim) if "REBUILD" in sections else None,
        p_star=_p_star(sections["PSTAR"], *aim) if "PSTAR" in sections else None,
        percentile=float(optional("PERC", 1, "the percentile", 100)[0]) or None,
        report_numbers=report_numbers,
        files={"agepro.inp": copy.encode(), **log.copies},
        notes=notes,
    )
    for lines in sections.values():
        lines.finish()
    return scenario
