"""What the words of a header, or of a row's label, say that a series is.

A telling word, such as "effort", decides wherever it stands. A word that could also be part of a
fleet's name, such as "area" in "North area", decides only when no unknown word stands beside it.
"""

import functools
import re
import unicodedata
from collections.abc import Set

from dlmodels.tables.cells import vocabulary
from dlmodels.tables.cells.cell import Cell, cell_text, header_tokens, is_division
from dlmodels.tables.cells.vocabulary import COUNTS, REMOVAL_WORDS, TOTALS, WEIGHTS, Meaning, fold

_PER_EFFORT = re.compile(
    r"(/|\bper\b|\bpor\b) ?(\d+ ?)?(tow|haul|set|h|hr|hour|day|trip|hook|trap|pot|net|angler|boat"
    r"|vessel|station|km|nm|ha|m2|min|unit|effort|lance|hora|dia|jour|heure|trait)s?(?![a-z])"
)
_REFERENCE_POINT = re.compile(r"msy|mgt|^(f|b)(lim|pa|trigger|target|div)|^(b|ssb|sb){1,2}(0|k)$")
_UNSPACED = re.compile(
    "("
    + "|".join(
        word
        for word in sorted(
            TOTALS.union(REMOVAL_WORDS, vocabulary.BIOMASS, *vocabulary.TELLING.values())
        )
        if unicodedata.east_asian_width(word[0]) == "W"
    )
    + ")"
)


@functools.lru_cache(maxsize=4096)
def words(header: Cell) -> tuple[str, ...]:
    """A header's words as the vocabulary lists them."""
    parts = (_UNSPACED.split(fold(token)) for token in header_tokens(header))
    return tuple(word for part in parts for word in part if word)


@functools.lru_cache(maxsize=4096)
def squashed(header: Cell) -> str:
    """A header's letters and digits, which survive being renamed by R or by a database."""
    return "".join(words(header))


def mentions(header: Cell, any_of: Set[str]) -> bool:
    """Whether a header has any of these words."""
    return not any_of.isdisjoint(words(header))


def letters(name: str) -> str:
    """A name less what a slip of typing changes: case, spaces and a last full stop."""
    return re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", name).casefold())


def is_total(header: Cell) -> bool:
    """Whether a name says that its series is a sum of others. "All other gears" does not."""
    return mentions(header, TOTALS) and not mentions(header, {"other", "others"})


def without_totals(name: str) -> str:
    """A name less the words that call it a total."""
    return " ".join(word for word in re.split(r"[\s_]+", name) if not is_total(word))


def is_generic_value(header: Cell) -> bool:
    """Whether a header, such as "value", says nothing of what its numbers are."""
    return bool(words(header)) and set(words(header)) <= vocabulary.GENERIC_VALUES


def is_category(header: Cell, of: frozenset[str]) -> bool:
    """Whether a header is one of these categories with no unknown word, as "FAO area code" is."""
    own = set(words(header))
    return bool(own & of) and own <= of | vocabulary.BESIDE_CATEGORIES | {
        "id",
        "code",
        "key",
        "label",
    }


def without_units(header: Cell) -> tuple[str, ...]:
    """The words that are left when those of a weight or a count are taken out."""
    units = WEIGHTS | COUNTS | {"metric", "in", "fish", "thousand", "thousands", "000", "1000"}
    return tuple(word for word in words(header) if word not in units)


