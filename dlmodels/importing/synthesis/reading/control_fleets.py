"""The end of the control file: each fleet's catchability, selectivity and weight in the fit."""

import numpy as np

from dlmodels.importing.synthesis.reading.control import (
    MIRROR,
    POWER,
    SIMPLE,
    Curve,
    FleetSetup,
    FleetSetups,
)
from dlmodels.importing.synthesis.reading.data import DEPLETION, Data
from dlmodels.importing.synthesis.reading.ledger import Option, Reason
from dlmodels.importing.synthesis.reading.parameters import (
    LONG,
    SHORT,
    Change,
    Parameter,
    enter_parameter,
)
from dlmodels.importing.synthesis.reading.source import Line, OptionKeys, Source

_LINK_COUNTS = {SIMPLE: 0, MIRROR: 0, POWER: 1, 4: 1, 5: 1, 6: 2}
_LINK_NAMES = {2: "mirror", 3: "power", 4: "mirror with offset", 5: "offset", 6: "offset and power"}
_FIXED_COUNTS = {
    **dict.fromkeys((0, 4, 10, 15, 30, 31, 32, 33, 34), 0),
    **dict.fromkeys((1, 5, 11, 12, 16), 2),
    **dict.fromkeys((25, 26), 3),
    22: 4,
    **dict.fromkeys((2, 3, 9, 19, 20, 23, 24), 6),
    **dict.fromkeys((7, 8, 13, 18), 8),
}
_RETENTION_COUNTS = {1: 4, 2: 8, 4: 11}
_FIRST_WITHOUT_FLOAT = 15
_LAMBDA_NAMES = {8: "catch", 11: "the priors"}


def _enter_link(source: Source, data: Data, number: int, link: int, adjusted: bool) -> Option[int]:
    index, about = f"index '{data.fleets[number].name}'", ("index", number)
    source.enter(
        f"the bias adjustment of the floating q of {index}", None, not adjusted, about=about
    )
    return source.enter(
        f"the link of catchability (q) of {index}",
        link,
        link == SIMPLE,
        instead=f"Its q has no {_LINK_NAMES.get(link)} here, and is free.",
        about=about,
    )


def _next_q(
    source: Source, data: Data, setups: FleetSetups, lines: list[Line], number: int, name: str
) -> Parameter:
    """The next parameter of catchability."""
    if len(setups.catchability) == len(lines):
        raise source.error("expected another parameter of q. Check the table of q above.")
    name, line = f"{name} of index '{data.fleets[number].name}'", lines[len(setups.catchability)]
    setups.catchability.append(enter_parameter(source, line, name, data.old, ("index", number)))
    return setups.catchability[-1]


def _new_catchability(source: Source, data: Data, setups: FleetSetups) -> None:
    rows = source.listed("the table of q", 6, any_negative_ends=True).take().astype(int).tolist()
    if any(row[0] not in data.fleets or row[1] not in _LINK_COUNTS for row in rows):
        raise source.error("the table of q has an unknown fleet or link. Check it, and F above it.")
    for number, link, info, _, adjusted, floats in rows:
        depletion, q = data.fleets[number].index_units == DEPLETION, setups.fleets[number].q
        q.link_info, q.floats = info, floats > 0
        q.link = _enter_link(source, data, number, link, q.floats and adjusted > 0)
        if depletion:
            setups.depletion_type = info
            q.floats &= (source.release or 0) < _FIRST_WITHOUT_FLOAT
    lines = source.lines(LONG)
    for number, link, _, extra, _, _ in sorted(rows):
        q, place = setups.fleets[number].q, (source, data, setups, lines, number)
        q.base = _next_q(*place, "the catchability (q)")
        q.link_parameters = [_next_q(*place, "the link of q") for _ in range(_LINK_COUNTS[link])]
        q.extra_sd = _next_q(*place, "the extra SD") if extra > 0 else None
    if len(lines) > len(setups.catchability):
        raise source.error("there are more parameters of q than its table asks for. Check both.")
    source.skip_lines("the parameters of changes in q", SHORT, Reason.COVERED)


