"""Columns of catch that overlap: a total and its parts, or one catch in two units."""

from itertools import combinations

import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.meanings import is_total, mentions, without_units, words
from dlmodels.tables.cells.units import TONNES, unit_of
from dlmodels.tables.cells.vocabulary import REMOVAL_WORDS, REMOVALS, TOTALS, WEIGHTS, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Columns
from dlmodels.tables.columns.roles import Roles, unclear, with_role

STATED = REMOVALS | {Meaning.WEIGHT}
"""What a header must mean to say by itself that its column is catch."""
POSSIBLE = STATED | {Meaning.FLEET, Meaning.UNKNOWN}
_LIVE = {"live", "round", "whole", "green", "greenweight", "nominal"}
_PROCESSED = {"landed", "gutted", "dressed", "processed", "product", "headed", "meat", "net"}


def qualifier(columns: Columns, position: int, grouped: bool = True) -> frozenset[str]:
    """Whose catch a header is of. That of the whole stock has no such words."""
    header = columns.described(position) if grouped else columns.header(position)
    plain = REMOVAL_WORDS | TOTALS | {"dead", "annual", "mortality"} | _LIVE
    return frozenset(without_units(header)) - plain


def unclear_catch(columns: Columns, roles: Roles, problem: str, likely: list[int]) -> InputError:
    """A stop that shows how to name the `likely` columns as the catch."""
    return unclear(columns, "catch", problem, roles, likely)


def measure(columns: Columns, position: int) -> str:
    """A column's unit; or "weight" or "fish" if its header says no more than that."""
    own = set(words(columns.described(position)))
    if unit := unit_of(columns.described(position)):
        return unit
    if own & WEIGHTS:
        return "weight"
    return "fish" if own & {"number", "numbers", "num", "count"} else ""


def _in_live_weight(columns: Columns, positions: list[int]) -> list[int]:
    """Of one catch that is weighed both whole and processed, the first."""
    own = {at: set(without_units(columns.described(at))) for at in positions}
    live = {frozenset(own[at] - _LIVE): at for at in positions if own[at] & _LIVE}
    left = []
    for at in positions:
        twin = live.get(frozenset(own[at] - _PROCESSED)) if own[at] & _PROCESSED else None
        if twin is None or twin == at or not measure(columns, at):
            left.append(at)
        else:
            columns.note(
                f"took the live weight, {columns.quoted([twin])}, and not {columns.quoted([at])}."
            )
    return left


def one_unit_of_each(columns: Columns, positions: list[int]) -> list[int]:
    """Of one catch in several units, that in tonnes, unless rounding has spoilt it."""
    positions = _in_live_weight(columns, positions)
    units = {at: measure(columns, at) for at in positions}
    stems = {at: without_units(columns.described(at)) for at in positions}
    order = [*TONNES, "weight", "fish", "thousand fish"]
    kept = sorted(
        (at for at in positions if units[at] in order), key=lambda at: order.index(units[at])
    )
    dropped: set[int] = set()
    for first, second in combinations(kept, 2):
        if {first, second} & dropped or units[first] == units[second]:
            continue
        if stems[first] != stems[second]:
            continue
        if units[first].endswith("fish") or units[second] == "weight":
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


def is_dead(name: str) -> bool:
    """Whether a name of discards says that they died."""
    return mentions(name, {"dead", "mortality"})


def discard_columns(columns: Columns, roles: Roles) -> list[int]:
    """Those that are said to be dead, or else all."""
    every = with_role(roles, Meaning.DISCARDS)
    return [at for at in every if is_dead(columns.described(at))] or every


def without_total_columns(columns: Columns, roles: Roles, series: list[int]) -> list[int]:
    """A total is left out if it is the sum of others, to within their rounding."""
    named = {at for at in series if is_total(columns.described(at))}
    found = patterns.totals(columns.series(series), named)
    for total, parts in found.items():
        columns.note(f"left out {columns.quoted([total])}, the sum of {columns.quoted(parts)}.")
    left = [at for at in series if at not in found]
    unproved = [at for at in left if at in named]
    if unproved and len(unproved) < len(left):
        others = [at for at in left if at not in named]
        problem = (
            f"{columns.quoted(unproved[:1])} looks like a total, but is not the sum of "
            f"{columns.quoted(others)}. Correct it, or name the columns to add."
        )
        raise unclear_catch(columns, roles, problem, unproved[:1])
    return left
