"""The fitted models of a stock, run forward together."""

from collections.abc import Sequence

import numpy as np

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import USES_CATCH
from dlmodels.forecasting.projection import PATHS, ByPath, Projection
from dlmodels.forecasting.state_space.combination import mix, mix_paths, past_rmse, weights_from
from dlmodels.forecasting.state_space.equations import OUTLIER_SCALE
from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import has_absolute_scale
from dlmodels.forecasting.state_space.simulation import Paths, Simulator
from inference.devices import map_threads


class EnsembleForecast(Projection[Paths]):
    """A mixture of the members' paths.

    Args:
        by_default: whether the package chose the members.
        log_weights: of each fit's draws, if the data have changed since it was made.
    """

    def __init__(
        self,
        data: ForecastData,
        fits: Sequence[Fit],
        years: range,
        seed: int,
        by_default: bool = False,
        log_weights: Sequence[np.ndarray | None] | None = None,
    ) -> None:
        self.data, self.years, self.seed = data, years, seed
        pairs = zip(fits, log_weights or [None] * len(fits), strict=True)
        self.members = list(
            map_threads(lambda pair: Simulator(data, pair[0], years[-1], seed, pair[1]), pairs)
        )
        self.rmse = past_rmse(self.members)
        models = [fit.model for fit in fits]
        self._earned = weights_from(self.rmse)
        # On real stocks, whose productivity changes, the production model forecasts too high.
        advises_only = [by_default and len(models) > 1 and model in USES_CATCH for model in models]
        self.weights = np.where(advises_only, 0, self._earned)
        self.weights /= self.weights.sum()
        self.member_paths = list(map_threads(Simulator.run, self.members))
        self.paths = mix_paths(self.member_paths, self.weights)
        self.model = models[0] if len(models) == 1 else "combination"
        self._using_catch = [place for place, model in enumerate(models) if model in USES_CATCH]
        self.catch_models = tuple(models[place] for place in self._using_catch)
        self.absolute = has_absolute_scale(data) or models == ["production"]

    def under(self, catches: Sequence[float]) -> Paths:
        paths = [self.members[place].run(catches) for place in self._using_catch]
        return mix_paths(paths, self._earned[self._using_catch])

    def paths_by_model(self) -> dict[str, Paths]:
        pairs = zip(self.members, self.member_paths, strict=True)
        return {self.model: self.paths} | {member.fit.model: paths for member, paths in pairs}

    def survey(self, name: str, year: int, month: float, paths: Paths | None = None) -> ByPath:
        """The log of a future observation, with the survey's recent sampling error."""
        data, paths = self.data, paths or self.paths
        row, series = year - data.last_observed, data.series.index(name)
        fraction = (month - 1) / 12
        level = (1 - fraction) * paths.levels[row] + fraction * paths.levels[row + 1]
        generator = np.random.default_rng([self.seed, 3, year, series])
        error_sd = np.hypot(data.usual_log_se(name), paths.extra_sd[series])
        errors = generator.standard_normal(PATHS) * error_sd
        errors *= np.where(generator.random(PATHS) < paths.outlier_share, OUTLIER_SCALE, 1)
        return level + paths.offsets[row, series] + errors

    def biomass(self, paths: Paths, year: int) -> ByPath:
        """At the start of the year."""
        return self._biomass(paths.levels[year - self.data.last_observed], paths)

    def _biomass(self, levels: np.ndarray, paths: Paths) -> np.ndarray:
        return np.exp(levels - paths.log_q if self.absolute else levels)

    def history(self) -> dict[int, ByPath]:
        """A past year mixes the members that had begun by then."""
        found: dict[int, dict[int, np.ndarray]] = {}
        places = np.flatnonzero(self.weights).tolist()
        smoothed = map_threads(lambda place: self.members[place].history(), places)
        for place, (years, levels) in zip(places, smoothed, strict=True):
            values = self._biomass(levels, self.member_paths[place])
            for year, draws in zip(years.tolist(), values, strict=True):
                found.setdefault(year, {})[place] = draws
        past = {
            year: mix(list(draws.values()), self.weights[list(draws)])
            for year, draws in sorted(found.items())
        }
        later = range(self.data.last_observed, self.years[-1] + 2)
        return past | {year: self.biomass(self.paths, year) for year in later}
