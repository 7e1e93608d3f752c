"""Which columns of a catch table are catch. A column is added only on evidence.

The evidence is a header that says so, or a plain table: one in which every column of numbers is
either known to be something else or looks like a fleet's catch, and none is an assessment's result.
"""

from itertools import combinations, permutations

import numpy as np

from dlmodels.io import patterns, vocabulary
from dlmodels.io.cells import header_word
from dlmodels.io.columns import Choice, Columns, Matched
from dlmodels.io.numbers import is_missing
from dlmodels.io.remedies import key_remedy, naming_remedy
from dlmodels.io.roles import Roles, is_among_initials, numeric_roles, symbol, unclear, versions
from dlmodels.io.units import TONNES, unit_of
from dlmodels.io.vocabulary import REMOVALS, RESULTS, Meaning, without_units, words

_STATED = REMOVALS | {Meaning.WEIGHT}
_POSSIBLE = _STATED | {Meaning.FLEET, Meaning.UNKNOWN}
_CONVERSIONS = (1, 1 / TONNES["lb"], 1000, 1e-3 / TONNES["lb"], 1e6)


def _qualifier(columns: Columns, position: int, grouped: bool = True) -> frozenset[str]:
    """Whose catch a header is of. That of the whole stock has no such words."""
    header = columns.described(position) if grouped else columns.header(position)
    plain = vocabulary.REMOVAL_WORDS | vocabulary.TOTALS | {"dead", "annual", "live", "round"}
    return frozenset(without_units(header)) - plain


def _stop(columns: Columns, roles: Roles, problem: str, likely: list[int]) -> Exception:
    return unclear(columns, "catch", problem, roles, likely)


def _one_unit_of_each(columns: Columns, positions: list[int]) -> list[int]:
    """Of one catch in several units, that in tonnes, unless rounding has spoilt it."""
    units = {at: unit_of(columns.described(at)) for at in positions}
    stems = {at: without_units(columns.described(at)) for at in positions}
    order = [*TONNES, "fish", "thousand fish"]
    kept = sorted(
        (at for at in positions if units[at] in order), key=lambda at: order.index(units[at])
    )
    dropped: set[int] = set()
    for first, second in combinations(kept, 2):
        if {first, second} & dropped or units[first] == units[second]:
            continue
        if stems[first] != stems[second] or units[first] not in TONNES:
            continue
        if units[second] in TONNES:
            factor = TONNES[units[second]] / TONNES[units[first]]
            coarse, fine = columns.numbers(first), columns.numbers(second)
            if not patterns.agree(coarse, fine, factor):
                continue
            if np.nansum(coarse) < 0.98 * factor * np.nansum(fine):
                first, second = second, first
        dropped.add(second)
        columns.note(
            f"took {columns.quoted([first])}, and not {columns.quoted([second])}, which is the "
            "same catch in another unit."
        )
    return [at for at in positions if at not in dropped]


def fill_from_parts(columns: Columns, whole: int, parts: list[int]) -> None:
    """Where the whole catch is blank or zero and its parts are not, put in their sum."""
    cells, own = list(columns.cells[whole]), columns.numbers(whole)
    caught = np.nansum([columns.numbers(at) for at in parts], axis=0) > 0
    rows = [row for row in np.flatnonzero(caught) if own[row] == 0 or is_missing(cells[row])]
    if not rows:
        return
    sums = columns.summed(parts)
    for row in rows:
        cells[row] = sums[row]
    columns.set_cells(whole, cells)
    columns.note(
        f"{columns.quoted([whole])} has no catch in {len(rows)} row(s), from "
        f"{columns.places[rows[0]]}, so there it is taken from {columns.quoted(parts)}."
    )


def _discards(columns: Columns, roles: Roles) -> list[int]:
    """Those that are said to be dead, or else all."""
    every = [at for at, role in roles.items() if role is Meaning.DISCARDS]
    return [at for at in every if "dead" in words(columns.described(at))] or every


