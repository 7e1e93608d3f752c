"""A result's report on the terminal."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from dlmodels.base.formatting import printable
from dlmodels.report.items import Bullets, Code, ReportTable, TextItem
from dlmodels.storage.folder import json_text

if TYPE_CHECKING:
    from dlmodels.results.result import Result

NOT_CONVERGED = 3


def print_warning(warning: str) -> None:
    """On standard error."""
    print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_result(result: "Result[Any]", folder: Path, as_json: bool) -> None:
    """The digest of the result's report, or its summary as the only thing on standard output.

    If it failed its convergence checks, the command then ends with their exit code.
    """
    report = result.report()
    if as_json:
        print(json_text(result.summary), end="")
    else:
        for item in report.digest():
            _print_item(item)
    for warning in result.summary["warnings"]:
        print_warning(warning)
    page = printable(str(folder / "report.html"))
    print(f"Report: {page}", file=sys.stderr if as_json else sys.stdout)
    if report.failure:
        print(printable(report.failure), file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


def _print_item(item: TextItem) -> None:
    if isinstance(item, ReportTable):
        _print_table(item)
    elif isinstance(item, Bullets):
        print(f"{printable(item.title)}:", *map(printable, item.lines), sep="\n  ")
    elif isinstance(item, Code):
        print(f"\n{printable(item.text)}\n")
    else:
        print(printable(item))


def _print_table(item: ReportTable) -> None:
    from rich import box  # `--help` need not wait for rich
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("", box=box.SIMPLE_HEAD)
    for heading in item.headings:
        table.add_column(printable(heading), justify="right")
    for row in item.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(item.title), style="bold", soft_wrap=True)
    console.print(table)
