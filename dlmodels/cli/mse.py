"""`dlmodels mse`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.output import print_outcome
from dlmodels.cli.terminal import print_mse

_INTERRUPTED = 130


def mse_command(
    study: options.Study = None,
    preset: options.Preset = None,
    replicates: options.Replicates = None,
    life_histories: options.LifeHistories = None,
    scenarios: options.Scenarios = None,
    methods: options.Methods = None,
    scheduler: Annotated[
        str | None, Option(help="Run on the Dask cluster at this address.", metavar="ADDRESS")
    ] = None,
    workers: Annotated[
        int | None, Option(help="Local threads.  [default: one for each core or GPU]", metavar="N")
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None,
        Option(help="Output folder.  [default: one in results/ for these settings]", metavar="DIR"),
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Test management procedures in a closed loop, and write a report.

    If it is stopped, the same command resumes from the batches that were finished.
    """
    enable_compilation_cache()
    try:
        result = dlmodels.run_mse(
            study,
            preset=preset,
            replicates=replicates,
            life_histories=life_histories,
            scenarios=scenarios,
            methods=methods,
            seed=seed,
            out=out or True,
            force=force,
            scheduler=scheduler,
            workers=workers,
            progress=True,
        )
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from the finished batches.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    assert result.folder is not None
    print_outcome(result.summary, result.folder, None if as_json else print_mse)
