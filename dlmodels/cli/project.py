"""`dlmodels project`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.output import Output, run_verb


def project_command(
    source: Annotated[Path, Argument(metavar="FILE", help="An AGEPRO input file (.INP).")],
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Run an AGEPRO projection of an age-based assessment, and write a report."""
    verb = partial(dlmodels.project, source, seed=seed)
    run_verb(verb, "projection", output, name=source.stem)
