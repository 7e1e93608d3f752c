"""The part of a table that is wanted: some rows, one stock, and one kind of quantity."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from dlmodels.base.errors import suggestion
from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import cell_text, header_word
from dlmodels.tables.cells.meanings import is_generic_value, meaning, squashed, without_units
from dlmodels.tables.cells.vocabulary import LABELS, REMOVALS, Meaning
from dlmodels.tables.columns.columns import Columns, taken
from dlmodels.tables.layout import stock_rows
from dlmodels.tables.layout.export_reading import keep_rows, positions
from dlmodels.tables.layout.exports import Export
from dlmodels.tables.layout.layout import Layout, match_columns
from dlmodels.tables.sources import Request

Stocks = Literal["one", "each", "any"]
"""Whether a table must be of one stock, may have a column for each, or is taken as it is."""

_NO_QUANTITIES = {Meaning.UNKNOWN, Meaning.FLEET, Meaning.CATEGORY, Meaning.CODE, Meaning.WEIGHT}


def _same(first: str, second: str) -> bool:
    return " ".join(first.casefold().split()) == " ".join(second.casefold().split())


def position_of(columns: Columns, header: str) -> int:
    """The column that the user means by this header."""
    for same in (_same, lambda first, second: squashed(first) == squashed(second)):
        for position in columns:
            if same(columns.header(position), header):
                return position
    known = [columns.header(position) for position in columns][:40]
    raise columns.error(f"there is no column '{header}'. {suggestion(header, known)}")


def _rows_where(columns: Columns, where: Mapping[str, Sequence[str]]) -> Columns:
    """The rows that have one of the given levels in each of these columns."""
    for header, wanted in where.items():
        at = position_of(columns, header)
        kept = {
            cell for cell in set(columns.cells[at]) for one in wanted if _same(cell_text(cell), one)
        }
        for one in wanted:
            if not any(_same(cell_text(cell), one) for cell in kept):
                raise columns.error(
                    f"no row has '{one}' under '{columns.header(at)}'. "
                    f"{suggestion(one, columns.levels(at)[:200])}"
                )
        columns = columns.take([row for row, cell in enumerate(columns.cells[at]) if cell in kept])
    return columns


def _rows_of_kind(columns: Columns, kind: str, spare: Collection[int]) -> Columns:
    """The rows of catch, or of indices, where a column says what quantity each `value` is.

    The `spare` columns are those that could say so.
    """
    if not any(map(is_generic_value, columns.headers)):
        return columns
    for position in [at for at in spare if columns.is_text(at)]:
        levels = {level: _quantity(level) for level in columns.levels(position)}
        present = set(levels.values())
        if kind == "catch":
            wanted = set(REMOVALS)
        else:
            wanted = {Meaning.INDEX} if Meaning.INDEX in present else {Meaning.BIOMASS}
        others = [level for level, own in levels.items() if own not in wanted | _NO_QUANTITIES]
        if kind == "indices":  # a survey's name may hold any word
            others = [level for level in others if _is_only_a_quantity(level)]
        if others and len(others) < len(levels) and (kind == "indices" or present & wanted):
            columns.note(
                f"left out the rows whose '{columns.header(position)}' is {quoted(others)}."
            )
            cells = enumerate(columns.cells[position])
            columns = columns.take([row for row, cell in cells if cell_text(cell) not in others])
    return columns


def _quantity(level: str) -> Meaning:
    found = meaning(level)
    if found is Meaning.UNKNOWN and level.casefold() == "f":
        return Meaning.RATE
    return found


def _is_only_a_quantity(level: str) -> bool:
    own = _quantity(level)
    if own is Meaning.BIOMASS:
        return False
    return own is Meaning.RATE or all(_quantity(word) is own for word in without_units(level))


class Selection(NamedTuple):
    """What is wanted of a table."""

    layout: Layout
    request: Request
    export: Export | None
    stocks: Stocks

    def of(self, columns: Columns, across: list[int]) -> tuple[Columns, str | None]:
        """The part that is wanted, and the header of the column that names its stocks.

        `across` are the positions of the years, if those are headers.
        """
        columns = _rows_where(columns, self.request.where)
        if self.layout.wide is None:
            if self.request.stock is None:
                return columns, None
            named = match_columns(columns.headers, self.layout).get("stock", [])
            return stock_rows.one_stock(columns, self.request.stock, named), None
        columns, stock = self._of_stock(columns, across, self.layout.wide.adds)
        if self.export:
            return keep_rows(self.export, self.layout.kind, columns), stock
        if across or self.layout.kind not in ("catch", "indices"):
            return columns, stock
        used = taken(match_columns(columns.headers, self.layout))
        # Under "series" there may be a catch, but what stands under "index" is an index.
        spare = [
            at
            for at in columns
            if at not in used or header_word(columns.headers[at]) in ("series", "name")
            if columns.header(at) != stock
        ]
        return _rows_of_kind(columns, self.layout.kind, spare), stock

    def _of_stock(
        self, columns: Columns, across: list[int], adds: bool
    ) -> tuple[Columns, str | None]:
        matched = match_columns(columns.headers, self.layout)
        year, first = matched.get("year", []), matched.pop("stock", [])
        if self.export and "stock" not in self.layout.named:
            first = positions(columns.headers, self.export.stocks) or first
        added = [position_of(columns, header) for header in self.request.sum_over]
        used = {*across, *added} | taken(matched)
        spare = [at for at in columns if at not in used]
        named = stock_rows.stock_columns(columns, [at for at in first if at not in added], spare)
        amounts = across or [
            at
            for at in columns
            if at not in year and columns.is_numeric(at)
            if meaning(columns.headers[at]) not in LABELS
        ]
        complex_of_stocks = set(added) & set(first) or stock_rows.stock_columns(columns, [], added)
        if named and not complex_of_stocks:
            columns = stock_rows.without_unnamed_rows(columns, named[0], amounts)
        if self.request.stock is not None:
            width = len(columns.headers)
            columns = stock_rows.one_stock(
                columns, self.request.stock, named, () if across else amounts
            )
            if len(columns.headers) < width:
                return columns, None
        if self.stocks == "one" and not complex_of_stocks:
            for at in named:
                plainly = at in first[:1] and columns.is_text(at)
                if plainly or not year or stock_rows.shares_a_year(columns, at, year[0]):
                    stock_rows.require_one_stock(columns, at, adds)
        return columns, columns.header(named[0]) if named else None
