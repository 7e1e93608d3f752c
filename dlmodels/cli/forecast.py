"""`dlmodels forecast`, `update` and `hindcast`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.cli import options
from dlmodels.cli.output import Output, run_verb
from dlmodels.cli.sources import named_stock
from dlmodels.forecasting.names import MODEL_TITLES

Source = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A stock file (.toml) or a table of indices.")
]
Years = Annotated[int, Option(help="How many years ahead.", metavar="N")]
Models = Annotated[
    list[str] | None,
    Option(
        "--model",
        help=f"One of: {', '.join(MODEL_TITLES)}. Repeat to combine.  [default: combination]",
        metavar="NAME",
    ),
]
Catches = Annotated[
    list[float] | None,
    Option("--catch-option", help="A yearly catch to try; repeat it for more.", metavar="CATCH"),
]
Risk = Annotated[
    float | None, Option(help="The chance to find the catch for.  [default: 0.5]", metavar="P")
]
Threshold = Annotated[
    float | None, Option(help="Biomass to stay above.  [default: the lowest so far]", metavar="B")
]
Similar = Annotated[
    list[Path] | None, Option(help="A stock to pool priors from; repeat it.", metavar="FILE")
]
Sampler = Annotated[
    str | None, Option(help="[default: ais, and smc if that fails]", metavar="ais|smc|nuts")
]
Draws = Annotated[int | None, Option(help="For each model.  [default: 4000]", metavar="N")]
NewRows = Annotated[Path | None, Option(help="New rows, or the whole table.", metavar="FILE")]


def _stock(source: Path | None, example: str | None) -> "dlmodels.Stock":
    choices = "a stock file, a table of indices, or --example flatfish"
    return named_stock(source, example, choices, _of_indices)


def _of_indices(table: Path) -> "dlmodels.Stock":
    from dlmodels.stock.stock import stock_from_keys  # pandas is slow to import

    return stock_from_keys(str(table), {"indices": table, "name": table.stem})


def forecast_command(
    source: Source = None,
    example: options.Example = None,
    years: Years = 3,
    models: Models = None,
    catches: Catches = None,
    risk: Risk = None,
    threshold: Threshold = None,
    similar: Similar = None,
    sampler: Sampler = None,
    draws: Draws = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Forecast a stock's surveys and biomass, with the risks of catch options."""
    stock = _stock(source, example)
    verb = partial(
        dlmodels.forecast,
        stock,
        years,
        model=models,
        catches=catches or None,
        risk=risk,
        threshold=threshold,
        similar=similar or (),
        sampler=sampler,
        draws=draws,
        seed=seed,
        progress=True,
    )
    run_verb(verb, "forecast", output)


def update_command(
    earlier: Annotated[Path, Argument(metavar="FOLDER", help="A saved forecast or update.")],
    indices: NewRows = None,
    catch: NewRows = None,
    assessments: NewRows = None,
    covariates: NewRows = None,
    indices_at_age: NewRows = None,
    numbers_at_age: Annotated[
        Path | None, Option(help="A new assessment, as a table or .rdat.", metavar="FILE")
    ] = None,
    numbers_uncertainty: Annotated[
        Path | None, Option(help="Its draws or covariance.", metavar="FILE")
    ] = None,
    mohns_rho: Annotated[float | None, Option(help="Its Mohn's rho.", metavar="RHO")] = None,
    years: Annotated[int | None, Option(help="[default: as before]", metavar="N")] = None,
    catches: Catches = None,
    risk: Risk = None,
    threshold: Threshold = None,
    seed: Annotated[int | None, Option(help="[default: as before]", metavar="N")] = None,
    output: Output = Output(),
) -> None:
    """Take new surveys or catch into a saved forecast, with no refit, and show what moved.

    The saved forecast is kept. If the data have moved too far for an update, the exit code is 3.
    """
    from dlmodels.forecasting.result import refuse_source  # slow to import

    if output.out is not None:
        refuse_source(output.out, (earlier.parent if earlier.suffix == ".nc" else earlier,))
    verb = partial(
        dlmodels.update_forecast,
        earlier,
        indices=indices,
        catch=catch,
        assessments=assessments,
        covariates=covariates,
        indices_at_age=indices_at_age,
        numbers_at_age=numbers_at_age,
        numbers_uncertainty=numbers_uncertainty,
        mohns_rho=mohns_rho,
        years=years,
        catches=catches or None,
        risk=risk,
        threshold=threshold,
        seed=seed,
    )
    run_verb(verb, "update", output)


def hindcast_command(
    source: Source = None,
    example: options.Example = None,
    years: Years = 3,
    origins: Annotated[
        int | None, Option(help="How many of the latest origins.  [default: 15]", metavar="N")
    ] = None,
    chosen: Annotated[
        list[int] | None, Option("--origin", help="Or one origin; repeat it.", metavar="YEAR")
    ] = None,
    cut: Annotated[
        str, Option(help="At the year's end, or at each survey's time.", metavar="year|survey")
    ] = "year",
    models: Models = None,
    similar: Similar = None,
    sampler: Sampler = None,
    draws: Draws = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Refit at past origins with only what was known then, and score the forecasts and advice."""
    if chosen and origins is not None:
        raise InputError("Give --origins or --origin, not both.")
    stock = _stock(source, example)
    verb = partial(
        dlmodels.hindcast,
        stock,
        years,
        origins=chosen or (15 if origins is None else origins),
        cut=cut,
        model=models,
        similar=similar or (),
        sampler=sampler,
        draws=draws,
        seed=seed,
        progress=True,
    )
    run_verb(verb, "hindcast", output)
