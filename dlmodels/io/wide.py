"""Tables with a column for each fleet or index: which columns are series, and which are not."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dlmodels.errors import InputError
from dlmodels.io.cells import UNCALCULATED, Cell, cell_text, header_tokens, header_word, is_unnamed
from dlmodels.io.headers import ERRORS, Layout, Wide
from dlmodels.io.numbers import is_missing, parse_number, starts_as_number
from dlmodels.io.units import unit_of

TOTALS = {
    *("total", "totals", "subtotal", "sum", "tot", "all", "combined", "overall"),
    *("gesamt", "summe", "suma", "totale", "totaal"),
}
_NEVER_SERIES = {
    *("id", "row", "note", "notes", "comment", "comments", "remark", "remarks", "source"),
    *("year", "month", "season", "quarter", "code", "%", "percent", "effort", "tac", "quota"),
    *("cumulative", "pse", "depth", "temp", "temperature"),
}
_ERROR_TOKENS = {"cv": "cv", "se": "se", "sd": "se", "stderr": "se", "logse": "log_se"}


@dataclass
class Columns:
    """A table's cells by position."""

    place: str
    """The file and line of the header."""
    headers: list[Cell]
    below: list[Cell]
    """The row of units, which may be blank."""
    cells: list[list[Cell]]
    note: Callable[[str], None]

    @functools.cached_property
    def tokens(self) -> list[list[str]]:
        """The words of each header."""
        return [header_tokens(header) for header in self.headers]

    def quoted(self, positions: list[int]) -> str:
        """Their headers, for a message."""
        shown = ", ".join(f"'{cell_text(self.headers[i]):.60}'" for i in positions[:12])
        return shown + f" and {len(positions) - 12:,} more" * (len(positions) > 12)

    def described(self, position: int) -> str:
        """A header, with whatever the row of units says of it."""
        unit = cell_text(self.below[position]).strip("()[]")
        return cell_text(self.headers[position]) + f" ({unit})" * bool(unit)

    def label(self, position: int) -> str:
        """The name of a series: its header, less any unit in brackets."""
        text = cell_text(self.headers[position])
        return re.sub(r"(?<=.) ?\([^()]+\)$", "", text) if unit_of(text) else text

    def is_numeric(self, position: int) -> bool:
        return any(starts_as_number(cell) or cell == UNCALCULATED for cell in self.cells[position])

    def numbers(self, position: int, mark: str) -> np.ndarray:
        """With zero for whatever is no number."""
        cells = self.cells[position]
        return np.array([parse_number(c, mark) or 0 if isinstance(c, str) else c for c in cells])


def _error_kind(header: Cell) -> tuple[str, list[str]]:
    """Which error a header names, if any, and its other words."""
    tokens = header_tokens(header)
    kind = next((_ERROR_TOKENS[token] for token in tokens if token in _ERROR_TOKENS), "")
    rest = [token for token in tokens if token not in (*_ERROR_TOKENS, "log", "ln", "of", "%")]
    return "log_se" if kind == "se" and {"log", "ln"} & {*tokens} else kind, rest


def _names_a_series(columns: Columns, matched: dict[str, list[int]], wide: Wide) -> bool:
    """Whether a column such as "index" or "survey" holds values, and not the names of series."""
    if wide.label not in matched or [wide.value] in columns.tokens:
        return False
    cells = [cell for cell in columns.cells[matched[wide.label][0]] if not is_missing(cell)]
    years = columns.cells[matched["year"][0]]
    numeric = all(isinstance(c, float) or re.fullmatch(r"[\d.,eE+\- ]+", c) for c in cells)
    needs_no_names = wide.value not in matched or len(set(years)) == len(years)
    return numeric and needs_no_names and 4 * len(set(cells)) > len(cells)


def varied_shares(total: np.ndarray, parts: np.ndarray) -> bool:
    """Whether a sum could not be chance, or come of fixed shares such as 50, 30 and 20%."""
    if len(parts) < 3 or len(set(total)) < 3:
        return False
    return bool(np.ptp(parts[:, total > 0] / total[total > 0], axis=1).max() > 0.01)


