"""`dlmodels project`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.output import run_verb


def project_command(
    source: Annotated[Path, Argument(metavar="FILE", help="An AGEPRO input file (.INP).")],
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Run an AGEPRO projection of an age-based assessment, and write a report."""
    verb = partial(dlmodels.project, source, seed=seed)
    run_verb(verb, "projection", out, force, as_json, name=source.stem)
