"""Which columns of a table of indices are indices, and which names them."""

import re
from itertools import combinations

import numpy as np

from dlmodels.tables.cells.cell import cell_text, header_word
from dlmodels.tables.cells.meanings import (
    is_generic_value,
    is_result,
    is_total,
    squashed,
    without_units,
    words,
)
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.cells.vocabulary import SURVEYS, WEIGHTS, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Choice, Columns, Matched
from dlmodels.tables.columns.errors import ERRORS, with_own_errors
from dlmodels.tables.columns.roles import (
    Roles,
    is_among_initials,
    likeliest_versions,
    mark_interval_ends,
    numeric_roles,
    symbol,
    unclear,
    versions,
)

NAMES = ("survey", "series", "name", "index_name", "survey_name", "fleet")
"""Other spellings of the column `index`."""

_FURTHER_NAMES = re.compile(
    r"label|flt|gear|fishery|(fleet|survey|index|series)(name|id|code|no|number)"
)
_STATED = {Meaning.INDEX, Meaning.BIOMASS}
_POSSIBLE = _STATED | {Meaning.WEIGHT, Meaning.FLEET, Meaning.UNKNOWN}
_DERIVED = {"log", "ln", "smoothed", "smooth", "loess", "trend"}
_AVERAGES = {"mean", "average", "avg"}


def _stop(columns: Columns, roles: Roles, problem: str, likely: list[int]) -> Exception:
    return unclear(columns, "value", problem, roles, likely)


def _holds_values(columns: Columns, position: int, matched: Matched) -> bool:
    """Whether a column such as "index" or "survey" holds values, and not the names of series."""
    beside = [
        at for at in matched.get("value", ()) if columns.groups[at] == columns.groups[position]
    ]
    if any(header_word(columns.headers[at]) == "value" for at in beside):
        return False
    values, years = columns.numbers(position), columns.cells[matched["year"][0]]
    if not columns.is_numeric(position) or np.isnan(values).all():
        return False
    if not patterns.is_whole(values):
        return True
    if header_word(columns.headers[position]) not in ("index", "survey"):
        return False
    needs_names = "value" in matched and len(set(years)) < len(years)
    coded = len(set(patterns.known(values))) == 1 or (
        patterns.is_coded(values) and patterns.step(values) is None
    )
    matched = {name: at for name, at in matched.items() if name != "index"}
    alone = not any(
        columns.is_numeric(at) for at in columns if at != position and not _is_matched(at, matched)
    )
    return (alone and "value" not in matched) or not (needs_names or coded)


def _is_matched(position: int, matched: Matched) -> bool:
    return any(position in positions for positions in matched.values())


def _settle_names(columns: Columns, matched: Matched) -> tuple[Matched, list[int]]:
    """The match with one column of names or none; and those so headed that hold values."""
    headed = {at: header_word(columns.headers[at]) for at in columns}
    given = matched.get("index", [])
    if given and any(headed[at] not in ("index", *NAMES) for at in given):
        return matched, []
    free = [at for at in columns if at in given or not _is_matched(at, matched)]
    spelled = [at for at in free if headed[at] in ("index", *NAMES)]
    values = [at for at in spelled if _holds_values(columns, at, matched)]
    names = [at for at in given if at not in values]
    if not names:
        names = [at for at in spelled if at not in values and columns.levels(at)]
        further = [
            at
            for at in free
            if at not in spelled and _FURTHER_NAMES.fullmatch(squashed(columns.headers[at]))
        ]
        if not any(map(columns.is_text, names)):
            # Where a code tells the indices apart, a label gives them better names.
            names += [at for at in further if names or len(columns.levels(at)) > 1]
    names.sort(key=lambda at: (-len(columns.levels(at)), not columns.is_text(at)))
    rest = {name: at for name, at in matched.items() if name != "index"}
    return rest | ({"index": names[:1]} if names else {}), values


def _without_compass_point(columns: Columns, matched: Matched) -> Matched:
    """A lone SE is the southeast or Sweden, if it stands beside NE or SW or has its own CV."""
    letters = [squashed(header) for header in columns.headers]
    lone = [letters[at] for at in matched.get("se", ())] == ["se"]
    if lone and {"ne", "nw", "sw", "secv", "cvse"}.intersection(letters) and "value" not in matched:
        return {name: at for name, at in matched.items() if name != "se"}
    return matched


