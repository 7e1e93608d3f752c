"""What the commands print."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dlmodels.report.items import Bullets, Code, ReportTable, TextItem


def printable(text: str) -> str:
    """Text without the control characters by which a file could steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_warnings(summary: Mapping[str, Any]) -> None:
    """Each warning on standard error."""
    for warning in summary["warnings"]:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A bold line, then rows that each hold a label and a cell for each heading."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("", box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(title), style="bold", soft_wrap=True)
    console.print(table)


def print_items(items: Iterable[TextItem]) -> None:
    """The digest of a report."""
    for item in items:
        if isinstance(item, ReportTable):
            print_table(item.title, item.headings, item.rows)
        elif isinstance(item, Bullets):
            print(f"{printable(item.title)}:", *map(printable, item.lines), sep="\n  ")
        elif isinstance(item, Code):
            print(f"\n{printable(item.text)}\n")
        else:
            print(printable(item))
