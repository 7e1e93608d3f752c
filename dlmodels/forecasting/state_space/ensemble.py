"""The fitted models of a stock, run forward together."""

from collections.abc import Sequence

import numpy as np

from dlmodels.forecasting.data import ForecastData, model_words
from dlmodels.forecasting.names import USES_CATCH
from dlmodels.forecasting.state_space.combination import (
    mix,
    mix_paths,
    past_rmse,
    survey_draws,
    weights_from,
)
from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import has_absolute_scale
from dlmodels.forecasting.state_space.simulation import Paths, Simulator
from inference.devices import map_threads


def is_default(record: ForecastData) -> bool:
    """Whether the user left the choice of models to the package."""
    return "combination" in map(str.lower, model_words(record.stock))


class EnsembleForecast:
    """Forecasts to the end of `years`, in which the catch is to be chosen. It needs float64."""

    def __init__(
        self,
        record: ForecastData,
        fits: Sequence[Fit],
        years: range,
        seed: int,
        log_weights: Sequence[np.ndarray | None] | None = None,
    ) -> None:
        self.record, self.years, self.seed = record, years, seed
        pairs = zip(fits, log_weights or [None] * len(fits), strict=True)
        self.members = [Simulator(record, fit, seed, logs) for fit, logs in pairs]
        self.rmse = past_rmse(self.members)
        models = [member.model for member in self.members]
        self._earned = weights_from(self.rmse)
        # On real stocks, whose productivity changes, the production model forecasts too high.
        by_default = len(models) > 1 and is_default(record)
        advises_only = [by_default and model in USES_CATCH for model in models]
        self.weights = np.where(advises_only, 0, self._earned)
        self.weights /= self.weights.sum()
        self._futures = [member.future(years[-1]) for member in self.members]
        self.member_paths = [future.run() for future in self._futures]
        self.paths = mix_paths(self.member_paths, self.weights)
        self.model = models[0] if len(models) == 1 else "combination"
        self._responsive = [place for place, model in enumerate(models) if model in USES_CATCH]
        self.advisers = tuple(models[place] for place in self._responsive)
        """The members that answer to catch. The others would make any catch look harmless."""
        self.absolute = has_absolute_scale(record) or models == ["production"]

    def under(self, catches: Sequence[float]) -> Paths:
        """The paths with these catches in `years`."""
        paths = [self._futures[place].run(catches) for place in self._responsive]
        return mix_paths(paths, self._earned[self._responsive])

    def further_risks(self, paths: Paths, year: int) -> dict[str, float]:
        """There are none beyond decline and the threshold."""
        return {}

    def survey(self, name: str, year: int, month: float, paths: Paths | None = None) -> np.ndarray:
        """Draws of the log of a future observation."""
        return survey_draws(self.record, paths or self.paths, name, year, month, self.seed)

    def biomass(self, paths: Paths, year: int) -> np.ndarray:
        """At the start of a year: in units of catch if `absolute`, else of the reference survey."""
        return np.exp(paths.levels[year - self.record.last_observed] - self.absolute * paths.log_q)

    def history(self) -> dict[int, np.ndarray]:
        """Draws of `biomass` in each year from the first, by the members that had begun."""
        found: dict[int, dict[int, np.ndarray]] = {}
        places = np.flatnonzero(self.weights).tolist()
        smoothed = map_threads(lambda place: self.members[place].history(), places)
        for place, (years, levels) in zip(places, smoothed, strict=True):
            values = np.exp(levels - self.absolute * self.member_paths[place].log_q)
            for year, draws in zip(years.tolist(), values, strict=True):
                found.setdefault(year, {})[place] = draws
        past = {
            year: mix(list(draws.values()), self.weights[list(draws)])
            for year, draws in sorted(found.items())
        }
        later = range(self.record.last_observed, self.years[-1] + 2)
        return past | {year: self.biomass(self.paths, year) for year in later}