def _of_whole_stock(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The columns called catch or landings and no more, or none if the table is one of fleets."""
    possible = [at for at, role in roles.items() if role in _POSSIBLE]
    if len({columns.groups[at] for at in possible}) > 1:
        return []
    per_unit = (Meaning.INDEX, Meaning.MONEY, Meaning.RATE)  # as in Catch (kg/tow)
    spelled = [at for at in matched.get("catch", ()) if roles.get(at) not in per_unit]
    owners = [_qualifier(columns, at) for at in spelled]
    if len(spelled) > 1 and all(owners) and len(set(owners)) == len(owners):
        return []  # as in Catch (trawl) and Catch (line)
    plain = [
        at
        for at in possible
        if roles[at] in REMOVALS and not _qualifier(columns, at, grouped=False)
    ]
    if not spelled and len(plain) < len(possible):
        return []
    return sorted({*spelled, *(at for at in plain if roles[at] is not Meaning.DISCARDS)})


def _whole_catch(columns: Columns, roles: Roles, plain: list[int]) -> list[int]:
    """The whole catch if there is a column of it, and otherwise landings with their discards."""
    plain = [at for at in plain if at in roles] or plain  # one that is blank is no rival
    roles = roles | {
        at: vocabulary.meaning(header_word(columns.headers[at])) for at in plain if at in roles
    }
    plain = _one_unit_of_each(columns, plain)
    landings = [at for at in plain if roles.get(at) is Meaning.LANDINGS]
    rivals = [at for at in plain if at not in landings] or landings
    rivals = [at for at in rivals if header_word(columns.headers[at]) == "catch"] or rivals
    if len(rivals) > 1:
        raise _stop(
            columns, roles, f"{columns.quoted(rivals)} could each be the catch.", rivals[:1]
        )
    (chosen,) = rivals
    discards = _one_unit_of_each(columns, _discards(columns, roles))
    if chosen in landings:
        discards = _without_totals(columns, roles, discards)
        _require_no_other_removals(columns, roles, chosen, discards)
        return [chosen, *discards]
    units = ("", unit_of(columns.described(chosen)))
    parts = [at for at in landings[:1] + discards if unit_of(columns.described(at)) in units]
    if parts and chosen in roles:
        _require_parts_within(columns, roles, chosen, parts)
        if landings and landings[0] in parts:
            fill_from_parts(columns, chosen, _without_totals(columns, roles, parts))
        else:
            columns.note(
                f"took {columns.quoted([chosen])} to include {columns.quoted(parts)}. If it does "
                "not, name both as the catch."
            )
    return [chosen]


def _require_parts_within(columns: Columns, roles: Roles, whole: int, parts: list[int]) -> None:
    own = columns.numbers(whole)
    for part in parts:
        both = (own > 0) & (columns.numbers(part) > 0)
        if columns.numbers(part)[both].sum() > 1.05 * own[both].sum():
            problem = (
                f"{columns.quoted([part])} is more than {columns.quoted([whole])}, so it is not "
                "clear which is the catch, or whether to add them."
            )
            raise _stop(columns, roles, problem, [whole, part])


def _require_no_other_removals(
    columns: Columns, roles: Roles, landings: int, discards: list[int]
) -> None:
    """A gear or sector beside the landings may be a part of them, or more catch."""
    others = [
        at
        for at, role in roles.items()
        if role in (Meaning.FLEET, Meaning.CATCH, Meaning.LANDINGS, Meaning.WEIGHT)
        and (role is not Meaning.WEIGHT or vocabulary.names_a_fleet(columns.headers[at]))
        and _qualifier(columns, at)
        and at != landings
    ]
    unknown = [at for at, role in roles.items() if role is Meaning.UNKNOWN]
    own = columns.numbers(landings)
    for group in (others, others + unknown):
        if not others or patterns.is_sum(own, [*columns.series(group).values()], named=True):
            return
    problem = (
        f"{columns.quoted(others)} could be part of {columns.quoted([landings])}, or more catch."
    )
    raise _stop(columns, roles, problem, [landings, *discards, *others])


def _without_totals(columns: Columns, roles: Roles, series: list[int]) -> list[int]:
    """A total is left out if it is the sum of others, to within their rounding."""
    named = {at for at in series if vocabulary.is_total(columns.described(at))}
    found = patterns.totals(columns.series(series), named)
    for total, parts in found.items():
        alone = np.all([np.isnan(columns.numbers(at)) for at in parts], axis=0)
        if np.any(alone & (columns.numbers(total) > 0)):
            raise _stop(columns, roles, f"{columns.quoted([total])} has more years.", [total])
        columns.note(f"left out {columns.quoted([total])}, the sum of {columns.quoted(parts)}.")
    left = [at for at in series if at not in found]
    unproved = [at for at in left if at in named]
    if unproved and len(unproved) < len(left):
        others = [at for at in left if at not in named]
        problem = (
            f"{columns.quoted(unproved)} looks like a total, but is not the sum of "
            f"{columns.quoted(others)}. Correct it, or name the columns to add."
        )
        raise _stop(columns, roles, problem, unproved[:1])
    return left


def _settle_initials(columns: Columns, roles: Roles) -> tuple[Roles, list[int]]:
    """The roles with each symbol read as a quantity or as a name; and those that could be both."""
    settled, doubtful = dict(roles), []
    possible = [at for at, role in roles.items() if role in _POSSIBLE]
    typical = max(
        (np.nanmean(columns.numbers(at)) for at in possible if _has_values(columns, at)), default=0
    )
    for at in possible:
        usual, values = symbol(columns, at), columns.numbers(at)
        if usual is None or not _has_values(columns, at):
            continue
        small = usual in (Meaning.RATE, Meaning.ERROR) and patterns.is_small(values, typical)
        counted = usual is Meaning.CODE and (patterns.step(values) or patterns.is_coded(values))
        if small or counted or columns.header(at).endswith("."):
            settled[at] = usual
        elif not is_among_initials(columns, at, possible):
            settled[at] = usual
            doubtful.append(at)
    for at, role in roles.items():
        fractional = not patterns.is_whole(columns.numbers(at))
        if role is Meaning.EFFORT and words(columns.headers[at]) in (("boats",), ("hooks",)):
            settled[at] = Meaning.FLEET if fractional else role
            doubtful += [] if fractional else [at]
        elif role is Meaning.CATEGORY and fractional and not patterns.is_coded(columns.numbers(at)):
            doubtful.append(at)
    return settled, [at for at in doubtful if settled[at] is not Meaning.CATCH]


def _has_values(columns: Columns, position: int) -> bool:
    return len(patterns.known(columns.numbers(position))) > 0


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
    stated = [at for at in series if roles[at] in _STATED - {Meaning.DISCARDS}]
    known = [at for at in series if at not in unknown]
    results = [at for at, role in roles.items() if role in RESULTS and _is_result(columns, at)]
    if unknown and results:
        problem = (
            f"the table holds results such as {columns.quoted(results[:3])}, and nothing shows "
            f"{columns.quoted(unknown)} to be catch."
        )
        raise _stop(columns, roles, problem, known or unknown[:1])
    if unknown and stated:
        problem = f"{columns.quoted(unknown)} could be more catch, or something else."
        raise _stop(columns, roles, problem, known)
    for at in unknown if len(series) > 1 else ():
        others = [other for other in series if other != at]
        if reason := _doubt_of_values(columns, at, others):
            problem = f"{columns.quoted([at])} could be a fleet or a code, since {reason}."
            raise _stop(columns, roles, problem, others)
    if unknown and (three := patterns.quotient(columns.series(roles), set(series))):
        rate, above, below = (columns.quoted([at]) for at in three)
        problem = f"{rate} is {above} over {below}, so they are not all catch."
        raise _stop(columns, roles, problem, [three[1]])


def _is_result(columns: Columns, position: int) -> bool:
    """A share, such as the percentage that is discarded, belongs in any table of catch."""
    own = set(words(columns.described(position)))
    return not own & {"%", "percent", "percentage", "pct", "proportion", "prop", "discard"}


def _require_distinct(columns: Columns, roles: Roles, series: list[int]) -> None:
    """Stop at columns that are other stocks, or the same catch over again."""
    if pair := versions({at: columns.described(at) for at in series}):
        problem = f"{columns.quoted(pair)} look like versions of one catch, not fleets to add."
        raise _stop(columns, roles, problem, pair[:1])
    for first, second in permutations(series[:20], 2):
        same = _qualifier(columns, first) == _qualifier(columns, second)
        if same and (roles[first], roles[second]) == (Meaning.CATCH, Meaning.LANDINGS):
            problem = f"{columns.quoted([first])} may include {columns.quoted([second])}."
            raise _stop(columns, roles, problem, [at for at in series if at != second])
        if Meaning.FLEET in (roles[first], roles[second]):
            continue
        factor = patterns.multiple(columns.numbers(first), columns.numbers(second))
        if factor and (factor > 100 or np.isclose(factor, _CONVERSIONS, rtol=2e-3).any()):
            problem = (
                f"{columns.quoted([first])} is {factor:,.4g} times {columns.quoted([second])}, so "
                "it may be the same catch in another unit."
            )
            raise _stop(columns, roles, problem, [at for at in series if at != first])
    species = {
        at: vocabulary.SPECIES.intersection(words(columns.described(at)))
        for at in series
        if not vocabulary.names_a_fleet(columns.described(at))
    }
    if len({names for names in species.values() if names}) > 1:
        stocks = [at for at, names in species.items() if names]
        raise columns.error(
            f"{columns.quoted(stocks)} look like different stocks. Choose one with "
            f"{key_remedy('stock', columns.groups[stocks[0]] or columns.label(stocks[0]))}. Or are "
            f"they to be added? {naming_remedy('catch', [columns.header(at) for at in series])}"
        )


def _plain_value(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """A column called "value", if its rows are labelled as catch or as a weight."""
    values = [at for at in roles if vocabulary.is_generic_value(columns.headers[at])]
    for at in [at for at in columns if columns.is_text(at)] if len(values) == 1 else ():
        meanings = {vocabulary.meaning(level) for level in columns.levels(at)}
        weighed = at in matched.get("units", ()) and meanings == {Meaning.WEIGHT}
        if weighed or meanings <= REMOVALS:
            return values
    return []


def _fleets(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The columns of a table that has none for the whole catch."""
    roles, doubtful = _settle_initials(columns, roles)
    if not _STATED.intersection(roles.values()) and (
        value := _plain_value(columns, roles, matched)
    ):
        return value
    series = [
        at
        for at, role in roles.items()
        if role in _POSSIBLE and not vocabulary.is_generic_value(columns.headers[at])
    ]
    dead = _discards(columns, roles)
    series = [
        at
        for at in series
        if roles[at] is not Meaning.DISCARDS
        or at in dead
        or all(_qualifier(columns, at) != _qualifier(columns, other) for other in dead)
    ]
    series = _one_unit_of_each(columns, series)
    sums = patterns.totals(columns.series(series), set())
    parts = {at for group in sums.values() for at in group} | set(sums)
    counters = [at for at in series if patterns.step(columns.numbers(at)) == 1 and at not in parts]
    counters = [at for at in counters if roles[at] is Meaning.UNKNOWN]
    counters += patterns.running_sums(columns.series(series))
    series = [at for at in series if at not in counters] or series
    before, series = series, _without_totals(columns, roles, series)
    if len(series) < len(before) and not sums:
        parts = set(series)
    if not series:
        values = [at for at in roles if vocabulary.is_generic_value(columns.headers[at])]
        raise _stop(columns, roles, "no column of numbers is the catch.", values)
    if doubtful and any(roles[at] not in _STATED for at in series):
        at = doubtful[0]
        problem = f"{columns.quoted([at])} could be a fleet, or {roles[at].value}."
        raise _stop(columns, roles, problem, series)
    _require_distinct(columns, roles, series)
    _require_evidence(columns, roles, series, parts)
    return series


def choose_catch(columns: Columns, matched: Matched, value: str) -> Choice:
    """The columns whose sum is the catch."""
    if len(matched.get("fleet", ())) > 1:  # such as gear and sector, whose rows are then added
        matched = {name: at for name, at in matched.items() if name != "fleet"}
    roles = numeric_roles(columns, matched, value)
    if plain := _of_whole_stock(columns, roles, matched):
        series = _whole_catch(columns, roles, plain)
    else:
        series = _fleets(columns, roles, matched)
    return Choice(series, matched)
