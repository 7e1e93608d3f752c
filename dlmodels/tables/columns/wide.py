"""A table with a column for each series, set out with the series one under another."""

from collections.abc import Callable
from typing import NamedTuple

from dlmodels.tables.cells.cell import Cell, cell_text
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.columns.columns import Choice, Columns, Matched, unmatched
from dlmodels.tables.columns.errors import ERRORS, pair_errors
from dlmodels.tables.columns.roles import choose_any


class Wide(NamedTuple):
    """What a table means when it has a column for each series."""

    label: str
    """The column that the headers stand for."""
    value: str
    choose: Callable[[Columns, Matched, str], Choice] = choose_any
    """Finds the series, unless they are named outright."""
    adds: bool = False
    """Whether the series are added up, so that a mixture of units would mislead."""

    @property
    def per_series(self) -> set[str]:
        """The columns for which a table may have several headers."""
        return {self.value, self.label, *ERRORS}


class Long(NamedTuple):
    """What `lengthen` returns."""

    columns: dict[str, list[Cell]]
    positions: Matched
    """Where each came from. The values' are those of the series, in order."""


def _joined_names(columns: Columns, positions: list[int]) -> list[Cell]:
    """The names in the first of these columns, with any other's that tell its rows apart."""
    names = columns.cells[positions[0]]
    for position in positions[1:]:
        pairs = list(zip(names, columns.cells[position], strict=True))
        if len(set(pairs)) > len(set(names)):
            names = [f"{cell_text(name)} {cell_text(more)}".strip() for name, more in pairs]
    return names


def lengthen(columns: Columns, choice: Choice, wide: Wide, error_kinds: set[str]) -> Long:
    """The chosen series one under another, each with its errors and the table's other columns.

    Errors of these kinds are sought by their series' names.
    """
    series, matched = choice
    if wide.adds and len({unit_of(columns.described(at)) for at in series} - {""}) > 1:
        raise columns.error(
            f"{columns.quoted(series)} are in different units, so they cannot be added. Convert "
            "them to one unit of weight, or keep only those that are in it."
        )
    errors = pair_errors(columns, series, matched, error_kinds)
    count = len(columns.places)
    kept = unmatched(matched, wide.value, *ERRORS)
    long = {name: columns.cells[at[0]] * len(series) for name, at in kept.items()}
    long[wide.value] = [cell for position in series for cell in columns.cells[position]]
    owners: list[Cell] = [""] * count
    if wide.label in kept:
        owners = long[wide.label] = _joined_names(columns, kept[wide.label])
    if len(series) > 1 or wide.label == "stock":
        names = [columns.label(position) for position in series]
        long[wide.label] = [f"{cell_text(own)} {name}".strip() for name in names for own in owners]
    for kind, own in errors.items():
        parts = (columns.cells[own[at]] if at in own else [""] * count for at in series)
        long[kind] = [cell for part in parts for cell in part]
    positions = kept | {kind: list(own.values()) for kind, own in errors.items()}
    return Long(long, positions | {wide.value: series})
