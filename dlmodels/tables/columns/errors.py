"""Which columns are errors or intervals, and of which series."""

import re
from collections.abc import Collection
from typing import NamedTuple

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.meanings import squashed
from dlmodels.tables.cells.vocabulary import ENDS
from dlmodels.tables.columns.columns import Columns, Matched

ERRORS = {
    "log_se": ("se_log", "logse", "log_sd", "sd_log", "selog", "se_ln", "ln_se"),
    "cv": ("c_v", "coefficient_of_variation"),
    "natural_se": (),
    "se": ("sd", "stderr", "std_error", "std_err", "standard_error", "s_e"),
}
UNUSED = "unused"
"""The kind of a variance, or of another measure of spread that no layout takes."""

_KINDS = {
    **dict.fromkeys(("cv", "cvs"), "cv"),
    **dict.fromkeys(
        ("se", "sd", "stderr", "stdev", "stddev", "sem", "error", "err", "ecart", "desvio"), "se"
    ),
    **dict.fromkeys(("logse", "logsd", "selog", "sdlog"), "log_se"),
    **dict.fromkeys(
        ("var", "variance", "pse", "rse", "sigma", "deviation", "varianza", "stdevfac"), UNUSED
    ),
}
_COULD_BE_NAMES = {"se", "sd", "sem", "var"}
"""The southeast, a subdivision, Portuguese for "without", and a French coast."""
_JOINING = {"type", "log", "ln", "of", "for", "%", "std", "standard"}
_PERCENTILE = re.compile(r"(q|p|l|u|ll|ul|lo|hi)(0?25|975|90|95|0?5)|x?(25|975)%?|ll|ul")
"""Such as q025, lo95, X2.5., 97.5% or UL, once squashed."""
_JOINED = re.compile("(?P<before>logse|cv|se|sd)?(?P<name>.+?)(?P<after>logse|cv|se|sd)?")


class ErrorColumn(NamedTuple):
    """What a header says of an error."""

    kind: str
    rest: tuple[str, ...]
    """Its other words."""
    owner: int | None
    """The column that those words name."""


def _owner(columns: Columns, rest: Collection[str], position: int) -> int | None:
    """The other column whose header is these words, or else alone begins or ends with them."""
    name, size = tuple(rest), len(rest)
    if not name:
        return None
    of_errors = (_KINDS.keys() | ENDS) - set(name)
    others = {
        at: columns.words(at)
        for at in columns
        if at != position and of_errors.isdisjoint(columns.words(at))
    }
    for part in (slice(None), slice(size), slice(-size, None)):
        found = [at for at, own in others.items() if own[part] == name]
        if len(found) == 1:
            return found[0]
    return None


def _joined(columns: Columns, position: int) -> ErrorColumn | None:
    """An error that is run together with its series' name, as in CVWinter or wintercv."""
    letters = squashed(columns.headers[position])
    if (parts := _JOINED.fullmatch(letters)) is None:
        return None
    splits = []
    if before := parts["before"]:
        splits.append((before, letters.removeprefix(before)))
    if after := parts["after"]:
        splits.append((after, letters.removesuffix(after)))
    for word, name in splits:
        named = [at for at in columns if squashed(columns.headers[at]) == name]
        if named or (word == "cv" and len(name) > 2):
            owner = named[0] if named else _owner(columns, [name], position)
            return ErrorColumn(_KINDS[word], (name,), owner)
    return None


def error_column(columns: Columns, position: int) -> ErrorColumn | None:
    """The error that this column holds, if its header says that it holds one."""
    own = columns.words(position)
    if (letters := "".join(own)) in ("cv", "se", "sd"):  # such as C.V.
        own = (letters,)
    # In "SE CV" the first is a name.
    word = "cv" if "cv" in own else next((word for word in own if word in _KINDS), None)
    if word is None:
        return _joined(columns, position)
    rest = tuple(one for one in own if one != word and one not in _JOINING)
    logged = not {"log", "ln"}.isdisjoint(own)
    owner = _owner(columns, rest, position)
    if word in _COULD_BE_NAMES and rest and owner is None and not logged:
        repeated = rest[0].isdigit() and word in map(squashed, columns.headers)
        if not repeated and not _is_of_values(rest):
            return None
    return ErrorColumn("log_se" if logged and _KINDS[word] == "se" else _KINDS[word], rest, owner)