def _with_timing(columns: Columns, matched: Matched) -> Matched:
    """With no month or season, a quarter serves. So does Stock Synthesis's season, if a month."""
    if matched.keys() & {"month", "season"}:
        at = matched.get("season", [None])[0]
        if at is None or "month" in matched or not _are_months(columns, at):
            return matched
        return {("month" if name == "season" else name): own for name, own in matched.items()}
    keys = [columns.cells[at] for at in (*matched["year"][:1], *matched.get("index", ()))]
    yearly = len(set(zip(*keys, strict=True))) == len(columns.places)
    for at in [at for at in columns if not _is_matched(at, matched)]:
        header, levels = header_word(columns.headers[at]), columns.levels(at)
        if header == "seas" and _are_months(columns, at):
            return matched | {"month": [at]}
        if (
            header in ("quarter", "qtr")
            and yearly
            and levels
            and {one.lstrip("Qq") for one in levels} <= {*"1234"}
        ):
            cells = columns.cells[at]
            columns.set_cells(
                at, ["" if is_missing(c) else 3.0 * int(cell_text(c)[-1]) - 2 for c in cells]
            )
            columns.note("took each quarter to be observed at its start.")
            return matched | {"month": [at]}
    return matched


def _are_months(columns: Columns, position: int) -> bool:
    """Numbers from 2 to 4 could be quarters, unless there are greater ones too."""
    values = patterns.known(columns.numbers(position))
    return len(values) > 0 and values.min() >= 1 and 4 < values.max() < 13


def _beside_a_value(columns: Columns, roles: Roles, exact: list[int], more: list[int]) -> list[int]:
    """The series of a table that has a column spelled as the value."""
    if len(exact) > 1 and len({columns.groups[at] for at in exact}) < len(exact):
        raise _stop(columns, roles, f"{columns.quoted(exact)} could each be the value.", exact[:1])
    described = with_own_errors(columns).intersection(roles)
    series = {*exact, *more}
    if described & series:
        series |= {at for at in described if roles[at] in _POSSIBLE}
    grouped = len({columns.groups[at] for at in roles if roles[at] in _POSSIBLE}) > 1
    if grouped or header_word(columns.headers[exact[0]]) == "cpue":
        surveys = [at for at, role in roles.items() if role is Meaning.INDEX]
        telling = SURVEYS if not grouped else None
        series |= {at for at in surveys if not telling or telling & {*words(columns.headers[at])}}
    return sorted(series)


def _without_copies(columns: Columns, series: list[int]) -> list[int]:
    """Less those that are made from others, which would count the same observations twice."""
    values = columns.series(series)
    reasons = dict.fromkeys(patterns.interval_ends(values), "an end of an interval")
    for at in series:
        others = [values[other] for other in series if other != at]
        own = set(words(columns.headers[at]))
        named = is_total(columns.headers[at]) or bool(own & _AVERAGES)
        for scale, what in ((1, "sum"), (len(others), "mean")) if 1 < len(others) < 20 else ():
            if (named or what == "sum") and patterns.is_sum(
                scale * values[at], others, named=named
            ):
                reasons.setdefault(at, f"the {what} of the others")
    for first, second in combinations([at for at in series[:20] if at not in reasons], 2):
        # In a few rows, two good surveys of one stock can agree by chance.
        if len(patterns.known(values[first])) >= 8 and patterns.multiple(
            values[first], values[second]
        ):
            reasons.setdefault(second, f"a multiple of {columns.quoted([first])}")
    left = [at for at in series if at not in reasons]
    if not left:
        return series
    for at, reason in reasons.items():
        columns.note(f"left out {columns.quoted([at])}, which is {reason}.")
    return left


def _survey(header: str) -> tuple[str, ...]:
    """A header less what it says of numbers, weight and effort."""
    measures = {"per", "tow", "haul", "set", "hour", "h", "hr", "km", "2", "biomass", "abundance"}
    return tuple(word for word in without_units(header) if word not in measures)


def _is_sample_size(columns: Columns, position: int, series: list[int]) -> bool:
    """Whether a column is whole numbers, and is headed as another is but for a last N."""
    *survey, last = words(columns.headers[position]) or ("",)
    others = (words(columns.headers[at]) for at in series if at != position)
    beside = any(list(own[: len(survey)]) == survey for own in others)
    return last == "n" and beside and patterns.is_whole(columns.numbers(position))


