"""`dlmodels compare`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.cli.output import Output, run_verb


def compare_command(
    folders: Annotated[
        list[Path], Argument(metavar="RESULT...", help="Folders that dlmodels assess wrote.")
    ],
    labels: Annotated[
        list[str] | None,
        Option("--label", help="A name for each result, in order; repeat it.", metavar="TEXT"),
    ] = None,
    output: Output = Output(),
) -> None:
    """Overlay several saved results of one stock, and write a report."""
    if labels and not len(set(labels)) == len(labels) == len(folders):
        raise InputError(f"--label: give a different one for each of the {len(folders)} results.")
    results = dict(zip(labels, folders, strict=True)) if labels else folders
    run_verb(partial(dlmodels.compare, results), "compare", output)
