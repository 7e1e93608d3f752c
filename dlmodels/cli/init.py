"""`dlmodels init`."""

import math
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.base.formatting import printable
from dlmodels.cli import options
from dlmodels.cli.sources import StockFlags, TableFlags
from dlmodels.storage.single_file import write_stock_template


def init_command(
    catch: Annotated[
        Path | None, Argument(metavar="[CATCH]", help="The catch table.  [default: catch.csv]")
    ] = None,
    out: Annotated[
        Path, Option(help="The stock file to write, or its folder.", metavar="PATH")
    ] = Path("stock.toml"),
    force: options.Force = False,
    flags: StockFlags = StockFlags(),
    reading: TableFlags = TableFlags(),
) -> None:
    """Write a commented stock file to edit."""
    from dlmodels.stock.template import stock_template

    if catch is not None and catch.suffix.lower() == ".toml":
        raise InputError(f"The argument is the catch table. To write {catch}, use --out {catch}.")
    path = out if out.suffix.lower() == ".toml" else out / "stock.toml"
    for flag, value, upper in (
        ("--natural-mortality", flags.natural_mortality, math.inf),
        ("--age-at-maturity", flags.age_at_maturity, math.inf),
        ("--status", flags.status, 1),
    ):
        if value is not None and not 0 < value < upper:
            below = " and below 1: write 40% as 0.4" if upper == 1 else ""
            raise InputError(f"{flag}: got {value:g}. Give a number above 0{below}.")
    table = reading.keys(catch or path.parent / "catch.csv")
    if catch is not None:
        flags = flags._replace(status_year=flags.status_year or dlmodels.Stock(table).advice_year)
    table["file"] = Path(os.path.relpath(table["file"], path.parent)).as_posix()
    flags = flags._replace(
        name=flags.name or reading.stock or (catch.stem if catch else "My stock")
    )
    text = stock_template(catch=table if len(table) > 1 else table["file"], **flags._asdict())
    write_stock_template(path, text, force)
    print(printable(f"Wrote {path}. Go through it, then run: dlmodels assess {path}"))
