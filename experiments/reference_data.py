"""The real stocks that the studies use. They are not part of the project."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import dlmodels


def reference_path(*parts: str) -> Path:
    """A file under the folder that `DLMODELS_REFERENCE_DATA` names."""
    folder = os.environ.get("DLMODELS_REFERENCE_DATA")
    if not folder:
        sys.exit("Set DLMODELS_REFERENCE_DATA to the folder that holds data/ and reference/.")
    return Path(folder, *parts).resolve()


def dick_maccall_stocks() -> Iterator[tuple[Any, dlmodels.Stock]]:
    """The 31 stocks of Dick & MacCall (2011): each one's row of their tables, and the stock."""
    catches = pd.read_csv(reference_path("data", "catch-only", "catch_table1.csv"))
    for _, row in pd.read_csv(reference_path("data", "catch-only", "stocks_table1.csv")).iterrows():
        stock = dlmodels.Stock(
            catches.loc[catches["stock"] == row["stock"], ["year", "catch"]],
            name=row["stock"],
            biology={"age_at_maturity": row["age_mat"], "flatfish": row["group"] == "Flatfish"},
            priors={"natural_mortality": {"mean": row["M"]}},
        )
        yield row, stock


def new_england_stock(name: str, last_year: int = 9999, unit: str = "kg") -> dlmodels.Stock:
    """A groundfish stock's spring and fall surveys, in "kg" or "n", and its catch to their end."""
    folder = reference_path("data", "new-england", name)
    indices, catch = (pd.read_csv(folder / f"{table}.csv") for table in ("indices", "catch"))
    indices = indices[indices["index"].isin([f"nefsc_spring_{unit}", f"nefsc_fall_{unit}"])]
    indices = indices[indices["year"] <= last_year].assign(index=lambda rows: rows["season"])
    catch = catch[catch["year"] <= indices["year"].max()]
    return dlmodels.Stock(catch, indices, name=name, units="t")
