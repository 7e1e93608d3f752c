"""The first part of the control file: the population's structure, and its biology.

Its options are read word by word, as Stock Synthesis reads them. The lines of parameters between
them are known by their width, because releases differ in how many there are.
"""

import numpy as np

from dlmodels.importing.synthesis.reading.control import Control, Sex
from dlmodels.importing.synthesis.reading.data import PREDATOR, Data
from dlmodels.importing.synthesis.reading.ledger import Reason
from dlmodels.importing.synthesis.reading.parameters import (
    LONG,
    SHORT,
    Change,
    Parameter,
    enter_parameter,
)
from dlmodels.importing.synthesis.reading.source import Source

_GROWTH_MODELS = {2: "Richards growth", 8: "growth cessation"}
_EMPIRICAL = "empirical weights at age (wtatage.ss)"


def _settlement(source: Source, data: Data, control: Control) -> None:
    seasons, method, count, interactions = len(data.months), 1, 0, 0
    if not data.old:
        method = source.count("the method that shares out recruits", 1, 4)
        source.skip("the switch for recruitment by area", 1, Reason.UNUSED)
    if not data.old or control.patterns * seasons * data.areas > 1:
        count = source.count("the number of settlements", 0, 1000)
        interactions = source.count("the switch for interactions")
    rows = source.numbers(
        "the month and age of settlement",
        count,
        3 if data.old else 4,
        instead="Recruits enter at age 0 on 1 January.",
        about="biology",
    )
    rows.neutral = bool(np.all(rows.value[:, 1] == 1) and not rows.value[:, 3:].any())
    times = seasons if method == 1 else max(len({(row[1], row[3]) for row in rows.value}), 1)
    factors = control.patterns + data.areas + times
    if interactions:
        factors += control.patterns * data.areas * times
    control.distribution_count = {3: count, 4: 0}.get(method, factors)


def _structure(source: Source, data: Data, control: Control) -> None:
    """The options before those of M."""
    if not data.old and source.whole("the switch for wtatage.ss", 0, 1).dismiss(Reason.COVERED):
        control.unsupported.append(_EMPIRICAL)
    control.patterns = source.count("the number of growth patterns", 1, 100)
    if control.patterns > 1:
        control.unsupported.append(f"{control.patterns} growth patterns")
    platoons = source.whole("the number of platoons", 1, 15, neutral=1, about="biology").value
    if platoons > 1:
        source.skip("the platoons' spread and shares", 1 + platoons, Reason.COVERED)
    _settlement(source, data, control)
    if data.areas > 1 and (moves := source.count("the number of movements", 0, 1000)):
        source.skip("the movements", 1 + 6 * moves, Reason.COVERED)
    # Blocks act only through the parameters that use them, and each of those is named.
    designs = source.count("the number of block designs", 0, 1000)
    blocks = [source.count("the blocks in a design", 0, 1000) for _ in range(designs)]
    source.skip("the years of the blocks", 2 * sum(blocks), Reason.COVERED)
    if data.old:
        control.female_share = source.number("the fraction female", 0, 1, about="biology")
    else:
        source.skip("the options for parameters that vary", 6, Reason.COVERED)


def _mortality(source: Source, data: Data, control: Control) -> None:
    control.mortality_type = source.whole("the type of natural mortality (M)", 0, 6)
    kind = control.mortality_type.value
    if kind == 1:
        control.mortality_count = source.count("the number of ages for M", 1, 200)
        source.skip("the ages for M", control.mortality_count, Reason.COVERED)
    elif kind in (2, 6):
        source.skip("the reference ages for M", 1 if kind == 2 else 2, Reason.COVERED)
    elif kind in (3, 4):
        control.mortality_count, rows = 0, control.patterns * data.sex_count
        by_age = source.numbers("M at age", rows, data.max_age + 1).take()
        control.mortality_at_age = by_age[:: control.patterns]
    elif kind == 5:
        control.mortality_count = 6 if source.count("the option for M", 1, 3) == 3 else 4


def _growth(source: Source, data: Data, control: Control) -> None:
    model = source.whole("the growth model", 1, 8).dismiss(Reason.COVERED)
    control.reference_ages = source.numbers("the reference ages of growth", 2, about="biology")
    if not data.old:
        control.plus_decay = source.number("the decay of the plus group", about="biology")
        source.skip("a place kept for a later option", 1, Reason.UNUSED)
    if model != 1:
        control.unsupported.append(_GROWTH_MODELS.get(model, "a growth rate (K) for each age"))
        control.growth_count = 6
    if model in (3, 4, 5):
        control.growth_count = 5 + source.count("the number of ages for K", 0, 200)
        source.skip("the ages for K", control.growth_count - 5, Reason.COVERED)
    control.added_sd = source.number(
        "the constant added to the SD of length at age (SD_add_to_LAA)", neutral=0, about="biology"
    )
    control.spread_pattern = source.whole("the CV growth pattern", 0, 4, about="biology")


