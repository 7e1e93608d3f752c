"""Which columns of a wide table are fleets. A column is added only on evidence.

The evidence is a header that says so, or a plain table: one in which every column of numbers is
either known to be something else or looks like a fleet's catch, and none is an assessment's result.
"""

import re
from itertools import permutations

import numpy as np

from dlmodels.tables.catch.overlaps import (
    POSSIBLE,
    STATED,
    discard_columns,
    measure,
    one_unit_of_each,
    qualifier,
    unclear_catch,
    without_total_columns,
)
from dlmodels.tables.catch.roles import settle_initials
from dlmodels.tables.cells.meanings import (
    is_estimate,
    is_generic_value,
    meaning,
    mentions,
    names_a_fleet,
    species_in,
)
from dlmodels.tables.cells.units import TONNES
from dlmodels.tables.cells.vocabulary import LABELS, REMOVALS, RESULTS, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Columns, Matched
from dlmodels.tables.columns.roles import (
    Roles,
    is_among_initials,
    likeliest_versions,
    symbol,
    versions,
    with_role,
)
from dlmodels.tables.remedies import key_remedy, naming_remedy

_CONVERSIONS = (1, 1 / TONNES["lb"], 1000, 1e-3 / TONNES["lb"], 1e6)


def _generic(columns: Columns, roles: Roles) -> list[int]:
    """The columns of numbers that are called "value" or the like."""
    return [at for at in roles if is_generic_value(columns.headers[at])]


def _doubt_of_values(columns: Columns, position: int, others: list[int]) -> str | None:
    """Why the numbers under an unknown header may be no catch."""
    values, beside = columns.numbers(position), columns.series(others).values()
    if patterns.is_constant(values):
        return "its value never changes"
    step = patterns.step(values)
    if step and values[0] % step and not any(map(patterns.step, beside)):
        return "it rises in even steps"
    if patterns.is_graded(values) and not any(map(patterns.is_whole, beside)):
        return "it has only a few whole values"
    return None


def _require_evidence(columns: Columns, roles: Roles, series: list[int], parts: set[int]) -> None:
    """Stop at a column that nothing shows to be catch. Those that sum to a total are `parts`."""
    unknown = [at for at in series if roles[at] is Meaning.UNKNOWN and at not in parts]
    if not unknown:
        return
    stated = [at for at in series if roles[at] in STATED - {Meaning.DISCARDS}]
    stated = [at for at in stated if "mortality" not in columns.words(at)]
    known = [at for at in series if at not in unknown]
    results = [at for at in with_role(roles, *RESULTS) if _is_result(columns, at)]
    generic = _generic(columns, roles)
    if results:
        problem = (
            f"the table holds results such as {columns.quoted(results[:3])}, and nothing shows "
            f"{columns.quoted(unknown)} to be catch."
        )
        raise unclear_catch(columns, roles, problem, (generic or known or unknown)[:1])
    if any(
        columns.words(at) != ("value",) and patterns.step(columns.numbers(at)) != 1
        for at in generic
    ):
        problem = f"{columns.quoted(generic)} or {columns.quoted(unknown)} could be the catch."
        raise unclear_catch(columns, roles, problem, generic[:1])
    if stated:
        problem = f"{columns.quoted(unknown)} could be more catch, or something else."
        raise unclear_catch(columns, roles, problem, known)
    for at in unknown:
        others = [other for other in series if other != at]
        if others and (reason := _doubt_of_values(columns, at, others)):
            problem = f"{columns.quoted([at])} could be a fleet or a code, since {reason}."
            raise unclear_catch(columns, roles, problem, others)
    if three := patterns.quotient(columns.series(roles), set(series)):
        rate, above, below = (columns.quoted([at]) for at in three)
        problem = f"{rate} is {above} over {below}, so they are not all catch."
        raise unclear_catch(columns, roles, problem, [three[1]])


def _is_result(columns: Columns, position: int) -> bool:
    """A share, such as the percentage that is discarded, belongs in any table of catch."""
    shares = {"%", "percent", "percentage", "pct", "proportion", "prop", "discard"}
    return not mentions(columns.described(position), shares)


def _require_distinct(columns: Columns, roles: Roles, series: list[int]) -> None:
    """Stop at columns whose headers say that they are the same catch over again."""
    names = {at: columns.described(at) for at in series}
    if pair := versions(names):
        problem = f"{columns.quoted(pair)} look like versions of one catch, not fleets to add."
        raise unclear_catch(columns, roles, problem, likeliest_versions(names))
    estimates = [at for at in series if is_estimate(names[at])]
    if estimates and any(roles[at] is Meaning.UNKNOWN for at in series if at not in estimates):
        problem = f"{columns.quoted(estimates)} may be the whole catch, and not a fleet to add."
        raise unclear_catch(columns, roles, problem, estimates[:1])
    counted = [at for at in series if measure(columns, at).endswith("fish")]
    if counted and any(measure(columns, at) == "weight" for at in series):
        problem = f"{columns.quoted(counted)} and the weights are in different units."
        raise unclear_catch(columns, roles, problem, [at for at in series if at not in counted])
    whole = [at for at in series if roles[at] in (Meaning.CATCH, Meaning.WEIGHT)]
    whole = [at for at in whole if symbol(columns, at) or not qualifier(columns, at)]
    if len(whole) > 1 and not any(is_among_initials(columns, at, series) for at in whole):
        problem = f"{columns.quoted(whole)} could each be the catch."
        weights = [at for at in whole if measure(columns, at) in TONNES]
        raise unclear_catch(columns, roles, problem, (weights or whole)[:1])


