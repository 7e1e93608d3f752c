"""`dlmodels check`, `import` and `batch`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.cli import options
from dlmodels.cli.output import Output, run_resumable, run_verb
from dlmodels.cli.sources import STOCK_OR_CATCH, TableFlags, named_stock
from dlmodels.importing.catalogue import TOOLS


def check_command(
    source: options.StockOrCatch = None,
    example: options.Example = None,
    indices: Annotated[
        Path | None, Option(help="A table of indices, alone or with a catch table.", metavar="FILE")
    ] = None,
    reading: TableFlags = TableFlags(),
    seed: options.UnusedSeed = 0,
    output: Output = Output(),
) -> None:
    """Show what was read, which methods can run, and what each of the others lacks."""
    if indices is not None and source is None and example is None:
        stock = dlmodels.Stock(indices=reading.keys(indices))
    else:
        of_tables = partial(_of_tables, indices=indices, reading=reading)
        typed = ["--indices"] if indices else reading.given()
        stock = named_stock(source, example, STOCK_OR_CATCH, of_tables, typed)
    run_verb(partial(dlmodels.check, stock), "check", output)


def _of_tables(catch: Path, indices: Path | None, reading: TableFlags) -> "dlmodels.Stock":
    from dlmodels.stock.stock import stock_from_keys  # pandas is slow to import
    from dlmodels.tables.layout.stock_rows import NoStockError

    read = partial(stock_from_keys, str(catch))
    name = reading.stock or catch.stem
    if indices is None:
        return read({"name": name, "catch": reading.keys(catch)})
    of_catch, of_indices = reading.of_both(catch, indices)
    try:
        return read({"name": name, "catch": of_catch, "indices": of_indices})
    except NoStockError:  # the indices may be of that stock alone
        return read({"name": name, "catch": of_catch, "indices": of_indices | {"stock": None}})


def import_command(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="The other tool's files, or a model's folder.")
    ],
    tool: Annotated[
        str | None, Option("--from", help="[default: what the files show]", metavar="|".join(TOOLS))
    ] = None,
    stock: Annotated[
        str | None, Option(help="The one to take from CMSY.  [default: all]", metavar="NAME")
    ] = None,
    fixed: Annotated[
        bool | None,
        Option(
            "--fixed/--priors",
            help="Fix M, steepness and status at a Stock Synthesis run's values, or put priors "
            "around them.  [default: fixed if it fits only status]",
        ),
    ] = None,
    natural_mortality: options.NaturalMortality = None,
    age_at_maturity: options.AgeAtMaturity = None,
    gaps: options.Gaps = None,
    seed: options.UnusedSeed = 0,
    output: Output = Output(),
) -> None:
    """Write a stock file and tables from DLMtool, JABBA, CMSY, Stock Synthesis or ASAP.

    --natural-mortality and --age-at-maturity fill in what the files lack.
    """
    verb = partial(
        dlmodels.import_stocks,
        *files,
        tool=tool,
        stock=stock,
        fixed=fixed,
        natural_mortality=natural_mortality,
        age_at_maturity=age_at_maturity,
        gaps=gaps,
    )
    run_verb(verb, "import", output)


def batch_command(
    stocks: Annotated[
        Path, Argument(metavar="STOCKS", help="A folder of stock files, or a table of stocks.")
    ],
    catch: Annotated[
        Path | None, Option(help="A table of stock, year and catch.", metavar="FILE")
    ] = None,
    indices: Annotated[
        Path | None, Option(help="A table of indices, with a stock column.", metavar="FILE")
    ] = None,
    columns: options.Columns = None,
    where: options.Where = None,
    sum_over: options.SumOver = None,
    gaps: options.Gaps = None,
    method: options.Method = None,
    sampler: options.Sampler = None,
    draws: options.Draws = None,
    reports: Annotated[
        bool, Option("--reports", help="Write each stock's whole result and report too.")
    ] = False,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.ResumedOut = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Assess many stocks into one table and one index page.

    A bad stock does not stop the rest. The same command resumes, and assesses only the stocks that
    are unfinished, failed or changed. --column, --where, --sum-over and --gaps describe --catch.
    """
    reading = TableFlags(column=columns, where=where, sum_over=sum_over, gaps=gaps)
    if catch is None and reading.given():
        raise InputError(f"{reading.given()[0]} describes the table of --catch. Name that too.")
    verb = partial(
        dlmodels.assess_batch,
        stocks,
        method,
        catch=reading.keys(catch) if catch else None,
        indices=indices,
        sampler=sampler,
        draws=draws,
        seed=seed,
        reports=reports,
        out=out or True,
        force=force,
        scheduler=scheduler,
        workers=workers,
        progress=True,
    )
    run_resumable(verb, as_json)
