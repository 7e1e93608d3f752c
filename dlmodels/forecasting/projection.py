"""What a fitted forecast of either kind can be asked about the future."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from jaxtyping import Float

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.summary import Risks

PATHS = 10_000
ByPath = Float[np.ndarray, " path"]
Futures = TypeVar("Futures")


class Projection(ABC, Generic[Futures]):
    """A fit run forward along `PATHS` paths, with the same noise for any catch. Needs float64."""

    data: ForecastData
    years: range
    """Those in which the catch is to be chosen."""
    seed: int
    model: str
    catch_models: tuple[str, ...]
    """Those in which catch lowers biomass. The others would make any catch look harmless."""
    absolute: bool
    """Whether biomass is in the units of catch, and not those of the reference survey."""
    paths: Futures
    """If fishing goes on as hard as it last was."""

    @abstractmethod
    def under(self, catches: Sequence[float]) -> Futures:
        """The paths with these catches in `years`."""

    @abstractmethod
    def biomass(self, paths: Futures, year: int) -> ByPath:
        """In a year from that of the last observation on."""

    @abstractmethod
    def survey(self, name: str, year: int, month: float, paths: Futures | None = None) -> ByPath:
        """The log of a future observation."""

    @abstractmethod
    def history(self) -> dict[int, ByPath]:
        """`biomass` in each year, from the first to the one after `years`."""

    def paths_by_model(self) -> dict[str, Futures]:
        """`paths`, and those of any members."""
        return {self.model: self.paths}

    def risks(self, paths: Futures, year: int, threshold: float) -> Risks:
        """The chances that `year` ends no higher than `years` began, and under the threshold."""
        biomass = self.biomass(paths, year + 1)
        return {
            "probability_decline": float(np.mean(biomass <= self.biomass(paths, self.years[0]))),
            "probability_below_threshold": float(np.mean(biomass < threshold)),
        }
