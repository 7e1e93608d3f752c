"""The one table reader: from a source to its header, the part that is wanted, and its columns."""

from dataclasses import replace

from dlmodels.tables.cells.cell import Cell, Row, is_unnamed, to_width
from dlmodels.tables.cells.meanings import is_total, meaning, without_totals
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.cells.vocabulary import LABELS, Meaning
from dlmodels.tables.columns.columns import Choice, Columns, Matched, taken
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.wide import Long, Wide, lengthen
from dlmodels.tables.grids.grid import read_grids
from dlmodels.tables.layout.across import first_year_column, melt, padded, turn, year_columns
from dlmodels.tables.layout.export_reading import as_across, first_position, match_export
from dlmodels.tables.layout.header import Header, find_header
from dlmodels.tables.layout.layout import Layout, match_columns
from dlmodels.tables.layout.rows import data_rows
from dlmodels.tables.layout.selection import Selection, Stocks, position_of
from dlmodels.tables.repeats import divides_catch
from dlmodels.tables.sources import TableSource, as_request, source_name
from dlmodels.tables.table import Table

UNUSED_NOTE = "did not use the column(s)"
"""How that note begins, for a caller that goes on to use the other columns."""


def _columns(table: Table, header: Header, cells: list[Cell], rows: list[Row]) -> Columns:
    """These headers and rows, which are all of one width."""
    width = len(rows[0][1]) if rows else len(cells)
    return Columns(
        source=table.source,
        header_place=header.place,
        headers=cells[:width],
        groups=to_width(list(header.groups), width),
        units=[""] * width,
        places=[place for place, _ in rows],
        cells=[[row[at] for _, row in rows] for at in range(width)],
        note=table.note,
        decimal=table.decimal,
    )


def _data(table: Table, header: Header, layout: Layout) -> Columns:
    """What stands under a header whose years run down the page, less its titles and totals."""
    year = match_columns(header.cells, layout).get("year", [None])[0]
    if header.export:
        headers = (header.export.columns(layout.kind) or {}).get("year", ())
        if (own := first_position(header.cells, "|".join(headers))) is not None:
            year = own
    rows, units = data_rows(header, year, table.note)
    return replace(_columns(table, header, header.cells, rows), units=units)


def _wanted(table: Table, header: Header, wanted: Selection) -> tuple[Columns, str | None]:
    """`Selection.of` the table, with the years down the page however they were written."""
    if header.export and header.export.shape != "long":
        cells, rows = as_across(header.export, [(header.place, header.cells), *header.rows])
    elif header.across:
        cells, rows = padded(header.across.cells, header.across.rows)
    else:
        written = _data(table, header, wanted.layout)
        table.source_mark = lambda: written.evident_mark
        return wanted.of(written, [])
    written = _columns(table, header, cells, rows)
    table.source_mark = lambda: written.evident_mark
    kept, stock = wanted.of(written, year_columns(written.headers))
    if not header.across:
        return _columns(table, header, *melt(cells, kept.rows, "value")), stock
    cells, rows = turn(cells, kept.rows, first_year_column(header.across.cells) or 1)
    return _data(table, header._replace(cells=cells, rows=rows), wanted.layout), None


def _match(columns: Columns, header: Header, layout: Layout, stock: str | None) -> Matched:
    """The columns that the user named, that an export's entry gives, or that are so spelled."""
    matched = match_columns(columns.headers, layout)
    named = {name: at for name, at in matched.items() if name in layout.named}
    for name in layout.named.keys() - named.keys():
        matched[name] = named[name] = [position_of(columns, one) for one in layout.named[name]]
    if header.export:
        matched = match_export(header.export, layout.kind, columns, matched, named)
    if layout.wide:
        if "year" not in matched:
            raise columns.error(
                "the columns that you named leave none for the year. Name the year's column too, "
                "or correct the others."
            )
        matched.pop("stock", None)
        if stock is not None and "stock" in layout.spellings:
            matched["stock"] = [position_of(columns, stock)]
    return matched


def _lengthen(columns: Columns, matched: Matched, layout: Layout, wide: Wide, known: bool) -> Long:
    """The series one under another. They are `known` if an export's entry gave them."""
    named = {name: matched[name] for name in layout.named}
    if wide.value in named or known:
        choice = Choice(matched[wide.value], matched)
    else:
        choice = wide.choose(columns, matched, wide.value)
        choice.matched.update(named)
    plain = not known and choice.series == matched.get(wide.value) and len(choice.series) == 1
    if wide.value not in named and wide.label != "stock" and not plain:
        several = len(choice.series) > 1
        what = f"one {wide.label} each" if several else f"the {wide.value}"
        added = ", and added them up" if wide.adds and several else ""
        columns.note(f"took {columns.quoted(choice.series)} for {what}{added}.")
    totals = [at for at in choice.series if is_total(columns.headers[at])]
    if wide.adds and totals != choice.series:
        # A fleet that is called a total would be refused when the stock is read again.
        for at in totals:
            columns.headers[at] = without_totals(columns.header(at)) or wide.value
    errors_settled = ERRORS.keys() & (matched if known or plain else named).keys()
    errors_sought = set() if errors_settled else ERRORS.keys() & layout.spellings
    return lengthen(columns, choice, wide, errors_sought)


