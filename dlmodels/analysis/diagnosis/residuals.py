"""The residuals of the indices."""

import numpy as np
import pandas as pd

from dlmodels.analysis.fit import Fit


def residual_table(fit: Fit) -> pd.DataFrame:
    """For each observation, the medians over the draws. `residual` is on the log scale."""
    table = fit.model.stock.indices
    assert table is not None
    expected = np.exp(np.median(fit.log_expected(), axis=0))
    return table[["index", "year", "month"]].assign(
        observed=table["value"],
        expected=expected,
        residual=np.log(table["value"] / expected),
        standardised=np.median(fit.standardised_residuals(), axis=0),
    )