def _require_evidence(columns: Columns, roles: Roles, series: list[int], matched: Matched) -> None:
    """Stop unless each of several columns is an index in its own right."""
    described = with_own_errors(columns)
    stated = [at for at in series if roles[at] in _STATED or at in described]
    unknown = [at for at in series if at not in stated]
    names = {at: columns.described(at) for at in series}
    if pair := versions(names):
        problem = f"{columns.quoted(pair)} look like versions of one index."
        raise _stop(columns, roles, problem, likeliest_versions(names))
    surveys = {at: _survey(names[at]) for at in series if re.search(r"[(/]| per ", names[at])}
    if twice := [at for at, own in surveys.items() if list(surveys.values()).count(own) > 1]:
        problem = f"{columns.quoted(twice)} look like one survey in two measures."
        weighed = [at for at in twice if WEIGHTS.intersection(words(names[at]))]
        raise _stop(
            columns,
            roles,
            problem,
            [at for at in series if at not in twice] + (weighed or twice[:1]),
        )
    ages = [at for at in series if re.fullmatch(r"age\d+(plus)?", squashed(columns.headers[at]))]
    if len(ages) > 1:
        problem = f"{columns.quoted(ages)} are ages."
        raise columns.error(f"{problem} Add a column for the whole stock, or use indices_at_age.")
    results = [
        at
        for at in series
        if roles[at] is Meaning.BIOMASS and is_result(names[at]) and at not in described
    ]
    if results:
        problem = f"{columns.quoted(results)} could be an index, or an assessment's estimate."
        raise _stop(
            columns, roles, problem, [at for at in stated if at not in results] or results[:1]
        )
    errors = [at for kind in ERRORS for at in matched.get(kind, ())]
    errors += [at for at, role in roles.items() if role is Meaning.ERROR and at not in errors]
    ends = [at for at, role in roles.items() if role is Meaning.BOUND]
    of_one = (len(errors) == 1 and errors[0] < series[-1] and not described) or 0 < len(ends) <= 2
    rates = [at for at, role in roles.items() if role is Meaning.RATE]
    if unknown and (of_one or rates or any(map(is_generic_value, names.values()))):
        problem = f"nothing shows whether {columns.quoted(unknown)} are indices."
        raise _stop(columns, roles, problem, stated)
    counts = all(map(patterns.is_whole, columns.series(series).values()))
    for at in [] if counts else unknown:
        if patterns.is_graded(columns.numbers(at)):
            problem = f"{columns.quoted([at])} could be an index or a code: it has few values."
            raise _stop(columns, roles, problem, [other for other in series if other != at])
    if unknown and (three := patterns.quotient(columns.series(roles), set(series))):
        rate, above, below = (columns.quoted([at]) for at in three)
        problem = f"{rate} is {above} over {below}, so they are not all indices."
        raise _stop(columns, roles, problem, stated)


def _indices(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The series of a table that has no column spelled as the value."""
    possible = [at for at, role in roles.items() if role in _POSSIBLE]
    for at in set(possible) - with_own_errors(columns):
        usual = symbol(columns, at)
        too_large = usual is Meaning.RATE and np.any(columns.numbers(at) > 5)
        if usual and not too_large and not is_among_initials(columns, at, possible):
            roles[at] = usual
    series = [at for at in possible if roles[at] in _POSSIBLE]
    derived = [at for at in series if _DERIVED.intersection(words(columns.headers[at]))]
    derived += [at for at in series if _is_sample_size(columns, at, series)]
    series = [at for at in series if at not in derived] or series
    flat = [at for at in series if patterns.is_constant(columns.numbers(at))]
    flat += [
        at
        for at in series
        if roles[at] is Meaning.UNKNOWN and patterns.step(columns.numbers(at)) == 1
    ]
    series = [at for at in series if at not in flat] or series
    if not series:
        raise _stop(columns, roles, "no column of numbers is the value.", [])
    if len(series) > 1:
        series = _without_copies(columns, series)
    if len(series) > 1 and "index" in matched and len(columns.levels(matched["index"][0])) > 1:
        stated = [at for at in series if roles[at] in _STATED]
        problem = f"{columns.quoted(series)} could each be the value."
        raise _stop(columns, roles, problem, (stated or series)[:1])
    if len(series) > 1:
        _require_evidence(columns, roles, series, matched)
    return series


def choose_indices(columns: Columns, matched: Matched, value: str) -> Choice:
    """The columns that are indices, and the one that names them if the table is long."""
    matched, headed_as_names = _settle_names(
        columns, _with_timing(columns, _without_compass_point(columns, matched))
    )
    roles = mark_interval_ends(columns, numeric_roles(columns, matched, value))
    roles |= dict.fromkeys(headed_as_names, Meaning.INDEX)
    if value in matched:
        return Choice(_beside_a_value(columns, roles, matched[value], headed_as_names), matched)
    return Choice(_indices(columns, roles, matched), matched)