def _without_total(columns: Columns, series: list[int]) -> list[int]:
    """A total is left out if it is the sum of the others, to within their rounding."""
    if len(series) < 2:
        return series
    named = [i for i in series if TOTALS & {*columns.tokens[i]}]
    named = [i for i in named if "other" not in columns.tokens[i]]
    for mark in ".,":
        values = np.abs([columns.numbers(position, mark) for position in series]).clip(max=1e100)
        rounding = 0.5 * len(series) * np.all(values % 1 == 0)
        whole = values.sum(axis=0)
        for position, own in zip(series, values, strict=True):
            # Without the name, the evidence must be too strong to be chance.
            strong = position in (series[0], series[-1]) and varied_shares(own, values)
            allowed = 0.005 * own + (max(rounding, 0.05 * len(series)) if position in named else 0)
            if (position in named or strong) and np.all(abs(whole - 2 * own) <= allowed):
                columns.note(f"left out {columns.quoted([position])}, the sum of the others.")
                series = [other for other in series if other != position]
                return series if set(named) <= {position} else _without_total(columns, series)
    if named and len(named) < len(series):
        raise InputError(
            f"{columns.place}: {columns.quoted(named)} looks like a total, but is not the sum of "
            f"{columns.quoted([i for i in series if i not in named])}. Correct it, remove it, or "
            'name the columns to add in the stock file: columns = { catch = ["A", "B"] }.'
        )
    return series


def _find_series(columns: Columns, matched: dict[str, list[int]], layout: Layout) -> list[int]:
    assert layout.wide is not None
    wide, series = layout.wide, []
    taken = {i for name in matched if name != wide.value for i in matched[name]}
    for position, header in enumerate(columns.headers):
        tokens, (kind, rest) = {*header_tokens(header)}, _error_kind(header)
        rate = not wide.adds and {"per", "rate"} & tokens
        foreign = tokens & {*wide.foreign, *_NEVER_SERIES} and not rate
        # An SE in a name may be the southeast, so it is an error only beside its own series.
        error = kind and (kind != "se" or not rest or _owner(columns, rest, position) is not None)
        bare = re.fullmatch(
            r"[Nn]o\.?|F|\d*[.,]\d*[1-9]" if wide.adds else r"[Nn]o?\.?|log_.*", str(header)
        )
        if position in taken or error or foreign or bare or not columns.is_numeric(position):
            continue
        if not is_unnamed(header):
            series.append(position)
        elif header == "" and position > matched["year"][0]:
            raise InputError(
                f"{columns.place}: column {position + 1} has numbers but no header. Give each "
                "column its whole name, in one row."
            )
    return _without_total(columns, series) if wide.adds else series


def _discards(columns: Columns) -> list[int]:
    """Those that are dead, or else those that are not said to live."""
    every = [i for i, words in enumerate(columns.tokens) if {"discards", "discard"} & {*words}]
    every = [i for i in every if not {"live", "rate", "cv"} & {*columns.tokens[i]}]
    return [i for i in every if "dead" in columns.tokens[i]] or every


def _with_own_errors(columns: Columns) -> set[int]:
    """The columns that another names as its own, as CPUE_CV names CPUE."""
    named = [(at, *_error_kind(header)) for at, header in enumerate(columns.headers)]
    owners = (_owner(columns, rest, at) for at, kind, rest in named if kind and rest)
    return {owner for owner in owners if owner is not None}


def _require_one_unit(columns: Columns, series: list[int]) -> None:
    if len({unit_of(columns.described(position)) for position in series} - {""}) > 1:
        raise InputError(
            f"{columns.place}: {columns.quoted(series)} are in different units, so they cannot "
            "be added. Convert them to one unit of weight, or keep only those that are in it."
        )


def _owner(columns: Columns, words: list[str], position: int) -> int | None:
    """The other column whose header is these words, or else alone begins with them."""
    others = {i: tokens for i, tokens in enumerate(columns.tokens) if i != position}
    for fits in (lambda own: own == words, lambda own: own[: len(words)] == words):
        found = [i for i, own in others.items() if fits(own) and not {*own} & {*_ERROR_TOKENS}]
        if len(found) == 1:
            return found[0]
    return None


