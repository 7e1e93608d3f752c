"""`dlmodels compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.cli import options
from dlmodels.cli.output import Destination, print_outcome
from dlmodels.cli.terminal import print_comparison


def compare_command(
    folders: Annotated[
        list[Path], Argument(metavar="RESULT...", help="Folders that dlmodels assess wrote.")
    ],
    labels: Annotated[
        list[str] | None,
        Option("--label", help="A name for each result, in order; repeat it.", metavar="TEXT"),
    ] = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Overlay several saved results of one stock, and write a report."""
    if labels and not len(set(labels)) == len(labels) == len(folders):
        raise InputError(f"--label: give a different one for each of the {len(folders)} results.")
    results = dict(zip(labels, folders, strict=True)) if labels else folders
    with Destination(out, force, "compare") as destination:
        comparison = dlmodels.compare(results)
        folder = destination.save(comparison, comparison.summary["name"])
    print_outcome(comparison.summary, folder, None if as_json else print_comparison)
