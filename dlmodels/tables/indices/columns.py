"""Which columns of a table of indices are indices."""

import re
from itertools import combinations

import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import header_word
from dlmodels.tables.cells.meanings import (
    is_generic_value,
    is_result,
    is_total,
    mentions,
    squashed,
    without_units,
)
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
    with_role,
)
from dlmodels.tables.indices.labels import settle_labels

_STATED = {Meaning.INDEX, Meaning.BIOMASS}
_POSSIBLE = _STATED | {Meaning.WEIGHT, Meaning.FLEET, Meaning.UNKNOWN}
_DERIVED = {"log", "ln", "smoothed", "smooth", "loess", "trend"}
_AVERAGES = {"mean", "average", "avg"}


def _stop(columns: Columns, roles: Roles, problem: str, likely: list[int]) -> InputError:
    return unclear(columns, "value", problem, roles, likely)


def _beside_a_value(columns: Columns, roles: Roles, exact: list[int], more: list[int]) -> list[int]:
    """The series of a table that has a column spelled as the value."""
    if len(exact) > 1 and len({columns.groups[at] for at in exact}) < len(exact):
        raise _stop(columns, roles, f"{columns.quoted(exact)} could each be the value.", exact[:1])
    described = with_own_errors(columns).intersection(roles)
    series = {*exact, *more}
    if described & series:
        series |= {at for at in described if roles[at] in _POSSIBLE}
    grouped = len({columns.groups[at] for at in roles if roles[at] in _POSSIBLE}) > 1
    indices = with_role(roles, Meaning.INDEX)
    if grouped:
        series.update(indices)
    elif header_word(columns.headers[exact[0]]) == "cpue":
        series.update(at for at in indices if mentions(columns.headers[at], SURVEYS))
    return sorted(series)


def _without_copies(columns: Columns, series: list[int]) -> list[int]:
    """Less those that are made from others, which would count the same observations twice."""
    values = columns.series(series)
    reasons = dict.fromkeys(patterns.interval_ends(values), "an end of an interval")
    for at in series:
        others = [values[other] for other in series if other != at]
        if not 1 < len(others) < 20:
            continue
        named = is_total(columns.headers[at]) or mentions(columns.headers[at], _AVERAGES)
        if patterns.is_sum(values[at], others, named=named):
            reasons.setdefault(at, "the sum of the others")
        elif named and patterns.is_sum(len(others) * values[at], others, named=True):
            reasons.setdefault(at, "the mean of the others")
    for first, second in combinations([at for at in series[:20] if at not in reasons], 2):
        # In a few rows, two good surveys of one stock can agree by chance.
        long_enough = len(patterns.known(values[first])) >= 8
        if long_enough and patterns.multiple(values[first], values[second]):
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
    *survey, last = columns.words(position) or ("",)
    others = (columns.words(at) for at in series if at != position)
    beside = any(list(own[: len(survey)]) == survey for own in others)
    return last == "n" and beside and patterns.is_whole(columns.numbers(position))


def _require_distinct(columns: Columns, roles: Roles, series: list[int]) -> None:
    """Stop at columns that are the same observations over again, or the ages of one survey."""
    names = {at: columns.described(at) for at in series}
    if pair := versions(names):
        problem = f"{columns.quoted(pair)} look like versions of one index."
        raise _stop(columns, roles, problem, likeliest_versions(names))
    surveys = {at: _survey(names[at]) for at in series if re.search(r"[(/]| per ", names[at])}
    if twice := [at for at, own in surveys.items() if list(surveys.values()).count(own) > 1]:
        problem = f"{columns.quoted(twice)} look like one survey in two measures."
        once = [at for at in series if at not in twice]
        weighed = [at for at in twice if mentions(names[at], WEIGHTS)]
        raise _stop(columns, roles, problem, once + (weighed or twice[:1]))
    ages = [at for at in series if re.fullmatch(r"age\d+(plus)?", squashed(columns.headers[at]))]
    if len(ages) > 1:
        problem = f"{columns.quoted(ages)} are ages."
        raise columns.error(f"{problem} Add a column for the whole stock, or use indices_at_age.")


def _require_evidence(columns: Columns, roles: Roles, series: list[int], matched: Matched) -> None:
    """Stop unless each of several columns is an index in its own right."""
    described = with_own_errors(columns)
    stated = [at for at in series if roles[at] in _STATED or at in described]
    unknown = [at for at in series if at not in stated]
    names = {at: columns.described(at) for at in series}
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
    if not unknown:
        return
    errors = [at for kind in ERRORS for at in matched.get(kind, ())]
    errors += [at for at in with_role(roles, Meaning.ERROR) if at not in errors]
    # One error, or one interval, suggests that the table has only one index.
    one_error = len(errors) == 1 and errors[0] < series[-1] and not described
    one_interval = 0 < len(with_role(roles, Meaning.BOUND)) <= 2
    generic = any(map(is_generic_value, names.values()))
    if one_error or one_interval or generic or Meaning.RATE in roles.values():
        problem = f"nothing shows whether {columns.quoted(unknown)} are indices."
        raise _stop(columns, roles, problem, stated)
    counts = all(map(patterns.is_whole, columns.series(series).values()))
    for at in unknown:
        if not counts and patterns.is_graded(columns.numbers(at)):
            problem = f"{columns.quoted([at])} could be an index or a code: it has few values."
            raise _stop(columns, roles, problem, [other for other in series if other != at])
    if three := patterns.quotient(columns.series(roles), set(series)):
        rate, above, below = (columns.quoted([at]) for at in three)
        problem = f"{rate} is {above} over {below}, so they are not all indices."
        raise _stop(columns, roles, problem, stated)


def _indices(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The series of a table that has no column spelled as the value."""
    possible = with_role(roles, *_POSSIBLE)
    for at in set(possible) - with_own_errors(columns):
        usual = symbol(columns, at)
        too_large = usual is Meaning.RATE and np.any(columns.numbers(at) > 5)
        if usual and not too_large and not is_among_initials(columns, at, possible):
            roles[at] = usual
    series = [at for at in possible if roles[at] in _POSSIBLE]
    derived = [at for at in series if mentions(columns.headers[at], _DERIVED)]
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
        _require_distinct(columns, roles, series)
        _require_evidence(columns, roles, series, matched)
    return series


def choose_indices(columns: Columns, matched: Matched, value: str) -> Choice:
    """The columns that are indices, and the one that names them if the table is long."""
    matched, headed_as_names = settle_labels(columns, matched)
    roles = mark_interval_ends(columns, numeric_roles(columns, matched, value))
    roles |= dict.fromkeys(headed_as_names, Meaning.INDEX)
    if value in matched:
        return Choice(_beside_a_value(columns, roles, matched[value], headed_as_names), matched)
    return Choice(_indices(columns, roles, matched), matched)
