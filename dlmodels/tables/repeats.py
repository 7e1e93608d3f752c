"""What the columns that are not otherwise used say of several rows of one year."""

from collections.abc import Hashable, Mapping

from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import cell_text
from dlmodels.tables.cells.meanings import is_total, meaning, mentions, words
from dlmodels.tables.cells.vocabulary import ALTERNATIVES, MONTHS, PARTS, REMOVALS, WEIGHTS, Meaning
from dlmodels.tables.layout.export_reading import fits, positions
from dlmodels.tables.remedies import where_remedy
from dlmodels.tables.table import Table

_OF_CATCH = REMOVALS | {Meaning.FLEET, Meaning.SURVIVORS}


def levels(table: Table, header: str) -> list[str]:
    """The different things that one of the table's `others` holds, less its blanks."""
    return [cell_text(cell) for cell in dict.fromkeys(table.others[header]) if cell != ""]


def telling_apart(table: Table, first: int, second: int) -> str | None:
    """Of the `others` in which two rows differ, that with the fewest levels."""
    headers = [name for name, cells in table.others.items() if cells[first] != cells[second]]
    return min(headers, key=lambda name: len(set(table.others[name])), default=None)


def holds_versions(table: Table, header: str) -> bool:
    """Whether a column's levels give the same thing over again, as two assessments do."""
    if header in table.sum_over:
        return False
    if table.export:
        return fits(header, table.export.one_of)
    return mentions(header, ALTERNATIVES)


def divides_catch(table: Table, header: str) -> bool:
    """Whether a column's levels are parts of one catch, by its header or by their own names."""
    if header in table.sum_over:
        return True
    if holds_versions(table, header):
        return False
    if table.holds_records or mentions(header, PARTS):
        return True
    if {meaning(word) for word in words(header)} >= {Meaning.LANDINGS, Meaning.DISCARDS}:
        return True
    names = [name for name in levels(table, header) if not is_total(name)]
    known = (meaning(name) in _OF_CATCH or name.lower() in MONTHS for name in names)
    return len(names) > 1 and all(known)


def require_one_version(table: Table, groups: Mapping[int, Hashable]) -> None:
    """Stop if the rows of one of these groups come from different versions.

    Only an export's entry is sure enough for this, so that other tables are refused only once two
    of their rows would be confused.
    """
    if table.export:
        headers = list(table.others)
        listed = [headers[at] for at in positions(headers, table.export.one_of)]
        require_alike(table, [name for name in listed if name not in table.sum_over], groups)


def require_alike(table: Table, headers: list[str], groups: Mapping[int, Hashable]) -> None:
    """Stop if the rows of one of these groups differ in any of these columns."""
    for header in headers:
        cells, first = table.others[header], dict[Hashable, int]()
        for row, group in groups.items():
            if cells[first.setdefault(group, row)] != cells[row]:
                names = levels(table, header)
                raise table.error(
                    row,
                    f"'{header}' has {quoted(names, 6)}, which cover the same years and so are "
                    f"alternatives. Choose one with {where_remedy(header, _likeliest(names))}.",
                )


def _likeliest(names: list[str]) -> str:
    """The level to give as an example: the latest, or one in weight."""
    if all(name.isdigit() for name in names):
        return max(names, key=int)
    return next((name for name in names if mentions(name, WEIGHTS)), names[0])
