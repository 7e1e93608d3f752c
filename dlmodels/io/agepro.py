"""AGEPRO's input file and its bootstrap numbers at age."""

import os
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from dlmodels.errors import InputError, suggestion
from dlmodels.io.agepro_lines import Lines, numbered, split_sections
from dlmodels.io.text import decode, read_bytes, read_text
from dlmodels.projection.scenario import (
    BIOMASSES,
    PStar,
    Rebuilding,
    Recruitment,
    Scenario,
    Uncertain,
)

_WEIGHTS = {
    "january": "STOCK_WEIGHT",
    "spawning": "SSB_WEIGHT",
    "mean": "MEAN_WEIGHT",
    "catch": "CATCH_WEIGHT",
}
_NEEDED = (
    *("GENERAL", "BOOTSTRAP", *_WEIGHTS.values(), "NATMORT", "BIOLOGICAL", "MATURITY", "FISHERY"),
    *("RECRUIT", "HARVEST"),
)
_OPTIONAL = (
    *(
        "CASEID",
        "RETROADJUST",
        "REFPOINT",
        "REBUILD",
        "PSTAR",
        "BOUNDS",
        "OPTIONS",
        "SCALE",
        "PERC",
    ),
)
_NO_DISCARDS = "discards are not supported. Include them in the catch, or as another fleet."
_OTHER_RECRUITMENT = {
    1: "Markov matrix",
    2: "empirical recruits per spawner",
    4: "two-stage recruits per spawner",
    6: "Ricker",
    7: "Shepherd",
    8: "lognormal",
    10: "autocorrelated Beverton-Holt",
    11: "autocorrelated Ricker",
    12: "autocorrelated Shepherd",
    13: "autocorrelated lognormal",
    **dict.fromkeys((16, 17, 18, 19), "linear predictors"),
    20: "fixed recruitment",
    21: "empirical, falling to zero",
}
_MOST_VALUES = 2e8


class _Sizes(NamedTuple):
    years: np.ndarray
    ages: np.ndarray
    repeats: int
    fleets: int
    models: int


def _general(lines: Lines) -> _Sizes:
    what = "the years, ages, simulations, fleets, recruitment models, discard flag and seed"
    first, last, youngest, oldest, repeats, fleets, models, discards, _ = lines.wholes(
        9, what, -(2**63)
    )
    if discards:
        raise lines.error(_NO_DISCARDS)
    if youngest == 0:
        raise lines.error("a first age of 0 is not supported. Start at age 1.")
    if not (0 <= last - first < 500 and 0 < youngest < oldest < 500):
        raise lines.error("the last year or age is before the first, or 500 after it.")
    if min(repeats, fleets, models) < 1:
        raise lines.error("give at least 1 simulation, fleet and recruitment model.")
    years, ages = np.arange(first, last + 1), np.arange(youngest, oldest + 1)
    return _Sizes(years, ages, repeats, fleets, models)


def _bootstrap(lines: Lines, ages: int, notes: list[str]) -> tuple[np.ndarray, str, bytes]:
    """The numbers, the line that names their file, and its content."""
    count, scale = lines.numbers(2, "the number of rows and their scale")
    if count < 1 or count % 1 or scale == 0:
        raise lines.error("give a whole number of rows, and a scale above 0.")
    name = lines.text("the bootstrap file's name")
    # The name is often a path on the machine where the file was made.
    folder, written = lines.path.parent, name.strip('"')
    last = PureWindowsPath(written).name
    alike = [path for path in folder.iterdir() if path.name.lower() == last.lower()]
    tried = [folder / written.replace("\\", "/"), *sorted(alike, key=lambda p: p.name != last)]
    path = next(filter(os.path.isfile, tried), None)
    if path is None:
        raise lines.error(f"there is no file '{written}'. Put it beside the input file.")
    if path != tried[0]:
        notes.append(f"'{written}' was not found, so {path.name} beside the input file was read.")
    content = read_bytes(path)
    rows = Lines(path, "the bootstrap", numbered(decode(content, path)[0]))
    numbers = rows.table(int(count), ages, f"the numbers at age of {count:.0f} bootstraps")
    if rows.unread():
        notes.append(f"{path.name} has {rows.unread()} rows more than [BOOTSTRAP] asks for.")
    return scale * numbers, name, content


