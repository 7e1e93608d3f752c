"""`dlmodels project`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import dlmodels
from dlmodels.agepro.report import projection_listings
from dlmodels.cli import options
from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.output import Destination, print_outcome
from dlmodels.cli.terminal import print_table, printable


def _print_projection(summary: dict[str, Any]) -> None:
    print(printable(f"{summary['name']}: {summary['paths']:,} paths"), end="\n\n")
    for listing in projection_listings(summary, whole=False):
        print_table(listing.title, listing.headings, listing.rows)


def project_command(
    source: Annotated[Path, Argument(metavar="FILE", help="An AGEPRO input file (.INP).")],
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Run an AGEPRO projection of an age-based assessment, and write a report."""
    with Destination(out, force, "projection") as destination:
        enable_compilation_cache()
        result = dlmodels.project(source, seed=seed)
        folder = destination.save(result, source.stem)
    print_outcome(result.summary, folder, None if as_json else _print_projection)
