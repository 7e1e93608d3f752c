"""Where a command's results go."""

import itertools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from dlmodels.cli.terminal import print_warnings, printable
from dlmodels.io.output_folder import folder_name, json_text

NOT_CONVERGED = 3


def new_folder(name: str, kind: str) -> Path:
    """A folder under results/ that does not exist yet."""
    endings = itertools.chain([""], (f"-{count}" for count in itertools.count(2)))
    folders = (Path("results", f"{folder_name(name)}-{kind}{ending}") for ending in endings)
    return next(folder for folder in folders if not os.path.lexists(folder))


def print_outcome(
    summary: dict[str, Any], folder: Path, describe: Callable[[dict[str, Any]], None] | None
) -> None:
    """The summary in words, or without `describe` as the only thing on standard output.

    If it failed its convergence checks, the command then ends with their exit code.
    """
    if describe:
        describe(summary)
    else:
        print(json_text(summary), end="")
    print_warnings(summary)
    report = printable(str(folder / "report.html"))
    print(f"Report: {report}", file=sys.stdout if describe else sys.stderr)
    if not summary.get("diagnostics", {}).get("converged", True):
        print("The run failed its convergence checks. Do not use it for advice.", file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)
