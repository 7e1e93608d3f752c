"""Covariates as they act on a stock: standardised, lagged, and filled in where unknown."""

import numpy as np
import pandas as pd
from jaxtyping import Float, Int

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.settings import given_or

_DEFAULT_LAG = 1


def standardised(
    rows: pd.DataFrame, last: int, years: Int[np.ndarray, " year"]
) -> tuple[Float[np.ndarray, " year"], Float[np.ndarray, " year"]]:
    """A covariate's mean and variance in any years, in SDs of its values up to `last`.

    It is taken as a first-order autoregression seen with error, which fills gaps and the future.
    """
    past = rows[rows["year"] <= last].set_index("year")
    centre, spread = past["value"].mean(), past["value"].std()
    scores, errors = (rows["value"] - centre) / spread, (rows["se"] / spread) ** 2
    signal = max(1 - ((past["se"] / spread) ** 2).mean(), 0.1)
    by_year = ((past["value"] - centre) / spread).reindex(range(past.index[0], last + 1))
    correlation = np.clip(np.nan_to_num((by_year * by_year.shift()).mean() / signal), 0, 0.95)
    seen = rows["year"].to_numpy()
    among, across = (signal * correlation ** np.abs(x[:, None] - seen) for x in (seen, years))
    weights = np.linalg.solve(among + np.diag(errors), across.T).T
    return weights @ scores.to_numpy(), np.maximum(signal - np.sum(weights * across, axis=1), 0)


def lagged_covariates(
    data: ForecastData, years: Int[np.ndarray, " year"]
) -> Float[np.ndarray, "2 year covariate"]:
    """The mean and variance of each as it acts in these years."""
    found = np.zeros((2, len(years), len(data.covariate_names)))
    for place, (name, rows) in enumerate(data.covariates.groupby("covariate")):
        lag = given_or(data.settings.covariate(name).lag, _DEFAULT_LAG)
        found[:, :, place] = standardised(rows, data.last_observed, years - lag)
    return found