def _phrase(header: Cell, own: set[str]) -> Meaning | None:
    """What words mean together that they do not mean apart."""
    text = fold(cell_text(header)[:200]).replace("_", " ")
    joined = squashed(header)
    removals = own & REMOVAL_WORDS
    released = own & {"released", *vocabulary.REMOVALS_BY_KIND[Meaning.DISCARDS]}
    if len(own) > 1 and (words(header)[-1] in ("id", "key") or words(header)[0] == "id"):
        return Meaning.CODE
    if own & vocabulary.TELLING[Meaning.BOUND]:
        return Meaning.BOUND
    if re.search("[$€£¥]", text):
        return Meaning.MONEY
    if _REFERENCE_POINT.search(joined):
        return Meaning.BIOMASS if re.match("b|ssb|sb|tb", joined) else Meaning.RATE
    if _PER_EFFORT.search(text) or {"catch", "rate"} <= own:
        return Meaning.INDEX
    if "rate" in own or (removals and own & vocabulary.BIOMASS and ("/" in text or "ssb" in own)):
        return Meaning.RATE
    if "mortality" in own and not own & (WEIGHTS | COUNTS | {"dead"}):
        return Meaning.RATE
    if released and "dead" not in own and own & {"live", "alive", "released", "surviving"}:
        return Meaning.SURVIVORS
    if "estrel" in own or (joined.endswith("b2") and len(own) > 2 and "b1" not in joined):
        return Meaning.SURVIVORS  # in the recreational surveys of the United States
    if own & {"aquaculture", "farmed"} or re.search(r"(previous|last|prior) y", text):
        return Meaning.OTHER
    if "quota" in own and own & {"non", "fishery", "fleet"}:
        return Meaning.FLEET
    if own & {"value", "valor", "valeur", "wert"} and (removals or own & {"vessel", "sale"}):
        return Meaning.MONEY
    if removals and own & {"limit", "target"}:
        return Meaning.LIMIT
    if own & {"mean", "average", "avg"} and own & {"weight", "wt", "age", "size"}:
        return Meaning.OTHER
    if {"stock", "size"} <= own:
        return Meaning.BIOMASS
    return None


@functools.lru_cache(maxsize=4096)
def meaning(header: Cell) -> Meaning:
    """What a header says by itself. Errors, and `SYMBOLS`, depend on the headers beside them."""
    own = set(words(header))
    is_place = len(own) == 2 and words(header)[-1] in vocabulary.LANDMARKS - {"point"}
    if is_place or is_division(header):
        return Meaning.UNKNOWN
    if found := _phrase(header, own):
        return found
    for kind, telling in vocabulary.TELLING.items():
        if own & telling:
            return kind
    if is_category(header, vocabulary.CATEGORIES):
        return Meaning.CATEGORY
    for kind, alone in vocabulary.ALONE.items():
        if own & alone and own <= alone | vocabulary.BESIDE_ANY:
            return kind
    for kind, removal in vocabulary.REMOVALS_BY_KIND.items():
        if own & removal:
            return kind
    for kind, listed in (
        (Meaning.DISCARDS, {"released", "release"}),
        (Meaning.CATCH, {"mortality"}),
        (Meaning.INDEX, vocabulary.SURVEYS),
        (Meaning.BIOMASS, vocabulary.BIOMASS),
        (Meaning.WEIGHT, WEIGHTS),
        (Meaning.FLEET, vocabulary.FLEETS),
    ):
        if own & listed:
            return kind
    return Meaning.UNKNOWN


def is_result(header: Cell) -> bool:
    """Whether a header is biomass and nothing more. "Spring biomass" is a survey's."""
    known = (
        vocabulary.BIOMASS
        | TOTALS
        | {"stock", "size", "b", "tb", "exploitable", "vulnerable", "mature"}
    )
    return set(without_units(header)) <= known or bool(_REFERENCE_POINT.search(squashed(header)))


def is_estimate(name: Cell) -> bool:
    """Whether a name is such as "ICES estimate"."""
    return bool(words(name)) and set(words(name)) <= vocabulary.ESTIMATES


def species_in(header: Cell) -> frozenset[str]:
    """The words by which a header names a species."""
    own = without_units(header)
    if vocabulary.LANDMARKS.intersection(own):
        return frozenset()
    if own and own[0] in vocabulary.GENERA:
        return frozenset(own[:2])
    return vocabulary.SPECIES.intersection(own)


def names_a_fleet(header: Cell) -> bool:
    """Whether any word is a gear or a sector."""
    return not vocabulary.FLEETS.isdisjoint(words(header))
