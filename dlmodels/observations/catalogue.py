"""The kinds of data that can be fitted, by the stock file's key for their table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.observations.index import build_index
from dlmodels.observations.index_checks import review_index
from dlmodels.observations.observation import DataReview, Observation
from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import Values
from dlmodels.settings.resolver import Resolver


class ObservationType(NamedTuple):
    """What surrounds an `Observation`. Results store its names, so never change one."""

    label: str
    """What one series is called. A result has the group `LABEL_fit`."""
    predictive_group: str
    stream: str
    """The random stream of its new observations."""
    build: Callable[[Resolver, pd.DataFrame, range], tuple[dict[str, Prior], Observation]]
    """From the keys, the table, and the years that have a catch."""
    review: Callable[[pd.DataFrame, Any, np.ndarray, Values], DataReview]
    """From the table, the `Observation`, the fit to each row, and the posterior draws."""


INDICES = "indices"

OBSERVATION_TYPES = {
    INDICES: ObservationType(
        "index", "posterior_predictive", "predictions", build_index, review_index
    ),
}
