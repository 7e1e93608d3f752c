"""`dlmodels assess`."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import dlmodels
from dlmodels.assessment.report.ahead import Drawing, drawing_ahead
from dlmodels.base.errors import InputError, require_choice
from dlmodels.base.formatting import flag
from dlmodels.base.labels import METHODS, PRECISIONS
from dlmodels.cli import options
from dlmodels.cli.output import run_verb
from dlmodels.cli.sources import STOCK_OR_CATCH, TableFlags, named_stock


class _StockFlags(NamedTuple):
    """The flags that describe the stock of a bare catch table. None is one that was not typed."""

    natural_mortality: float | None
    age_at_maturity: int | None
    status: float | None
    status_year: int | None
    flatfish: bool | None
    name: str | None
    units: str | None

    def given(self) -> list[str]:
        return [flag(name) for name, value in self._asdict().items() if value is not None]


def assess_command(
    source: options.StockOrCatch = None,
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
    flags = _StockFlags(
        natural_mortality, age_at_maturity, status, status_year, flatfish or None, name, units
    )
    reading = TableFlags(sheet, columns, stock_name, where, sum_over, gaps)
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
            out,
            force,
            as_json,
            ending=method_name(stock, method),
            files=expected_files(stock, method),
            save=partial(_save, force=force, draw=draw),
        )


def _save(result: "dlmodels.Assessment", folder: Path, force: bool, draw: Drawing) -> None:
    from dlmodels.assessment.result import page_inputs
    from dlmodels.results.result import write_result

    write_result(result, folder, force, page=draw(page_inputs(result)))


def _stock_from_flags(
    catch: Path, flags: _StockFlags, reading: TableFlags, method: str | None
) -> "dlmodels.Stock":
    from dlmodels.stock.stock import stock_from_keys  # pandas is slow to import

    keys = {
        "catch": reading.keys(catch),
        "name": flags.name or reading.stock or catch.stem,
        "units": flags.units,
        "biology": {"age_at_maturity": flags.age_at_maturity, "flatfish": flags.flatfish},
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
