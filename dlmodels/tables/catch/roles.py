"""What a header means in a table of catch, where that differs from what it means by itself."""

import re

import numpy as np

from dlmodels.tables.catch.overlaps import POSSIBLE
from dlmodels.tables.cells.meanings import meaning, words
from dlmodels.tables.cells.vocabulary import GENERIC_VALUES, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Columns, Matched
from dlmodels.tables.columns.roles import Roles, is_among_initials, numeric_roles, symbol, with_role

_VALUES = {"value", "values", "valor", "valeur", "wert", "verdi"}
_AVERAGES = {"mean", "average", "avg", "smoothed", "media", "promedio", "moyenne"}
_OF_RATES = {"rate", "fishing", "natural", "instantaneous", "%", "percent"}


def _is_no_unit(columns: Columns, position: int) -> bool:
    """Whether a header such as t counts time, or one such as MT is a country among others."""
    header = columns.header(position)
    if header.lower() == "t" and patterns.step(columns.numbers(position)) == 1:
        return True
    codes = [at for at in columns if re.fullmatch("[A-Z]" * len(header), columns.header(at))]
    return position in codes and len(header) < 4 and len(codes) > 2


def _is_money(own: set[str], usual: Meaning) -> bool:
    """Whether these words are such as "netvalue" or "trawl value". A weight's value is no money."""
    run_together = any(word.endswith("value") for word in own - _VALUES - GENERIC_VALUES)
    if usual is Meaning.UNKNOWN and run_together:
        return True
    return usual in POSSIBLE - {Meaning.WEIGHT} and len(own) > 1 and bool(own & _VALUES)


def _role(columns: Columns, position: int, usual: Meaning) -> Meaning:
    own, values = set(words(columns.described(position))), columns.numbers(position)
    if usual is Meaning.RATE and "mortality" in own and not own & _OF_RATES:
        # Such as discard mortality, which may be a weight, a share or a percentage.
        if np.any(values > 3) and not patterns.is_coded(values):
            return meaning(f"dead {columns.described(position)}")
    elif usual is Meaning.WEIGHT and _is_no_unit(columns, position):
        return Meaning.UNKNOWN
    elif _is_money(own, usual):
        return Meaning.MONEY
    elif usual in (Meaning.UNKNOWN, Meaning.FLEET) and own & _AVERAGES:
        return Meaning.OTHER
    return usual


def catch_roles(columns: Columns, matched: Matched) -> Roles:
    """What each column of numbers is, before symbols are settled."""
    roles = numeric_roles(columns, matched, "catch")
    return {position: _role(columns, position, usual) for position, usual in roles.items()}


def settle_initials(columns: Columns, roles: Roles) -> tuple[Roles, list[int]]:
    """The roles with each symbol read as a quantity or as a name; and those that could be both."""
    settled, doubtful = dict(roles), []
    possible = with_role(roles, *POSSIBLE)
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
        own, fractional = columns.words(at), not patterns.is_whole(columns.numbers(at))
        if role is Meaning.EFFORT and own in (("boats",), ("hooks",)):
            if fractional:
                settled[at] = Meaning.FLEET
            else:
                doubtful.append(at)
        elif role is Meaning.CATEGORY:
            if fractional and not patterns.is_coded(columns.numbers(at)):
                doubtful.append(at)
        elif role is Meaning.INDEX and {"research", "fishery"} & {*own} and "cpue" not in own:
            doubtful.append(at)
    return settled, [at for at in doubtful if settled[at] is not Meaning.CATCH]


def _has_values(columns: Columns, position: int) -> bool:
    return len(patterns.known(columns.numbers(position))) > 0
