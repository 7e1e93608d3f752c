"""`dlmodels sensitivity`, `diagnose` and `tune`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.output import Output, run_verb
from dlmodels.cli.sources import named_stock
from dlmodels.mse.names import RISKS

StockFile = Annotated[Path | None, Argument(metavar="[STOCK]", help="A stock file (.toml).")]


def sensitivity_command(
    source: StockFile = None,
    example: options.Example = None,
    method: options.Method = None,
    sampler: options.Sampler = None,
    draws: options.Draws = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Find what the OFL depends on, and what would narrow it."""
    stock = named_stock(source, example)
    verb = partial(
        dlmodels.sensitivity, stock, method, sampler=sampler, draws=draws, seed=seed, progress=True
    )
    run_verb(verb, "sensitivity", output)


def diagnose_command(
    source: StockFile = None,
    example: options.Example = None,
    method: options.Method = None,
    peels: Annotated[int, Option(help="Years of data to take off.", metavar="N")] = 5,
    sampler: options.Sampler = None,
    draws: options.Draws = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Check a fit as a reviewer would, and give a verdict on each check."""
    stock = named_stock(source, example)
    verb = partial(
        dlmodels.diagnose,
        stock,
        method,
        peels=peels,
        sampler=sampler,
        draws=draws,
        seed=seed,
        progress=True,
    )
    run_verb(verb, "diagnostics", output)


def tune_command(
    study: options.Study = None,
    preset: options.Preset = None,
    risk: Annotated[
        str, Option(help=f"One of {', '.join(RISKS)}.", metavar="NAME")
    ] = "overfishing",
    limit: Annotated[float, Option(help="The highest probability allowed.", metavar="P")] = 0.5,
    control_rule: Annotated[
        bool, Option("--control-rule", help="Tune the two ends of a rule like 40-10 too.")
    ] = False,
    replicates: options.Replicates = None,
    life_histories: options.LifeHistories = None,
    scenarios: options.Scenarios = None,
    methods: options.Methods = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Find the buffer that gives the most catch for a stated risk, in a closed loop."""
    verb = partial(
        dlmodels.tune,
        study,
        preset=preset,
        risk=risk,
        limit=limit,
        control_rule=control_rule,
        replicates=replicates,
        life_histories=life_histories,
        scenarios=scenarios,
        methods=methods,
        seed=seed,
        progress=True,
    )
    run_verb(verb, "tuning", output)
