"""What each column of numbers is, from its header, the headers beside it and its values."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import is_unnamed
from dlmodels.tables.cells.meanings import (
    is_total,
    meaning,
    names_a_fleet,
    squashed,
    without_units,
    words,
)
from dlmodels.tables.cells.vocabulary import (
    ENDS,
    PLACE_NAMES,
    REMOVAL_WORDS,
    RESULTS,
    SYMBOLS,
    VERSIONS,
    Meaning,
)
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Choice, Columns, Matched, taken, unmatched
from dlmodels.tables.columns.errors import error_column, is_interval_end
from dlmodels.tables.remedies import naming_remedy

Roles = dict[int, Meaning]
"""What each column of numbers is, by its position."""

_PREFERRED = {
    *("base", "best", "final", "ices", "wg", "reconstructed", "corrected", "revised", "updated"),
    *("standardized", "standardised", "calibrated", "mrip"),
}


def with_role(roles: Roles, *wanted: Meaning) -> list[int]:
    """The positions of the columns that are any of these."""
    return [position for position, role in roles.items() if role in wanted]


def symbol(columns: Columns, position: int) -> Meaning | None:
    """What a header of a letter or two usually stands for. F(3-6) is an F."""
    own = without_units(columns.headers[position]) or columns.words(position)
    over_ages = len(own) == 3 and own[0] == "f" and "".join(own[1:]).isdigit()
    return SYMBOLS.get(own[0]) if len(own) == 1 or over_ages else None


def is_among_initials(columns: Columns, position: int, others: Iterable[int]) -> bool:
    """Whether a symbol stands among names of its own length, as B does in A, B and C."""
    letters = {at: "".join(without_units(columns.headers[at])) for at in {position, *others}}
    if {"f", "m"} <= set(letters.values()) <= {"f", "m", "u", ""}:  # the sexes
        return True
    own = letters[position] or squashed(columns.headers[position])
    return any(
        len(name) == len(own)
        and name.isalpha()
        and name not in SYMBOLS
        and meaning(name) is Meaning.UNKNOWN
        for name in letters.values()
    )


def _role(columns: Columns, position: int) -> Meaning:
    error = error_column(columns, position)
    if error and (error.owner is not None or not symbol(columns, position)):
        return Meaning.ERROR
    own, found = meaning(columns.headers[position]), meaning(columns.described(position))
    if own is Meaning.CATEGORY:
        could_be_name = set(columns.words(position)) <= PLACE_NAMES
        if not could_be_name or patterns.is_coded(columns.numbers(position)):
            return own
    # "Area" over the headers 1, 2 and 3 makes them fleets, and not categories.
    return Meaning.UNKNOWN if found is Meaning.CATEGORY else found


def numeric_roles(columns: Columns, matched: Matched, value: str) -> Roles:
    """What the header says of each column of numbers that has no other use than as the `value`."""
    used = taken(unmatched(matched, value))
    roles = {}
    for position in columns:
        if position in used or not columns.is_numeric(position):
            continue
        if not is_unnamed(columns.headers[position]):
            roles[position] = _role(columns, position)
        elif (
            not columns.header(position) and position > matched["year"][0] and value not in matched
        ):
            raise columns.error(
                f"column {position + 1} has numbers but no header. Give it one, or remove it."
            )
    if RESULTS.intersection(roles.values()):
        roles |= {at: Meaning.RATE for at in roles if _is_rate_of_a_fleet(columns, at)}
    return roles


def _is_rate_of_a_fleet(columns: Columns, position: int) -> bool:
    """Whether a column among an assessment's results is such as F_trawl."""
    first, *rest = columns.words(position) or ("",)
    named = first in ("f", "u", "er", "hrate") and bool(rest)
    return named and patterns.is_small(columns.numbers(position), math.inf)


def mark_interval_ends(columns: Columns, roles: Roles) -> Roles:
    """The roles, with those columns as bounds whose headers say so."""
    ends = [position for position in roles if is_interval_end(columns, position)]
    return roles | dict.fromkeys(ends, Meaning.BOUND)


def _subject(header: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A header's words that say what it is about, and those that say which version it is."""
    own = without_units(header)
    if own[:1] == ("v",) and len(own) == 2:  # R's name for a column that had none
        return own, ()
    dates = [word for word in own if re.fullmatch(r"(19|20)\d\d", word)]
    subject, version = [], []
    for before, word in itertools.pairwise(("", *own)):
        numbered = before in VERSIONS and (word.isdigit() or len(word) == 1)
        if word in VERSIONS or numbered or (dates == [word] and len(own) > 1):
            version.append(word)
        elif word not in REMOVAL_WORDS | {"cpue", "index", "total"}:
            subject.append(word)
    return tuple(subject), tuple(version)


def versions(names: Mapping[int, str]) -> list[int]:
    """Two series that are the same thing over again, such as official and reconstructed catch."""
    subjects = {key: _subject(name) for key, name in names.items()}
    discards = {key for key, name in names.items() if meaning(name) is Meaning.DISCARDS}
    if not any(version for _, version in subjects.values()):
        return []
    for pair in itertools.combinations(names, 2):
        (subject, version), (other, other_version) = (subjects[key] for key in pair)
        if subject != other or version == other_version or len(discards.intersection(pair)) == 1:
            continue
        # Such as the upper and the lower bay.
        of_places = bool(subject) and all(words(names[key])[0] in ENDS for key in pair)
        if not of_places or names_a_fleet(" ".join(subject)):
            return list(pair)
    return []


def versions_among(names: list[str]) -> list[str]:
    """`versions`, of a list of names."""
    return [names[at] for at in versions(dict(enumerate(names)))]


def likeliest_versions(names: Mapping[int, str]) -> list[int]:
    """The series that are left once each set of versions is down to the one most often meant."""
    left = dict(names)
    while pair := versions(left):
        first, second = (len(_PREFERRED.intersection(words(left[key]))) for key in pair)
        del left[pair[0] if second > first else pair[1]]
    return list(left)


def unclear(
    columns: Columns, value: str, problem: str, numeric: Iterable[int], likely: list[int]
) -> InputError:
    """A stop that shows the columns of numbers, and how to name the `likely` ones outright."""
    shown = list(numeric)
    listed = f" The columns of numbers are {columns.quoted(shown)}." if shown else ""
    example = [columns.header(position) for position in likely] or ["HEADER"]
    return columns.error(f"{problem}{listed} {naming_remedy(value, example)}")


def choose_any(columns: Columns, matched: Matched, value: str) -> Choice:
    """The column that is called the `value`, or else all that are not codes, errors or totals.

    This suits tables whose series may be anything, such as covariates, ages or stocks.
    """
    if value in matched:
        return Choice(matched[value], matched)
    roles = mark_interval_ends(columns, numeric_roles(columns, matched, value))
    never = (Meaning.CODE, Meaning.CATEGORY, Meaning.ERROR, Meaning.BOUND)
    series = [
        at
        for at, role in roles.items()
        if role not in never and symbol(columns, at) not in (Meaning.CODE, Meaning.ERROR)
        if squashed(columns.headers[at]) != "n"
    ]
    series = [at for at in series if not is_total(columns.headers[at])] or series
    if not series:
        raise unclear(columns, value, f"no column of numbers is the {value}.", roles, [])
    return Choice(series, matched)
