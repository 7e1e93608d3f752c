"""One stock out of a table of many: its rows, or its columns in a wide table."""

from collections.abc import Sequence

from dlmodels.base.errors import InputError, suggestion
from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import Cell, cell_text
from dlmodels.tables.cells.meanings import is_category, letters, meaning, without_units, words
from dlmodels.tables.cells.numbers import is_missing, starts_as_number
from dlmodels.tables.cells.vocabulary import STOCKS, Meaning
from dlmodels.tables.columns.columns import Columns
from dlmodels.tables.columns.errors import error_column
from dlmodels.tables.remedies import key_remedy


class NoStockError(InputError):
    """A stock was asked for, but the table names none."""


def stock_columns(columns: Columns, first: Sequence[int], labels: Sequence[int]) -> list[int]:
    """The columns that name stocks: the `first`, and any of the `labels` whose header says so."""
    said = [at for at in labels if is_category(columns.headers[at], STOCKS)]
    said.sort(key=lambda at: not columns.is_text(at))
    return [at for at in dict.fromkeys([*first, *said]) if columns.levels(at)]


def _is_amount(cell: Cell) -> bool:
    return starts_as_number(cell) and cell_text(cell).strip("0.,") != ""


def without_unnamed_rows(columns: Columns, stock: int, amounts: Sequence[int]) -> Columns:
    """Less the rows that have neither a stock nor a number, as those that are withheld do not."""
    kept = [
        row
        for row, name in enumerate(columns.cells[stock])
        if not is_missing(name) or any(_is_amount(columns.cells[at][row]) for at in amounts)
    ]
    if len(kept) == len(columns.places):
        return columns
    columns.note(f"left out {len(columns.places) - len(kept)} row(s) with no stock and no value.")
    return columns.take(kept)


def _rows_of_stock(columns: Columns, position: int, wanted: str) -> Columns:
    names = [cell_text(cell) for cell in columns.cells[position]]
    if "" in names:
        raise InputError(
            f"{columns.source}, {columns.places[names.index('')]}: the stock name is blank. Give "
            "it on every row."
        )
    alike = [name for name in dict.fromkeys(names) if _is_nearly(name, wanted)]
    if len(alike) > 1:
        raise InputError(
            f"{columns.source}, {columns.places[names.index(alike[1])]}: the stock '{alike[1]}' is "
            f"nearly '{alike[0]}'. Spell them alike if they are one, or rename one if they are two."
        )
    return columns.take([row for row, name in enumerate(names) if name == alike[0]])


def _is_nearly(name: str, wanted: str) -> bool:
    return letters(name) == letters(wanted)


def _is_column_of(columns: Columns, position: int, wanted: str) -> bool:
    """Whether a header is this stock's name, with at most words such as "landings" or "CV"."""
    if _is_nearly(columns.groups[position], wanted) or _is_nearly(columns.label(position), wanted):
        return True
    own, name = columns.words(position), words(wanted)
    starts = [at for at in range(len(own)) if name and own[at : at + len(name)] == name]
    if not starts:
        return False
    rest = without_units(" ".join(own[: starts[0]] + own[starts[0] + len(name) :]))
    known = all(meaning(word) is not Meaning.UNKNOWN or word in ("dead", "total") for word in rest)
    return known or (error_column(columns, position) is not None and len(rest) <= 2)


def one_stock(
    columns: Columns, wanted: str, named: Sequence[int], amounts: Sequence[int] = ()
) -> Columns:
    """The rows of the wanted stock, or its columns among the `amounts` of a wide table.

    It is sought in the columns that are `named` as stocks, and then in any column of text or codes.
    """
    texts = [
        at for at in columns if columns.is_text(at) or meaning(columns.headers[at]) is Meaning.CODE
    ]
    for position in dict.fromkeys([*named, *texts]):
        if any(_is_nearly(level, wanted) for level in columns.levels(position)):
            return _rows_of_stock(columns, position, wanted)
    if own := [at for at in amounts if _is_column_of(columns, at, wanted)]:
        # A plain CV goes with the series before it.
        own += [at + 1 for at in own if _is_plain_error(columns, at + 1)]
        return columns.keep([at for at in columns if at in own or at not in amounts])
    if named:
        known = columns.levels(named[0])
        raise InputError(f"{columns.source}: it has no stock '{wanted}'. {_offer(wanted, known)}")
    headers = [columns.groups[at] or columns.label(at) for at in amounts]
    offer = f" {_offer(wanted, list(dict.fromkeys(headers)))}" if len(headers) > 1 else ""
    raise NoStockError(
        f"{columns.source}: there is no stock column in which to find '{wanted}', and no column "
        f"of that name.{offer}"
    )


def _is_plain_error(columns: Columns, position: int) -> bool:
    error = error_column(columns, position) if position < len(columns.headers) else None
    return error is not None and error.owner is None and not columns.groups[position]


def _offer(wanted: str, known: list[str]) -> str:
    offer = suggestion(wanted, known)
    return offer if len(offer) < 400 else f"It has {quoted(known)}."


def require_one_stock(columns: Columns, position: int, adds: bool) -> None:
    """Stop if this column names several stocks. If the table `adds`, they may be a complex."""
    names = columns.levels(position)
    if len(names) > 1:
        added = f" To add them up, give {key_remedy('sum_over', columns.header(position))}."
        raise InputError(
            f"{columns.source}: it holds {len(names):,} stocks under '{columns.header(position)}': "
            f"{quoted(names, 5)}. Choose one with {key_remedy('stock', names[0])}, or run dlmodels "
            f"batch.{added if adds else ''}"
        )


def shares_a_year(columns: Columns, position: int, year: int) -> bool:
    """Whether some year has two of a column's names, so that they are not one stock's renamings."""
    pairs = set(zip(columns.cells[year], columns.cells[position], strict=True))
    return len(pairs) > len({when for when, _ in pairs})