def _is_of_values(rest: tuple[str, ...]) -> bool:
    """Whether these words are a unit or a plain quantity, as in SD_mt or catch_se."""
    plain = {"mt", "t", "kg", "catch", "index", "value", "mean", "estimate", "obs", "natural"}
    return set(rest) <= plain


def is_interval_end(columns: Columns, position: int) -> bool:
    """Whether a header is "lower" or the like, alone or with another column's name."""
    own = columns.words(position)
    if own in (("25",), ("x", "25")):  # an age or an area, and not 2.5%
        return False
    if own == ("ll",):  # a longline, unless there is an upper limit too
        return any(columns.words(at) == ("ul",) for at in columns)
    if _PERCENTILE.fullmatch("".join(own)):
        return True
    if ENDS.isdisjoint(own):
        return False
    rest = [word for word in own if word not in ENDS | {"limit", "80", "90", "95"}]
    return not rest or _owner(columns, rest, position) is not None


def with_own_errors(columns: Columns) -> set[int]:
    """The columns that another names as its own, as CPUE_CV names CPUE."""
    found = (error_column(columns, position) for position in columns)
    return {one.owner for one in found if one and one.owner is not None and one.kind != UNUSED}


def pair_errors(
    columns: Columns, series: list[int], matched: Matched, kinds: Collection[str]
) -> dict[str, dict[int, int]]:
    """For each kind of error, the position of each series' column of it.

    Those that are `matched` go with the series in order. Others, of these `kinds`, go by name.
    """
    found: dict[str, dict[int, int]] = {}
    bare = {kind: matched[kind] for kind in ERRORS if kind in matched}
    loose: Matched = {}
    for position in columns:
        error = error_column(columns, position)
        if error is None or error.kind not in kinds or position in series:
            continue
        if error.owner in series:
            found.setdefault(error.kind, {})[error.owner] = position
            bare = {kind: [at for at in own if at != position] for kind, own in bare.items()}
        elif "".join(error.rest).isdigit():  # R and pandas number a repeated header
            bare[error.kind] = sorted({*bare.get(error.kind, ()), position})
        elif error.owner is None and columns.is_numeric(position):
            loose.setdefault(error.kind, []).append(position)
    if not found and not any(bare.values()) and loose:
        # Under another spelling, or a shortened name, an error still follows its series.
        kind = next(kind for kind in ERRORS if kind in loose)
        if len(series) == len(loose[kind]) == 1 or loose[kind] == [at + 1 for at in series]:
            bare = {kind: loose[kind]}
        elif len(series) > 1:
            raise _unpaired(columns, series, kind)
    for kind, positions in bare.items():
        if positions:
            found[kind] = _pair_in_order(columns, series, kind, positions, found.get(kind, {}))
    if len({frozenset(own) for own in found.values()}) > 1:
        raise columns.error("the series have errors of different kinds. Use one.")
    return found


def _pair_in_order(
    columns: Columns, series: list[int], kind: str, errors: list[int], by_name: dict[int, int]
) -> dict[int, int]:
    """The pairs that were found `by_name`, with these `errors`, which name no series."""
    lacking = [at for at in series if at not in by_name]
    if by_name and errors == [at + 1 for at in lacking]:
        return by_name | dict(zip(lacking, errors, strict=True))
    if len(errors) not in (1, len(series)) or (by_name and lacking):
        raise _unpaired(columns, series, kind)
    if len(errors) < len(series):
        columns.note(f"applied {columns.quoted(errors)} to every series.")
        errors = errors * len(series)
    return dict(zip(series, errors, strict=True)) | by_name


def _unpaired(columns: Columns, series: list[int], kind: str) -> InputError:
    return columns.error(
        f"it is not clear which of {columns.quoted(series)} each {kind} goes with. Name them as in "
        f"'{columns.label(series[0])} {kind}'."
    )
