"""A new assessment in place of the one that a forecast started from."""

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, require_number
from dlmodels.forecasting.ages.base_assessment import OF_ONE_ASSESSMENT, for_another_assessment
from dlmodels.forecasting.summary import NewRow
from dlmodels.forecasting.updating.new_rows import ROUNDING, whole_table
from dlmodels.settings.forecast import AgeKeys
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
    return [] if 1 / _UNLIKE < ratio < _UNLIKE else [f"The new {words}"]


def add_assessment(
    stock: Stock,
    numbers: TableSource | None,
    uncertainty: TableSource | None,
    mohns_rho: float | None,
) -> tuple[Stock, AgeKeys, list[NewRow]]:
    """The stock with a new assessment in place of the old, and the keys that still hold.

    None of the old one's evidence is kept.
    """
    keys, rows, notes = stock.sections.forecast.age, [], list[str]()
    tables: dict[str, TableSource | None] = {}
    if uncertainty is not None:
        tables["numbers_uncertainty"] = uncertainty
    if numbers is not None:
        reading = read_numbers_at_age(numbers)
        old, new, notes = stock.tables["numbers_at_age"], reading.frame, reading.notes
        if new["year"].max() < old["year"].max():
            raise InputError(
                f"numbers_at_age: these end in {new['year'].max()}, before the forecast's "
                f"({old['year'].max()}). Give the newer assessment, or run dlmodels forecast."
            )
        before, after = (table[table["vintage"] == table["vintage"].max()] for table in (old, new))
        rows = [whole_table("numbers_at_age", new)]
        if before.shape == after.shape and np.allclose(before, after, ROUNDING, 0, equal_nan=True):
            rows[0]["change"] = "known"
        else:
            notes += _compare(before, after)
            had = keys.given().keys() | stock.tables.keys()
            renewed = {"mohns_rho": mohns_rho, "numbers_uncertainty": uncertainty}
            for key in (*OF_ONE_ASSESSMENT, "numbers_uncertainty"):
                if key in had and renewed.get(key) is None:
                    notes.append(f"The old assessment's {key} is no longer used.")
            keys = for_another_assessment(keys)
            tables = {"numbers_at_age": new, "numbers_uncertainty": uncertainty}
    if mohns_rho is not None:
        rho = require_number("mohns_rho", mohns_rho, -0.95, 20)
        keys = keys.model_copy(update={"mohns_rho": rho})
    updated = stock.replace(**tables)
    updated.notes = stock.notes + notes
    return updated, keys, rows
