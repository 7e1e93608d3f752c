"""`dlmodels assess`."""

from functools import partial
from pathlib import Path

import dlmodels
from dlmodels.assessment.report.ahead import Drawing, drawing_ahead
from dlmodels.base.errors import InputError, require_choice
from dlmodels.base.labels import METHODS, PRECISIONS
from dlmodels.cli import options
from dlmodels.cli.output import Output, run_verb
from dlmodels.cli.sources import STOCK_OR_CATCH, StockFlags, TableFlags, named_stock


def assess_command(
    source: options.StockOrCatch = None,
    example: options.Example = None,
    method: options.Method = None,
    sampler: options.Sampler = None,
    draws: options.Draws = None,
    precision: options.Precision = None,
    seed: options.Seed = 0,
    output: Output = Output(),
    flags: StockFlags = StockFlags(),
    reading: TableFlags = TableFlags(),
) -> None:
    """Estimate a stock's overfishing limit (OFL) and write a report.

    For a first look, give a table with the columns year and catch in place of a stock file, and
    describe the stock with the flags from --natural-mortality on.
    """
    of_table = partial(_stock_from_flags, flags=flags, reading=reading, method=method)
    with drawing_ahead() as draw:  # first, so that the two processes do their importing together
        typed = flags.given() + reading.given()
        stock = named_stock(source, example, STOCK_OR_CATCH, of_table, typed)
        if precision is not None:
            chosen = require_choice("--precision", precision, PRECISIONS)
            stock = stock.replace(model={"precision": chosen})
        # These load JAX, which an error in the stock need not wait for.
        from dlmodels.assessment.saving import expected_files
        from dlmodels.methods.catalogue import method_name

        verb = partial(
            dlmodels.assess, stock, method, sampler=sampler, draws=draws, seed=seed, progress=True
        )
        run_verb(
            verb,
            "assessment",
            output,
            ending=method_name(stock, method),
            files=expected_files(stock, method),
            save=partial(_save, force=output.force, draw=draw),
        )


def _save(result: "dlmodels.Assessment", folder: Path, force: bool, draw: Drawing) -> None:
    from dlmodels.assessment.result import page_inputs
    from dlmodels.results.result import write_result

    write_result(result, folder, force, page=draw(page_inputs(result)))


def _stock_from_flags(
    catch: Path, flags: StockFlags, reading: TableFlags, method: str | None
) -> "dlmodels.Stock":
    from dlmodels.stock.stock import stock_from_keys  # pandas is slow to import

    keys = {
        "catch": reading.keys(catch),
        "name": flags.name or reading.stock or catch.stem,
        "units": flags.units,
        "biology": {"age_at_maturity": flags.age_at_maturity, "flatfish": flags.flatfish or None},
        "priors": {
            "natural_mortality": {"mean": flags.natural_mortality},
            "status": {"mean": flags.status, "year": flags.status_year},
        },
    }
    stock = stock_from_keys(f"the flags for {catch}", keys)
    needed, named = ["--natural-mortality"], METHODS.get(str(method).lower())
    if named is None or named.has_trajectory:
        needed.append("--age-at-maturity")
    if missing := [one for one in needed if one not in flags.given()]:
        raise InputError(
            f"{catch}: a bare catch table also needs {' and '.join(missing)}. Add that, or write "
            "a stock file with dlmodels init."
        )
    return stock
