import numpy as np
import pytest

import dlmodels
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.state_space.fitting import Fit, log_likelihoods
from dlmodels.forecasting.state_space.model import StateSpaceModel
from dlmodels.forecasting.state_space.priors import ModelPriors, resolve_priors
from tests.references.state_space import surveyed_stock


@pytest.fixture(scope="session")
def forecast():
    return dlmodels.forecast(surveyed_stock())


@pytest.fixture(scope="session")
def known_parameters():
    """The data, and a fit whose every parameter is fixed at these values, with no sampler."""

    def fix(stock, model, values):
        data = read_data(stock.replace(forecast={"heavy_tails": "outlier_share" in values}))
        usual = resolve_priors(data, model)
        fixed = {n: {"value": values[n]} if n in values else k for n, k in usual.priors.items()}
        assert all("value" in keys for keys in fixed.values()), fixed
        priors = ModelPriors(model, fixed, usual.sources, usual.rough_first_level)
        log_likelihood = log_likelihoods(StateSpaceModel(data, priors), {}, 1)
        diagnostics = {"converged": True, "min_ess": np.inf}
        return data, Fit(priors, {}, log_likelihood[None], diagnostics, [])

    return fix