def _errors(
    columns: Columns, series: list[int], matched: dict[str, list[int]], layout: Layout
) -> dict[str, dict[int, int]]:
    """For each kind of error, the position of each series' column of it."""
    found: dict[str, dict[int, int]] = {}
    bare = {kind: matched[kind] for kind in ERRORS if kind in matched}
    for position, header in enumerate(columns.headers):
        kind, rest = _error_kind(header)
        if kind not in layout.spellings or position in series or ERRORS.keys() & layout.named:
            continue
        if rest and (owner := _owner(columns, rest, position)) in series:
            found.setdefault(kind, {})[owner] = position
            bare = {key: [i for i in own if i != position] for key, own in bare.items()}
        elif "".join(rest).isdigit():  # R and pandas number a repeated header
            bare[kind] = sorted({*bare.get(kind, ()), position})
    for kind, positions in [pair for pair in bare.items() if pair[1]]:
        if len(positions) not in (1, len(series)):
            raise InputError(
                f"{columns.place}: it is not clear which of {columns.quoted(series)} each {kind} "
                f"goes with. Name them as in '{columns.label(series[0])} {kind}'."
            )
        if len(positions) < len(series):
            columns.note(f"applied {columns.quoted(positions)} to every series.")
        found[kind] = dict(zip(series, positions * len(series), strict=False)) | found.get(kind, {})
    if len({frozenset(own) for own in found.values()}) > 1:
        raise InputError(f"{columns.place}: the series have errors of different kinds. Use one.")
    return found


class Long(NamedTuple):
    """What `lengthen` returns."""

    columns: dict[str, list[Cell]]
    positions: dict[str, list[int]]
    """Where each came from. The values' are those of the series, in order."""


def lengthen(columns: Columns, matched: dict[str, list[int]], layout: Layout) -> Long | None:
    """The table with its series one under another, or None if it is so already."""
    wide = layout.wide
    if wide is None:
        return None
    matched, series = dict(matched), matched.get(wide.value, [])
    words = [header_word(header) for header in columns.headers]
    if not wide.adds and wide.label not in layout.named and _names_a_series(columns, matched, wide):
        series = sorted(series + matched.pop(wide.label))
        others = [i for i, word in enumerate(words) if word in layout.spellings[wide.label]]
        if labels := [i for i in others if not columns.is_numeric(i)]:
            matched[wide.label] = labels
    if wide.value in layout.named:
        series = matched[wide.value]
    elif wide.adds and [words[i] for i in series] == ["landings"]:
        series = series + _discards(columns)
    elif wide.value not in matched:
        series = _find_series(columns, matched, layout)
    described = set() if wide.adds or layout.named else _with_own_errors(columns)
    if wide.value in matched and described & {*series}:
        series = sorted({*series, *described})
    elif series == matched.get(wide.value) and len(layout.named.get(wide.value, ())) < 2:
        return None
    if wide.adds:
        _require_one_unit(columns, series)
    if not series or (len(series) > 1 and wide.label in matched and wide.value not in matched):
        rivals = f"{columns.quoted(series)} could each be" if series else "no column of numbers is"
        raise InputError(
            f"{columns.place}: {rivals} the {wide.value}. Name one '{wide.value}', or choose in "
            f'the stock file: columns = {{ {wide.value} = "HEADER" }}.'
        )
    errors, count = _errors(columns, series, matched, layout), len(columns.cells[0])
    kept = {name: at for name, at in matched.items() if name not in (wide.value, *ERRORS)}
    long = {name: columns.cells[at[0]] * len(series) for name, at in kept.items()}
    long[wide.value] = [cell for position in series for cell in columns.cells[position]]
    if len(series) > 1 or wide.label == "stock":
        owners = columns.cells[kept[wide.label][0]] if wide.label in kept else [""] * count
        names = [columns.label(position) for position in series]
        long[wide.label] = [f"{cell_text(own)} {name}".strip() for name in names for own in owners]
    for kind, own in errors.items():
        parts = (columns.cells[own[i]] if i in own else [""] * count for i in series)
        long[kind] = [cell for part in parts for cell in part]
    if wide.value not in layout.named and wide.label != "stock":
        meaning = f"one {wide.label} each" if len(series) > 1 else f"the {wide.value}"
        added = ", and added them up" * (wide.adds and len(series) > 1)
        columns.note(f"took {columns.quoted(series)} for {meaning}{added}.")
    positions = {name: at[:1] for name, at in kept.items()} | {wide.value: series}
    return Long(long, positions | {kind: list(own.values()) for kind, own in errors.items()})