def _maturity(source: Source, data: Data, control: Control) -> None:
    control.maturity_option = source.whole("the maturity option", 1, 6, about="biology")
    option = control.maturity_option.value
    if option in (3, 4, 6):
        shape = control.patterns, len(data.edges) if option == 6 else data.max_age + 1
        control.maturity_values = source.numbers("the values of maturity", *shape, about="biology")
        if control.maturity_values.value.min() < 0:
            raise source.error("a value of maturity is negative. Check them, and their count.")
    if option == 5 and _EMPIRICAL not in control.unsupported:
        control.unsupported.append(_EMPIRICAL)
    control.first_mature_age = source.whole(
        "the first mature age", 0, data.max_age, about="biology"
    )
    control.fecundity_option = source.whole("the fecundity option", 1, 5, about="biology")
    if source.whole("the hermaphroditism option", -1, 1).dismiss(Reason.COVERED):
        source.skip("the options for hermaphroditism", 2, Reason.COVERED)
        control.unsupported.append("hermaphroditism")
    control.offsets = source.whole("the offset approach", 1, 3).take()
    if data.old:
        source.skip("the method for parameters that vary", 1, Reason.COVERED)


def _layout(data: Data, control: Control) -> list[tuple[str, str]]:
    """The sex and kind of each parameter, up to the males' weight."""
    own = {"natural mortality (M)": control.mortality_count, "growth": control.growth_count}
    layout: list[tuple[str, str]] = []
    later: list[tuple[str, str]] = []
    for sex in ("female", "male")[: data.sex_count]:
        rest = ("weight", "maturity", "fecundity") if sex == "female" else ("weight",)
        for pattern in range(control.patterns):
            owner = "other" if pattern else sex
            layout += [(owner, kind) for kind, count in own.items() for _ in range(count)]
            pairs = [(owner, kind) for kind in rest for _ in range(2)]
            if not data.old:
                layout += pairs
            elif pattern == 0:  # in 3.24 they come after the M and growth of every sex and pattern
                later += pairs
    return layout + later


def _last_parameters(data: Data, control: Control) -> list[tuple[str, Reason | None]]:
    """The names of those that end the biology in 3.30, and why any needs no note."""
    if data.old:
        return []
    fleets, seasons = data.fleets.values(), len(data.months)
    predators = sum(fleet.kind == PREDATOR for fleet in fleets) * (
        1 + seasons if seasons > 1 else 1
    )
    return [
        *((f"the catch multiplier of '{one.name}'", None) for one in fleets if one.multiplied),
        ("the fraction female", None),
        *(("the fraction female", Reason.COVERED) for _ in range(1, control.patterns)),
        *(("a predator's mortality", Reason.COVERED) for _ in range(predators)),
    ]


def _biology(source: Source, data: Data, control: Control) -> None:
    lines = source.lines(LONG)
    layout, last = _layout(data, control), _last_parameters(data, control)
    between = len(lines) - len(layout) - len(last)
    if between < (0 if control.unsupported else control.distribution_count + 1):
        raise source.error(f"expected a parameter's {LONG} numbers. Check the options above.")
    left, found = iter(lines), dict[tuple[str, str], list[Parameter]]()

    def enter(name: str, about: str | None, reason: Reason | None = None) -> Parameter:
        control.biology.append(enter_parameter(source, next(left), name, data.old, about, reason))
        return control.biology[-1]

    for sex, kind in layout:
        about = None if kind.startswith("natural") and sex != "other" else "biology"
        found.setdefault((sex, kind), []).append(enter(f"{sex} {kind}", about))
    for sex in ("female", "male")[: data.sex_count]:
        kinds = ("natural mortality (M)", "growth", "weight")
        control.sexes.append(Sex(*(found.get((sex, kind), []) for kind in kinds)))
    control.maturity, control.fecundity = found["female", "maturity"], found["female", "fecundity"]
    for at in range(between):
        if at == control.distribution_count:  # only its deviations act
            enter("cohort growth", "biology", Reason.UNUSED)
        else:  # each has the note of areas, settlement, platoons or age compositions
            enter("the shares of recruits, movement or ageing error", "biology", Reason.COVERED)
    multiplied = [number for number, fleet in data.fleets.items() if fleet.multiplied]
    ending = [enter(name, None, reason) for name, reason in last]
    control.multipliers = dict(zip(multiplied, ending, strict=False))
    if not data.old:
        control.female_share = ending[len(multiplied)]
        control.female_share.about = "biology"


def _changes_in_biology(source: Source, data: Data, control: Control) -> None:
    if any(one.changes for one in control.biology):
        while 0 < len(source.ahead()) < 10:
            source.skip_line("the parameters of changes over time", Reason.COVERED)
    effects = source.numbers("the seasonal effects on biology", 10, about="biology")
    effects.neutral = not effects.value.any()
    source.skip_lines("the seasonal parameters", SHORT, Reason.COVERED)
    if data.old and any(Change.DEVIATIONS in one.changes for one in control.biology):
        source.skip("the phase of deviations in biology", 1, Reason.COVERED)


def read_biology(source: Source, data: Data, control: Control) -> None:
    """Read from the start of the file to the seasonal effects."""
    for read in (_structure, _mortality, _growth, _maturity, _biology, _changes_in_biology):
        read(source, data, control)