def _require_no_overlap(columns: Columns, roles: Roles, series: list[int]) -> None:
    """Stop at a column that may include another, or be another in a different unit."""
    for first, second in permutations(series[:20], 2):
        same = qualifier(columns, first) == qualifier(columns, second)
        if same and (roles[first], roles[second]) == (Meaning.CATCH, Meaning.LANDINGS):
            problem = f"{columns.quoted([first])} may include {columns.quoted([second])}."
            raise unclear_catch(columns, roles, problem, [at for at in series if at != second])
        if Meaning.FLEET in (roles[first], roles[second]):
            continue
        factor = patterns.multiple(columns.numbers(first), columns.numbers(second))
        if factor and (factor > 100 or np.isclose(factor, _CONVERSIONS, rtol=2e-3).any()):
            problem = (
                f"{columns.quoted([first])} is {factor:,.4g} times {columns.quoted([second])}, so "
                "it may be the same catch in another unit."
            )
            raise unclear_catch(columns, roles, problem, [at for at in series if at != first])


def _require_one_species(columns: Columns, series: list[int]) -> None:
    species = {
        at: species_in(columns.described(at))
        for at in series
        if not names_a_fleet(columns.described(at))
    }
    if len({names for names in species.values() if names}) > 1:
        stocks = [at for at, names in species.items() if names]
        raise columns.error(
            f"{columns.quoted(stocks)} look like different stocks. Choose one with "
            f"{key_remedy('stock', _stock_name(columns, stocks[0]))}. Or are "
            f"they to be added? {naming_remedy('catch', [columns.header(at) for at in series])}"
        )


def _stock_name(columns: Columns, position: int) -> str:
    """A header less the words that would be the same for any stock."""
    parts = re.split(r"[ _]", columns.groups[position] or columns.label(position))
    return " ".join(part for part in parts if meaning(part) not in STATED)


def _plain_value(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """A column called "value", if its rows are labelled as catch or as a weight."""
    values = _generic(columns, roles)
    measured = [columns.words(at) for at in roles if roles[at] not in LABELS]
    if measured == [("data",)]:  # as FLR calls it
        return values
    if len(values) != 1:
        return []
    for at in filter(columns.is_text, columns):
        meanings = {meaning(level) for level in columns.levels(at)}
        weighed = at in matched.get("units", ()) and meanings == {Meaning.WEIGHT}
        if weighed or meanings <= REMOVALS:
            return values
    return []


def _without_live_discards(columns: Columns, roles: Roles, series: list[int]) -> list[int]:
    """Less the whole discards of any fleet whose dead discards are given too."""
    dead = discard_columns(columns, roles)
    owners = {qualifier(columns, at) for at in dead}
    whole = [at for at in with_role(roles, Meaning.DISCARDS) if at not in dead]
    return [at for at in series if at not in whole or qualifier(columns, at) not in owners]


def fleet_columns(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The columns of a table that has none for the whole catch."""
    roles, doubtful = settle_initials(columns, roles)
    if not STATED.intersection(roles.values()) and (value := _plain_value(columns, roles, matched)):
        return value
    generic = _generic(columns, roles)
    series = [at for at in with_role(roles, *POSSIBLE) if at not in generic]
    series = _without_live_discards(columns, roles, series)
    series = one_unit_of_each(columns, series)
    sums = patterns.totals(columns.series(series), set())
    parts = {at for group in sums.values() for at in group} | set(sums)
    counters = [at for at in series if patterns.step(columns.numbers(at)) == 1 and at not in parts]
    counters = [at for at in counters if roles[at] is Meaning.UNKNOWN]
    counters += patterns.running_sums(columns.series(series))
    if generic or set(series) - set(counters):
        series = [at for at in series if at not in counters]
    before, series = series, without_total_columns(columns, roles, series)
    if len(series) < len(before) and not sums:
        parts = set(series)
    if not series:
        raise unclear_catch(columns, roles, "no column of numbers is the catch.", generic)
    if doubtful and any(roles[at] not in STATED for at in series):
        at = doubtful[0]
        problem = f"{columns.quoted([at])} could be a fleet, or {roles[at].value}."
        raise unclear_catch(columns, roles, problem, series)
    _require_distinct(columns, roles, series)
    _require_no_overlap(columns, roles, series)
    _require_one_species(columns, series)
    _require_evidence(columns, roles, series, parts)
    return series
