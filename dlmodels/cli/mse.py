"""`dlmodels mse`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.output import print_outcome
from dlmodels.cli.terminal import print_mse
from dlmodels.mse.names import PRESETS

_INTERRUPTED = 130
_SUBSET = "Run only this one; repeat it for more.  [default: all]"


def mse_command(
    study: Annotated[Path | None, Argument(metavar="[STUDY]", help="A study file (.toml).")] = None,
    preset: Annotated[
        str | None, Option(help="Run a shipped study.", metavar="|".join(PRESETS))
    ] = None,
    replicates: Annotated[
        int | None, Option(help="Of each case.  [default: the study's]", metavar="N")
    ] = None,
    life_histories: Annotated[
        list[str] | None, Option("--life-history", help=_SUBSET, metavar="NAME")
    ] = None,
    scenarios: Annotated[
        list[str] | None, Option("--scenario", help=_SUBSET, metavar="NAME")
    ] = None,
    methods: Annotated[list[str] | None, Option("--method", help=_SUBSET, metavar="NAME")] = None,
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