def _fill(table: Table, columns: Columns, long: Long, layout: Layout) -> None:
    """Give the table its columns, and note those that it does not use."""
    joined = layout.wide.per_series if layout.wide else set()
    for name, own in long.positions.items():
        if len(own) > 1 and name not in joined:
            raise columns.error(
                f"{columns.quoted(own)} could each be the {name} column. Name only one of them "
                f"'{name}'."
            )
    series = long.positions[layout.wide.value] if layout.wide else []
    count, copies = len(columns.places), max(len(series), 1)
    table.columns, table.places = long.columns, columns.places
    if copies > 1:
        labels = [f", '{columns.label(at):.60}'" for at in series]
        table.places = [place + label for label in labels for place in columns.places]
    for name, own in long.positions.items():
        each = own if len(own) == copies else [own[0]] * copies
        table.headers[name] = [
            header for header in map(columns.described, each) for _ in range(count)
        ]
    used = taken(long.positions)
    unused = [at for at in columns if at not in used]
    if layout.wide and len(set(columns.cells[long.positions["year"][0]])) < count:
        for at in sorted({*unused, *long.positions.get("units", ())}):
            if _could_divide_rows(columns, at) or columns.header(at) in table.sum_over:
                table.others.setdefault(columns.header(at), columns.cells[at] * copies)
    if layout.wide and layout.wide.adds:
        parts = [name for name in table.others if divides_catch(table, name)]
        unused = [at for at in unused if columns.header(at) not in parts]
    if not table.export:
        _note_unused(table, columns, unused)


def _could_divide_rows(columns: Columns, position: int) -> bool:
    """Whether a column has levels. A measurement differs from row to row, and tells nothing."""
    if is_unnamed(columns.headers[position]) or len(set(columns.cells[position])) < 2:
        return False
    own = meaning(columns.headers[position])
    if columns.is_text(position) or own in LABELS:
        return True
    unknown = own in (Meaning.UNKNOWN, Meaning.FLEET)
    return unknown and 2 * len(columns.levels(position)) <= len(columns.places)


def _note_unused(table: Table, columns: Columns, unused: list[int]) -> None:
    if named := [at for at in unused if not is_unnamed(columns.headers[at])]:
        table.note(f"{UNUSED_NOTE} {columns.quoted(named)}.")
    for at in unused:
        if at > 0 and at not in named and columns.levels(at):
            table.note(f"did not use column {at + 1}, which has no header.")


def _without_blank_rows(table: Table, value: str) -> Table:
    """Where a table holds series of different lengths side by side, the shorter end in blanks."""
    cells = zip(table.columns["year"], table.columns[value], strict=True)
    rows = [row for row, pair in enumerate(cells) if not all(map(is_missing, pair))]
    return table.take(rows) if 0 < len(rows) < len(table.places) else table


def read_rows(source: TableSource, layout: Layout, stocks: Stocks = "any") -> Table:
    """Read CSV, TSV, space-separated text, xlsx or a DataFrame as a table of this layout."""
    request, name = as_request(source, layout.kind), source_name(source, layout.kind)
    layout = layout.naming(request.columns, name)
    header = find_header(read_grids(request, layout.kind), layout, name)
    grid, wide = header.grid, layout.wide
    table = Table(grid.source, [], {}, grid.delimiter, grid.notes, request.decimal)
    table.export, table.gaps = header.export, request.gaps
    if header.remark:
        table.note(header.remark)
    if header.export:
        table.note(f"read it as {header.export.title}.")
    columns, stock = _wanted(table, header, Selection(layout, request, header.export, stocks))
    if not header.across:
        table.sum_over = [columns.header(position_of(columns, one)) for one in request.sum_over]
    matched = _match(columns, header, layout, stock)
    if wide is None:
        plain = {name: columns.cells[at[0]] for name, at in matched.items()}
        _fill(table, columns, Long(plain, matched), layout)
        return table
    if stocks == "each" and "stock" not in matched:
        wide = Wide("stock", wide.value)
    known = header.export is not None and wide.value in matched
    long = _lengthen(columns, matched, layout, wide, known)
    _fill(table, columns, long, replace(layout, wide=wide))
    return _without_blank_rows(table, wide.value)


def read_table(source: TableSource | Table, layout: Layout) -> Table:
    """`read_rows`, of one stock if the layout is for one. A `Table` is taken as it is."""
    if isinstance(source, Table):
        return replace(source, columns=dict(source.columns), notes=list(source.notes))
    return read_rows(source, layout, "one")