def _old_catchability(source: Source, data: Data, setups: FleetSetups) -> None:
    table = source.numbers("the table of q", len(data.fleets), 4).take().astype(int)
    power, environment, extra, kinds = (
        dict(zip(data.fleets, column.tolist(), strict=True)) for column in table.T
    )
    yearly = any(kind in (3, 4) for kind in kinds.values())
    detailed = yearly and source.count("the switch for a q in each year", 0, 1) > 0
    for number, kind in kinds.items():
        q = setups.fleets[number].q
        own_link = POWER if power[number] > 0 else SIMPLE
        q.link = _enter_link(source, data, number, MIRROR if kind < 0 else own_link, kind in (1, 5))
        q.link_info, q.floats = abs(kind), kind in (0, 1, 5)
        name = f"the time-varying catchability (q) of index '{data.fleets[number].name}'"
        constant = not environment[number] and kind not in (3, 4)
        source.enter(name, None, constant, instead="It is constant.", about=("index", number))
    place = (source, data, setups, source.lines(SHORT))
    for number in [number for number in data.fleets if power[number] > 0]:
        setups.fleets[number].q.link_parameters = [_next_q(*place, number, "the power of q")]
    for number in [number for number in data.fleets if environment[number]]:
        _next_q(*place, number, "the link of q").dismiss(Reason.COVERED)
    for number in [number for number in data.fleets if extra[number] > 0]:
        setups.fleets[number].q.extra_sd = _next_q(*place, number, "the extra SD")
    observed = data.observations[data.observations["year"].isin(data.years)]["fleet"].abs()
    for number in [number for number in data.fleets if kinds[number] >= 2]:
        setups.fleets[number].q.base = _next_q(*place, number, "the catchability (q)")
        if kinds[number] in (3, 4):
            years = int(np.sum(observed == number))
            steps = years - 1 if kinds[number] == 4 else years  # 4 is a random walk
            for _ in range(steps if detailed else 1):
                _next_q(*place, number, "a deviation of q").dismiss(Reason.COVERED)


def _own_count(pattern: int, special: int, data: Data) -> int | None:
    walk, sexes = abs(special) + 1 if special else data.max_age + 1, data.sex_count
    counts = _FIXED_COUNTS | {6: 2 + special, 14: data.max_age + 1, 17: walk, 21: 2 * special}
    counts |= {27: 3 + 2 * special, 41: walk + 2, 42: 5 + 2 * special, 43: 4 + special}
    counts |= dict.fromkeys((44, 45), 2 + sexes + sexes * special)
    return 8 if data.old and pattern == 2 else counts.get(pattern)


def _offset_count(pattern: int, male: int) -> int:
    """The parameters that set one sex apart. Options 1 and 2 are a dog-leg on the other's curve."""
    if male < 1:
        return 0
    if male < 3:
        return 4
    return 3 if pattern == 1 else 5


def _curve(
    source: Source, data: Data, setups: FleetSetups, lines: list[Line], row: Line, at: int
) -> Curve:
    """The curve on row `at` of the table of patterns."""
    in_age, number = at >= len(data.fleets), at % len(data.fleets) + 1
    code, discards, male, special = map(int, row.values)
    first_age, pattern = divmod(code, 100)
    fleet, about = f"'{data.fleets[number].name}'", ("age" if in_age else "length", number)
    name = f"{about[0]} selectivity of {fleet}"
    count = _own_count(pattern, special, data)
    if count is None or count < 0 or code < 0:
        raise source.error(f"the {name} has pattern {code}, which is not known. Check the table.")
    if (pattern == 15 or (pattern == 5 and not in_age)) and not 0 < special < number:
        raise source.error(f"the {name} must mirror an earlier fleet, not {special}. Correct it.")
    offsets = _offset_count(pattern, male)
    start, total = len(setups.selectivity), count + _RETENTION_COUNTS.get(discards, 0) + offsets
    if start + total > len(lines):
        raise source.error(f"expected more parameters for the {name}. Check the table of patterns.")
    own = [
        enter_parameter(
            source, line, f"the {name}", data.old, about, None if index < count else Reason.COVERED
        )
        for index, line in enumerate(lines[start : start + total])
    ]
    setups.selectivity += own
    keys: OptionKeys = {"place": row.place, "about": about, "subject": fleet}
    source.enter("the retention and discard mortality of", None, not discards, **keys)
    source.enter("the offset between male and female selectivity of", None, male < 1, **keys)
    return Curve(
        source.enter(f"the pattern of the {name}", pattern, place=row.place, about=about),
        special,
        first_age,
        own[:count],
        discards != 0,
        not (discards or male > 0 or any(one.changes for one in own)),
    )


