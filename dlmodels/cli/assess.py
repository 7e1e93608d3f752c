"""`dlmodels assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import dlmodels
from dlmodels.assessment.report.ahead import drawing_ahead
from dlmodels.base.errors import InputError, require_choice
from dlmodels.base.labels import PRECISIONS
from dlmodels.cli import options
from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.output import Destination, print_outcome
from dlmodels.cli.sources import TableFlags, is_stock_file
from dlmodels.cli.terminal import print_assessment

if TYPE_CHECKING:
    from dlmodels.stock.stock import Stock


def assess_command(
    source: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A stock file (.toml) or a catch table.")
    ] = None,
    example: options.Example = None,
    method: options.Method = None,
    sampler: options.Sampler = None,
    draws: options.Draws = None,
    precision: options.Precision = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
    natural_mortality: options.NaturalMortality = None,
    age_at_maturity: options.AgeAtMaturity = None,
    status: options.Status = None,
    status_year: options.StatusYear = None,
    flatfish: options.Flatfish = False,
    name: options.Name = None,
    units: options.Units = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    stock_name: options.StockName = None,
    where: options.Where = None,
    sum_over: options.SumOver = None,
    gaps: options.Gaps = None,
) -> None:
    """Estimate a stock's overfishing limit (OFL) and write a report.

    For a first look, give a table with the columns year and catch in place of a stock file, and
    describe the stock with the flags from --natural-mortality on.
    """
    flags = {
        "natural_mortality": natural_mortality,
        "age_at_maturity": age_at_maturity,
        "status": status,
        "status_year": status_year,
        "flatfish": flatfish or None,
        "name": name,
        "units": units,
    }
    reading = TableFlags(sheet, columns, stock_name, where, sum_over, gaps)
    with drawing_ahead() as draw:
        stock = _choose_stock(source, example, flags, reading, method)
        if precision is not None:
            chosen = require_choice("--precision", precision, PRECISIONS)
            stock = stock.replace(model={"precision": chosen})
        from dlmodels.assessment.saving import expected_files, write_result

        with Destination(out, force, "assessment", expected_files(stock, method)) as destination:
            enable_compilation_cache()
            result = dlmodels.assess(
                stock, method, sampler=sampler, draws=draws, seed=seed, progress=True
            )
            folder = destination.folder(stock.name, result.summary["method"])
            write_result(result, folder, force, draw)
    print_outcome(result.summary, folder, None if as_json else print_assessment)


def _choose_stock(
    source: Path | None,
    example: str | None,
    flags: dict[str, Any],
    reading: TableFlags,
    method: str | None,
) -> "Stock":
    if (source is None) == (example is None):
        raise InputError("Give one of: a stock file, a catch table, or --example hake.")
    if source is not None and not is_stock_file(source):
        return _stock_from_flags(source, flags, reading, method)
    if given := [_flag(key) for key, value in flags.items() if value is not None] + reading.given():
        raise InputError(
            f"{given[0]} goes with a bare catch table. Set it in the stock file instead."
        )
    return dlmodels.example(str(example)) if source is None else dlmodels.read_stock(source)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _stock_from_flags(
    catch: Path, flags: dict[str, Any], reading: TableFlags, method: str | None
) -> "Stock":
    from dlmodels.stock.stock import stock_from_keys  # pandas is slow to import

    stock = stock_from_keys(
        f"the flags for {catch}",
        {
            "catch": reading.keys(catch),
            "name": flags["name"] or reading.stock or catch.stem,
            "units": flags["units"],
            "biology": {key: flags[key] for key in ("age_at_maturity", "flatfish")},
            "priors": {
                "natural_mortality": {"mean": flags["natural_mortality"]},
                "status": {"mean": flags["status"], "year": flags["status_year"]},
            },
        },
    )
    needed = ["natural_mortality"] + ["age_at_maturity"] * (str(method).lower() != "dcac")
    missing = [_flag(key) for key in needed if flags[key] is None]
    if missing:
        raise InputError(
            f"{catch}: a bare catch table also needs {' and '.join(missing)}. Add that, or write "
            "a stock file with dlmodels init."
        )
    return stock