def _uncertain(
    lines: Lines, sizes: _Sizes, fleets: int, most: float, earlier: list[Uncertain]
) -> Uncertain:
    source, yearly = lines.wholes(2, "the source and time-varying flags", -4, 1)
    if source > 0:
        raise lines.error("drawing from a file is not supported. Give means and CVs, with flag 0.")
    if source < 0:
        if -source > len(earlier):
            raise lines.error(f"source flag {source} does not apply here. Use 0.")
        return earlier[-source - 1]
    years, ages = len(sizes.years) if yearly else 1, len(sizes.ages)
    what = "the means by age" + (" (a larger limit goes in [BOUNDS])" if most != 1 else "")
    mean = lines.table(fleets * years, ages, what, most).reshape(fleets, years, ages)
    mean = np.broadcast_to(mean.swapaxes(0, 1), (len(sizes.years), fleets, ages))
    return Uncertain(mean, lines.table(fleets, ages, "the CVs by age", 10), most, bool(yearly))


def _schedules(sections: dict[str, Lines], sizes: _Sizes) -> dict[str, Uncertain]:
    bounds = sections.get("BOUNDS")
    weight, mortality = bounds.numbers(2, "the greatest weight and M") if bounds else (10, 1)
    found: dict[str, Uncertain] = {}
    for name, title in _WEIGHTS.items():
        fleets = sizes.fleets if name == "catch" else 1
        found[name] = _uncertain(sections[title], sizes, fleets, weight, list(found.values()))
    found["mortality"] = _uncertain(sections["NATMORT"], sizes, 1, mortality, [])
    if np.any(found["mortality"].mean == 0):
        raise sections["NATMORT"].error("an M above is 0. Give every age an M above 0.")
    found["maturity"] = _uncertain(sections["MATURITY"], sizes, 1, 1, [])
    found["selectivity"] = _uncertain(sections["FISHERY"], sizes, sizes.fleets, 1, [])
    if not found["selectivity"].mean.any(axis=-1).all():
        raise sections["FISHERY"].error("a row above selects no age. Give one above 0.")
    return found


def _before_spawning(lines: Lines, years: int) -> np.ndarray:
    (yearly,) = lines.wholes(1, "the time-varying flag", 0, 1)
    shares = lines.table(2, years if yearly else 1, "the shares of F and M before spawning", 1)
    return np.broadcast_to(shares, (2, years))


def _one_recruitment(lines: Lines, model: int, fish: float, tonnes: float) -> Recruitment:
    if model == 5:
        alpha, beta, variance = lines.numbers(3, "alpha, beta and the variance")
        return Recruitment(model, curve=(alpha * fish, beta * tonnes, variance))
    counts = lines.wholes(2 if model == 15 else 1, "the number of recruitments", 1)
    values = tuple(np.sort(fish * lines.numbers(count, "the recruitments")) for count in counts)
    threshold = (
        tonnes * lines.numbers(1, "the biomass between the sets")[0] if model == 15 else np.inf
    )
    return Recruitment(model, values, threshold)


def _recruitment(lines: Lines, sizes: _Sizes) -> tuple[list[Recruitment], np.ndarray]:
    fish, tonnes, _ = lines.numbers(3, "the scales of recruits and biomass, and the most values")
    models = lines.wholes(sizes.models, "the recruitment models")
    for model in [model for model in models if model not in (3, 5, 14, 15)]:
        title = f" ({_OTHER_RECRUITMENT[model]})" if model in _OTHER_RECRUITMENT else ""
        raise lines.error(f"recruitment model {model}{title} is not supported. Use 3, 5, 14 or 15.")
    shares = []
    for _ in sizes.years:
        shares.append(lines.numbers(sizes.models, "a year's chances of the models", 0, 1))
        if abs(shares[-1].sum() - 1) > 0.011:
            raise lines.error("these chances must add up to 1.")
    built = [_one_recruitment(lines, model, fish, tonnes) for model in models]
    return built, np.array(shares) / np.sum(shares, axis=1, keepdims=True)


def _row_of(lines: Lines, year: float, years: np.ndarray) -> int:
    if year not in years:
        raise lines.error(f"the year {year:g} is not from {years[0]} to {years[-1]}.")
    return int(year - years[0])


def _rebuilding(
    lines: Lines, years: np.ndarray, is_quota: np.ndarray, harvest: np.ndarray
) -> Rebuilding:
    year, target, kind, percent = lines.numbers(4, "the year, target, its type and the percent")
    span = slice(1, _row_of(lines, year, years) + 1)
    if kind not in (0, 1, 2) or not 0 < percent < 100:
        raise lines.error("give a type of 0, 1 or 2, and a percent between 0 and 100.")
    shares = harvest[span][~is_quota[span]]
    if not len(shares) or not shares.any(axis=1).all():
        raise lines.error("in [HARVEST], give an F above 0 for the years from the second to this.")
    return Rebuilding(int(year), target, BIOMASSES[int(kind)], percent / 100)