def _selectivity(source: Source, data: Data, setups: FleetSetups) -> None:
    table = []
    for _ in range(2 * len(data.fleets)):
        row = source.numbers("the table of selectivity patterns", 4)
        table.append(Line(row.take().tolist(), row.place))
    lines = source.lines(LONG)
    curves = [_curve(source, data, setups, lines, row, at) for at, row in enumerate(table)]
    for number, setup in setups.fleets.items():
        setup.in_length, setup.in_age = curves[number - 1], curves[len(data.fleets) + number - 1]
        if data.old and 30 <= setup.in_length.pattern.value <= DEPLETION:
            data.fleets[number].index_units = setup.in_length.pattern.value
            if setup.in_length.pattern.value == DEPLETION:
                setups.depletion_type, setup.q.floats = 0, False
    # Any that are left weight the compositions.
    if len(lines) > len(setups.selectivity) and data.read_whole and not data.compositions_weighted:
        raise source.error(
            "there are more parameters of selectivity than its table asks for. Check both."
        )


def _changes_in_selectivity(source: Source, data: Data, setups: FleetSetups) -> None:
    name = "the parameters of changes in selectivity"
    if not data.old:
        source.skip_lines(name, SHORT, Reason.COVERED)
        switch = "the switch for 2D autoregressive deviations in selectivity"
        if source.whole(switch, neutral=0).value:
            while (row := source.ahead()) and (len(row) == SHORT or row[0] >= 0):
                source.skip_line(name, Reason.COVERED)
            source.skip_line(name, Reason.COVERED)
    elif changes := {change for one in setups.selectivity for change in one.changes}:
        for kind in (Change.ENVIRONMENT, Change.BLOCKS):
            if kind in changes:
                source.skip("the switch for a line for each change", 1, Reason.COVERED)
            source.skip_lines(name, SHORT, Reason.COVERED)
        if Change.DEVIATIONS in changes:
            source.skip("the phase of deviations in selectivity", 1, Reason.COVERED)
        source.skip("the method for parameters that vary", 1, Reason.COVERED)


def _variance_adjustments(source: Source, data: Data, setups: FleetSetups) -> None:
    """Those of other kinds than 1 are for observations that have their own notes."""
    name, count = "the variance adjustments", len(data.fleets)
    if not data.old:
        rows = source.listed(name, 3).dismiss(Reason.COVERED)
        added = {int(number): value for kind, number, value in rows.tolist() if kind == 1}
    elif source.count("the switch for variance adjustments", 0, 1):
        row = source.numbers(name, 6, count).dismiss(Reason.COVERED)[0]
        added = dict(zip(data.fleets, row.tolist(), strict=True))
    else:
        added = {}
    for number in added.keys() & data.fleets.keys():
        name = f"the variance adjustment of index '{data.fleets[number].name}'"
        setups.fleets[number].added_se = source.enter(name, added[number], about=("index", number))


def _lambdas(source: Source, data: Data, setups: FleetSetups, fits_catch: bool) -> None:
    last_phase = max(source.whole("the last phase of lambdas").take(), 1)
    if setups.depletion_type in (0, 1):
        last_phase = max(last_phase, 2)
    source.skip("the switch for the log of SDs in the likelihood", 1, Reason.OUTPUT)
    name = "the lambdas"
    rows = (
        source.numbers(name, source.count("their count"), 5) if data.old else source.listed(name, 5)
    )
    # A later row overrides an earlier one. Components that are not named here are left out anyway.
    final = {
        (int(component), int(number)): value
        for component, number, phase, value, _ in rows.dismiss(Reason.COVERED).tolist()
        if phase <= last_phase
    }
    for (component, number), value in final.items():
        if component == 1 and number in data.fleets:
            name = f"the lambda of index '{data.fleets[number].name}'"
            weight = source.enter(name, value, value == 1, about=("index", number))
            setups.fleets[number].weight = weight
        elif component in _LAMBDA_NAMES:
            weight = source.enter(f"the lambda on {_LAMBDA_NAMES[component]}", value, value == 1)
            weight.dismiss(Reason.UNUSED, when=component == 8 and not fits_catch)
            weight.about = "priors" if component == 11 else None


def read_setups(source: Source, data: Data, fits_catch: bool) -> FleetSetups:
    """Read from the table of q to the end of the file."""
    setups = FleetSetups({number: FleetSetup() for number in data.fleets})
    (_old_catchability if data.old else _new_catchability)(source, data, setups)
    _selectivity(source, data, setups)
    with source.may_end():
        _changes_in_selectivity(source, data, setups)
        if source.count("the switch for parameters of tags", 0, 1):
            source.skip_lines("the parameters of tags", LONG, Reason.COVERED)
        _variance_adjustments(source, data, setups)
        _lambdas(source, data, setups, fits_catch)
        source.skip_rest("the further quantities with SDs", Reason.OUTPUT)
    return setups
