"""What the page of an assessment is drawn from."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.results.summary import flatten
from dlmodels.stock.stock import Stock


class PageInputs(NamedTuple):
    """The parts of a result that figures need. It can be sent to another process."""

    summary: AssessmentSummary
    stock: Stock
    data: xr.DataTree
    trajectories: pd.DataFrame | None
    """Statistics by quantity and year, if the method has a trajectory."""
    index_fits: pd.DataFrame | None
    """Each observation beside its fit, if indices were fitted."""

    def draws(self, group: str) -> dict[str, np.ndarray]:
        """The draws of one group of `data` by name, with one chain after another."""
        return flatten(self.data[group].to_dataset())

    def total_catch(self) -> pd.Series:
        """The reported catch of all fleets, by year."""
        return self.stock.catch_by_fleet.sum(axis=1)