def _p_star(lines: Lines, years: np.ndarray, is_quota: np.ndarray, harvest: np.ndarray) -> PStar:
    (count,) = lines.wholes(1, "the number of chances", 1)
    chances = lines.numbers(count, "the chances", 0.001, 0.999)
    (fishing,) = lines.numbers(1, "the overfishing F", 1e-6, 3)
    row = _row_of(lines, lines.numbers(1, "the year")[0], years)
    if not is_quota[row] or not harvest[row].any():
        raise lines.error(f"in [HARVEST], make {years[row]} a quota year with a catch above 0.")
    return PStar(int(years[row]), fishing, chances.tolist())


def _check_sections(path: Path, sections: dict[str, Lines]) -> None:
    for name, lines in sections.items():
        if name in ("DISCARD", "DISC_WEIGHT"):
            raise lines.error(_NO_DISCARDS)
        if name not in (*_NEEDED, *_OPTIONAL):
            known = [title.lower() for title in (*_NEEDED, *_OPTIONAL)]
            raise lines.error(f"this section is not supported. {suggestion(name, known)}")
    for name in [name for name in _NEEDED if name not in sections]:
        raise InputError(f"{path}: there is no [{name}] section. Add it.")
    if {"REBUILD", "PSTAR"} <= sections.keys():
        raise sections["PSTAR"].error("it cannot go with [REBUILD]. Keep one.")


def read_agepro(path: Path) -> Scenario:
    """An input file of AGEPRO 4.0 to 4.2. Whatever is not supported is refused by name."""
    text, notes = read_text(path)
    sections = split_sections(path, text)
    _check_sections(path, sections)
    sizes = _general(sections["GENERAL"])
    years, ages = sizes.years, sizes.ages
    numbers, written, content = _bootstrap(sections["BOOTSTRAP"], len(ages), notes)
    if "RETROADJUST" in sections:
        numbers = numbers * sections["RETROADJUST"].numbers(len(ages), "the factors by age")

    def optional(name: str, count: int, what: str, most: float = np.inf) -> np.ndarray:
        return sections[name].numbers(count, what, 0, most) if name in sections else np.zeros(count)

    report_numbers = bool(optional("OPTIONS", 3, "the output flags")[0])
    if len(numbers) * sizes.repeats * len(years) * (6 + len(ages) * report_numbers) > _MOST_VALUES:
        raise sections["GENERAL"].error("the paths would not fit in memory. Simulate fewer.")
    optional("SCALE", 3, "the scales of the output")
    limits = optional("REFPOINT", 4, "the three biomasses and F")
    lines = sections["HARVEST"]
    is_quota = np.array(lines.wholes(len(years), "each year's type of harvest", 0, 2)) > 0
    harvest = lines.table(sizes.fleets, len(years), "a fleet's F or catch by year").T
    for year in years[~is_quota & (harvest.max(axis=1) > 5)]:
        raise lines.error(f"an F above 5 is given for {year}. If it is a catch, make its type 1.")
    recruitment, shares = _recruitment(sections["RECRUIT"], sizes)
    title, aim = sections.pop("CASEID", None), (years, is_quota, harvest)
    scenario = Scenario(
        name=title.text("") if title and title.unread() else path.stem,
        years=years,
        ages=ages,
        repeats=sizes.repeats,
        numbers=numbers,
        schedules=_schedules(sections, sizes),
        before_spawning=_before_spawning(sections["BIOLOGICAL"], len(years)),
        recruitment=recruitment,
        recruitment_shares=shares,
        is_quota=is_quota,
        harvest=harvest,
        thresholds={
            n: x for n, x in zip((*BIOMASSES, "fishing"), limits.tolist(), strict=True) if x
        },
        rebuilding=_rebuilding(sections["REBUILD"], *aim) if "REBUILD" in sections else None,
        p_star=_p_star(sections["PSTAR"], *aim) if "PSTAR" in sections else None,
        percentile=float(optional("PERC", 1, "the percentile", 100)[0]) or None,
        report_numbers=report_numbers,
        files={"agepro.inp": _renamed(text, written), "agepro.bsn": content},
        notes=notes,
    )
    for lines in sections.values():
        lines.finish()
    return scenario


def _renamed(text: str, bootstrap: str) -> bytes:
    """The file as an output folder keeps it, naming the copy of its bootstrap."""
    lines = ["agepro.bsn" if line == bootstrap else line for _, line in numbered(text)]
    return "\n".join([*lines, ""]).encode()
