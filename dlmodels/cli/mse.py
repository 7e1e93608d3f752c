"""`dlmodels mse`."""

from functools import partial

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.output import run_resumable


def mse_command(
    study: options.Study = None,
    preset: options.Preset = None,
    replicates: options.Replicates = None,
    life_histories: options.LifeHistories = None,
    scenarios: options.Scenarios = None,
    methods: options.Methods = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.ResumedOut = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Test management procedures in a closed loop, and write a report.

    If it is stopped, the same command resumes from the batches that were finished.
    """
    verb = partial(
        dlmodels.run_mse,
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
    run_resumable(verb, as_json)
