"""Where a command's results go."""

import itertools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.terminal import print_table, print_warnings, printable
from dlmodels.io.output_folder import check_output, folder_name, json_text

if TYPE_CHECKING:
    from dlmodels.analysis.result import AnalysisResult

NOT_CONVERGED = 3
_INTERRUPTED = 130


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
    diagnostics = summary.get("diagnostics", {})
    if not diagnostics.get("converged", True):
        usual = "The run failed its convergence checks. Do not use it for advice."
        print(diagnostics.get("failure", usual), file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


def begin_run(out: Path | None, force: bool) -> None:
    """Refuse a folder that cannot take the result, before any time is spent on it."""
    if out is not None:
        check_output(out, force)
    enable_compilation_cache()


@contextmanager
def resumable() -> Iterator[None]:
    """Around a run that keeps checkpoints."""
    enable_compilation_cache()
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from what was finished.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


def print_result(result: "AnalysisResult", folder: Path, as_json: bool) -> None:
    """`print_outcome`, in the words of the result's own layout."""

    def describe(summary: dict[str, Any]) -> None:
        for item in result._arranged().digest(summary):
            if isinstance(item, str):
                print(printable(item))
            else:
                print()
                print_table(item.title, item.headings, item.rows)

    print_outcome(result.summary, folder, None if as_json else describe)


def finish_run(result: "AnalysisResult", out: Path | None, force: bool, as_json: bool) -> None:
    """Save a result, and print it."""
    folder = out or new_folder(result.summary["name"], result._arranged().KIND)
    print_result(result, result.save(folder, force=force), as_json)
