"""The residuals of the indices."""

import numpy as np
import pandas as pd

from dlmodels.analysis.index_residuals import log_expected, standardised_residuals
from dlmodels.methods.fit import Fit
from dlmodels.observations.catalogue import INDICES


def residual_table(fit: Fit) -> pd.DataFrame:
    """For each observation, the medians over the draws. `residual` is on the log scale."""
    table = fit.model.stock.tables[INDICES]
    expected = np.exp(np.median(log_expected(fit), axis=0))
    return table[["index", "year", "month"]].assign(
        observed=table["value"],
        expected=expected,
        residual=np.log(table["value"] / expected),
        standardised=np.median(standardised_residuals(fit), axis=0),
    )
