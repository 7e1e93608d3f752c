import numpy as np
import pytest

import dlmodels
from dlmodels.forecasting.data import read_data
from dlmodels.forecasting.state_space.fitting import Fit, log_likelihoods
from dlmodels.forecasting.state_space.model import StateSpaceModel
from dlmodels.forecasting.state_space.priors import ModelPriors, assume
from tests.references.state_space import surveyed_stock


@pytest.fixture(scope="session")
def forecast():
    return dlmodels.forecast(surveyed_stock())


@pytest.fixture(scope="session")
def known_parameters():
    """A record, and a fit whose every parameter is fixed at these values, with no sampler."""

    def fix(stock, model, values):
        record = read_data(stock.replace(forecast={"heavy_tails": "outlier_share" in values}))
        usual = assume(record, model, {})
        fixed = {n: {"value": values[n]} if n in values else k for n, k in usual.priors.items()}
        assert all("value" in keys for keys in fixed.values()), fixed
        assumed = ModelPriors(model, fixed, usual.sources, usual.rough_first_level)
        log_likelihood = log_likelihoods(StateSpaceModel(record, assumed), {}, 1)
        diagnostics = {"converged": True, "min_ess": np.inf}
        return record, Fit(assumed, {}, log_likelihood[None], diagnostics, [])

    return fix
