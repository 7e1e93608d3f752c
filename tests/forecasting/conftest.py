import numpy as np
import pytest

import dlmodels
from dlmodels.forecasting.fitting import Fit, log_likelihoods
from dlmodels.forecasting.priors import Assumed, assume
from dlmodels.forecasting.record import read_record
from dlmodels.forecasting.target import Posed
from tests.references.state_space import surveyed_stock


@pytest.fixture(scope="session")
def forecast():
    return dlmodels.forecast(surveyed_stock())


@pytest.fixture(scope="session")
def known_parameters():
    """A record, and a fit whose every parameter is fixed at these values, with no sampler."""

    def fix(stock, model, values):
        record = read_record(stock.replace(forecast={"heavy_tails": "outlier_share" in values}))
        usual = assume(record, model, {})
        fixed = {n: {"value": values[n]} if n in values else k for n, k in usual.priors.items()}
        assert all("value" in keys for keys in fixed.values()), fixed
        assumed = Assumed(model, fixed, usual.sources, usual.rough_first_level)
        log_likelihood = log_likelihoods(Posed(record, assumed), {}, 1)
        diagnostics = {"converged": True, "min_ess": np.inf}
        return record, Fit(assumed, {}, log_likelihood[None], diagnostics, [])

    return fix
