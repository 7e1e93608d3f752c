"""A new assessment in place of the one that a forecast started from."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, require_number
from dlmodels.forecasting.ages.base_assessment import OF_ONE_ASSESSMENT
from dlmodels.forecasting.updating.new_rows import ROUNDING, whole_table
from dlmodels.stock.stock import Stock
from dlmodels.tables.forecasts.at_age import read_numbers_at_age
from dlmodels.tables.sources import TableSource

_UNLIKE, _OTHER_STOCK = 2, 10


def _compare(old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """Refuse numbers in other units or of another stock, and note a large revision."""
    before, after = (
        table.eval("n * maturity * w_ssb").groupby(table["year"]).sum() for table in (old, new)
    )
    ratio = (after / before).dropna().tail(10).median()
    ratio = after.iloc[0] / before.iloc[-1] if np.isnan(ratio) else ratio
    words = f"mature biomass is {ratio:.3g} times the old assessment's."
    if not 1 / _OTHER_STOCK < ratio < _OTHER_STOCK:
        raise InputError(
            f"numbers_at_age: {words} Check that they are this stock's, in thousands; or run "
            "dlmodels forecast."
        )
    return [f"The new {words}"] * (not 1 / _UNLIKE < ratio < _UNLIKE)


def add_assessment(
    stock: Stock,
    numbers: TableSource | None,
    uncertainty: TableSource | None,
    mohns_rho: float | None,
) -> tuple[Stock, list[dict[str, Any]]]:
    """The stock with a new assessment in place of the old, and none of the old one's evidence."""
    changes: dict[str, Any] = (
        {"numbers_uncertainty": uncertainty} if uncertainty is not None else {}
    )
    keys, rows, notes = dict(stock.settings.get("forecast", {}).get("age", {})), [], list[str]()
    if numbers is not None:
        reading = read_numbers_at_age(numbers)
        old, new, notes = stock.tables["numbers_at_age"], reading.frame, reading.notes
        if new["year"].max() < old["year"].max():
            raise InputError(
                f"numbers_at_age: these end in {new['year'].max()}, before the forecast's "
                f"({old['year'].max()}). Give the newer assessment, or run dlmodels forecast."
            )
        latest = [table[table["vintage"] == table["vintage"].max()] for table in (old, new)]
        rows = [whole_table("numbers_at_age", new)]
        if latest[0].shape == latest[1].shape and np.allclose(
            latest[0], latest[1], ROUNDING, 0, equal_nan=True
        ):
            rows[0]["change"] = "known"
        else:
            notes += _compare(*latest)
            stale = [key for key in OF_ONE_ASSESSMENT if keys.pop(key, None) is not None]
            stale += ["numbers_uncertainty"] * ("numbers_uncertainty" in stock.tables)
            renewed = {*changes, *["mohns_rho"] * (mohns_rho is not None)}
            notes += [
                f"The old assessment's {key} is no longer used."
                for key in stale
                if key not in renewed
            ]
            changes = {"numbers_at_age": new, "numbers_uncertainty": uncertainty}
    if mohns_rho is not None:
        keys["mohns_rho"] = require_number("mohns_rho", mohns_rho, -0.95, 20)
    updated = stock.replace(forecast={"age": keys}, **changes)
    updated.notes = stock.notes + notes
    return updated, rows
