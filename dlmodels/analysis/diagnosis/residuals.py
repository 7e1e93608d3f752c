"""The residuals of the indices, and whether their signs come in runs."""

from math import comb

import numpy as np
import pandas as pd

from dlmodels.analysis.fit import Fit

LEAST_FOR_RUNS = 8
"""With fewer residuals, not even two runs are significant at 5%."""


def residual_table(fit: Fit) -> pd.DataFrame:
    """For each observation, the medians over the draws. `residual` is on the log scale."""
    table = fit.model.stock._indices
    assert table is not None
    expected = np.exp(np.median(fit.log_expected(), axis=0))
    return table[["index", "year", "month"]].assign(
        observed=table["value"],
        expected=expected,
        residual=np.log(table["value"] / expected),
        standardised=np.median(fit.standardised_residuals(), axis=0),
    )


def runs_test(residuals: np.ndarray) -> float:
    """The exact chance of so few runs of one sign, or fewer (Wald & Wolfowitz 1940).

    Their test takes the count of each sign as given, and so says nothing if all are alike. The
    chance is then that of so many fair coins agreeing.
    """
    signs = residuals[residuals != 0] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return min(0.5 ** (len(signs) - 1), 1.0)
    orders = sum(
        comb(first - 1, (runs - 1) // 2) * comb(second - 1, runs // 2 - 1)
        for runs in range(2, 2 + int(np.sum(signs[1:] != signs[:-1])))
        for first, second in [(above, below), (below, above)]
    )
    return orders / comb(len(signs), above)
