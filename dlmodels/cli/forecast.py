"""`dlmodels forecast`, `update` and `hindcast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.forecast_terminal import print_forecast, print_hindcast
from dlmodels.cli.output import new_folder, print_outcome
from dlmodels.errors import InputError
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.io.output_folder import check_output

if TYPE_CHECKING:
    from dlmodels.stock import Stock

Source = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A stock file (.toml) or a table of indices.")
]
Example = Annotated[
    str | None, Option(help="Run a shipped stock: hake, rockfish or flatfish.", metavar="NAME")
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


def _prepare(source: Path | None, example: str | None, out: Path | None, force: bool) -> "Stock":
    if (source is None) == (example is None):
        raise InputError("Give one of: a stock file, a table of indices, or --example flatfish.")
    if source is None:
        stock = dlmodels.example(str(example))
    elif ".toml" in [suffix.lower() for suffix in source.suffixes]:
        stock = dlmodels.read_stock(source)
    else:
        stock = dlmodels.Stock._from_source(str(source), {"indices": source, "name": source.stem})
    if out is not None:
        check_output(out, force)
    enable_compilation_cache()
    return stock


def forecast_command(
    source: Source = None,
    example: Example = None,
    years: Years = 3,
    models: Models = None,
    catches: Catches = None,
    risk: Risk = None,
    threshold: Threshold = None,
    similar: Similar = None,
    sampler: Sampler = None,
    draws: Draws = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Forecast a stock's surveys and biomass, with the risks of catch options."""
    stock = _prepare(source, example, out, force)
    result = dlmodels.forecast(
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
    folder = result.save(out or new_folder(stock.name, "forecast"), force=force)
    print_outcome(result.summary, folder, None if as_json else print_forecast)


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
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Take new surveys or catch into a saved forecast, with no refit, and show what moved.

    The saved forecast is kept. If the data have moved too far for an update, the exit code is 3.
    """
    enable_compilation_cache()
    result = dlmodels.update_forecast(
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
    folder = result.save(out or new_folder(result.stock.name, "update"), force=force)
    print_outcome(result.summary, folder, None if as_json else print_forecast)


def hindcast_command(
    source: Source = None,
    example: Example = None,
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
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Refit at past origins with only what was known then, and score the forecasts and advice."""
    if chosen and origins is not None:
        raise InputError("Give --origins or --origin, not both.")
    stock = _prepare(source, example, out, force)
    result = dlmodels.hindcast(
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
    folder = result.save(out or new_folder(stock.name, "hindcast"), force=force)
    print_outcome(result.summary, folder, None if as_json else print_hindcast)
