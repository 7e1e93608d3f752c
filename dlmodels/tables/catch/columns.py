"""Which columns are the catch: one for the whole stock if there is one, or else the fleets'."""

from dlmodels.tables.catch.fleets import fleet_columns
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
from dlmodels.tables.catch.roles import catch_roles
from dlmodels.tables.cells.cell import header_word
from dlmodels.tables.cells.meanings import is_total, meaning, mentions, names_a_fleet, squashed
from dlmodels.tables.cells.units import TONNES, unit_of
from dlmodels.tables.cells.vocabulary import REMOVALS, UNLANDED, VERSIONS, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Choice, Columns, Matched, unmatched
from dlmodels.tables.columns.errors import is_interval_end
from dlmodels.tables.columns.roles import Roles, with_role


def _of_whole_stock(columns: Columns, roles: Roles, matched: Matched) -> list[int]:
    """The columns called catch or landings and no more, or none if the table is one of fleets."""
    possible = with_role(roles, *POSSIBLE)
    if len({columns.groups[at] for at in possible}) > 1:
        return []
    per_unit = (Meaning.INDEX, Meaning.MONEY, Meaning.RATE)  # as in Catch (kg/tow)
    spelled = [at for at in matched.get("catch", ()) if roles.get(at) not in per_unit]
    owners = [qualifier(columns, at) for at in spelled]
    if len(spelled) > 1 and all(owners) and len(set(owners)) == len(owners):
        return []  # as in Catch (trawl) and Catch (line)
    plain = [
        at for at in possible if roles[at] in REMOVALS and not qualifier(columns, at, grouped=False)
    ]
    if not spelled and len(plain) < len(possible):
        # Such as ICES catch, beside official landings, ICES landings and discards.
        whole = [at for at in possible if roles[at] is Meaning.CATCH]
        of_stock = all(
            roles[at] in REMOVALS and qualifier(columns, at) <= VERSIONS for at in possible
        )
        return whole if of_stock and len(whole) == 1 else []
    return sorted({*spelled, *(at for at in plain if roles[at] is not Meaning.DISCARDS)})


def _whole_catch(columns: Columns, roles: Roles, plain: list[int]) -> list[int]:
    """The whole catch if there is a column of it, and otherwise landings with their discards."""
    plain = [at for at in plain if at in roles] or plain  # one that is blank is no rival
    # Whatever is said in brackets, as in Catch (with discards), the header itself decides.
    bare = {at: meaning(header_word(columns.headers[at])) for at in plain if at in roles}
    roles = roles | {at: role for at, role in bare.items() if role in REMOVALS}
    plain = one_unit_of_each(columns, plain)
    landings = [at for at in plain if roles.get(at) is Meaning.LANDINGS]
    rivals = [at for at in plain if at not in landings] or landings
    rivals = [at for at in rivals if header_word(columns.headers[at]) == "catch"] or rivals
    if len(rivals) > 1:
        raise unclear_catch(
            columns, roles, f"{columns.quoted(rivals)} could each be the catch.", rivals[:1]
        )
    (chosen,) = rivals
    discards = one_unit_of_each(columns, discard_columns(columns, roles))
    if chosen in landings:
        discards = without_total_columns(columns, roles, discards)
        more = [
            at
            for at in with_role(roles, *POSSIBLE)
            if mentions(columns.headers[at], UNLANDED) and at not in (chosen, *discards)
        ]
        _require_no_other_removals(columns, roles, chosen, discards + more)
        return [chosen, *discards, *more]
    if chosen in roles:
        _require_no_survivors(columns, roles, chosen)
        if not landings and not is_total(columns.headers[chosen]):
            _require_no_other_removals(columns, roles, chosen, [])
    units = ("", unit_of(columns.described(chosen)))
    parts = [at for at in landings[:1] + discards if unit_of(columns.described(at)) in units]
    if parts and chosen in roles:
        _require_parts_within(columns, roles, chosen, parts)
        if landings and landings[0] in parts:
            columns.fill_from_parts(chosen, without_total_columns(columns, roles, parts))
        else:
            columns.note(
                f"took {columns.quoted([chosen])} to include {columns.quoted(parts)}. If it does "
                "not, name both as the catch."
            )
    return [chosen]


def _require_no_survivors(columns: Columns, roles: Roles, whole: int) -> None:
    """Anglers' surveys count as caught the fish that were released alive, which they call B2."""
    alive = with_role(roles, Meaning.SURVIVORS)
    removed = [at for at in with_role(roles, *STATED) if at != whole]
    own = columns.numbers(whole)
    includes = "b2" in squashed(columns.headers[whole]) or any(
        patterns.is_sum(own, [columns.numbers(at), columns.numbers(other)], named=True)
        for at in alive
        for other in removed
    )
    if includes:
        weights = [at for at in removed if measure(columns, at) in TONNES]
        problem = f"{columns.quoted([whole])} includes fish that were released alive."
        raise unclear_catch(columns, roles, problem, (weights or removed)[:1])


def _require_parts_within(columns: Columns, roles: Roles, whole: int, parts: list[int]) -> None:
    own = columns.numbers(whole)
    for part in parts:
        both = (own > 0) & (columns.numbers(part) > 0)
        if columns.numbers(part)[both].sum() > 1.05 * own[both].sum():
            problem = (
                f"{columns.quoted([part])} is more than {columns.quoted([whole])}, so it is not "
                "clear which is the catch, or whether to add them."
            )
            raise unclear_catch(columns, roles, problem, [whole, part])


def _could_be_more(columns: Columns, position: int, role: Meaning) -> bool:
    """Whether a column is someone's catch, and is not said to be a part, as "of which trawl" is."""
    header = columns.headers[position]
    if role is Meaning.WEIGHT and not names_a_fleet(header):
        return False
    if not qualifier(columns, position) - VERSIONS or mentions(header, {"which", "dont", "davon"}):
        return False
    return not is_interval_end(columns, position)


def _require_no_other_removals(
    columns: Columns, roles: Roles, landings: int, added: list[int]
) -> None:
    """A gear or sector beside the landings, or the catch, may be a part of that or more of it."""
    others = [
        at
        for at in with_role(roles, Meaning.FLEET, Meaning.CATCH, Meaning.LANDINGS, Meaning.WEIGHT)
        if at not in (landings, *added) and _could_be_more(columns, at, roles[at])
    ]
    if not others:
        return
    own = columns.numbers(landings)
    for group in (others, others + with_role(roles, Meaning.UNKNOWN)):
        if patterns.is_sum(own, [columns.numbers(at) for at in group], named=True):
            return
    problem = (
        f"{columns.quoted(others)} could be part of {columns.quoted([landings])}, or more catch."
    )
    raise unclear_catch(columns, roles, problem, [landings, *added, *others])


def choose_catch(columns: Columns, matched: Matched, value: str) -> Choice:
    """The columns whose sum is the catch."""
    labels, years = matched.get("fleet", []), columns.cells[matched["year"][0]]
    # A column headed Sector may be that fleet's catch. Rows of both gear and sector are added.
    amounts = [
        at for at in labels if columns.is_numeric(at) and not patterns.is_coded(columns.numbers(at))
    ]
    if len(labels) > 1 or (amounts and value not in matched and len(set(years)) == len(years) > 3):
        matched = unmatched(matched, "fleet")
    roles = catch_roles(columns, matched)
    if plain := _of_whole_stock(columns, roles, matched):
        series = _whole_catch(columns, roles, plain)
    else:
        series = fleet_columns(columns, roles, matched)
    return Choice(series, matched)
