"""An assessment, updated by the later surveys and catch, and run forward."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array, lax
from jaxtyping import Float
from scipy.linalg import block_diag

from dlmodels.forecasting.ages.bias import fading
from dlmodels.forecasting.ages.building import build_cohort_model
from dlmodels.forecasting.ages.calibration import TOTAL, error_covariance, expected_log_q
from dlmodels.forecasting.ages.cohort_model import (
    CohortModel,
    SurveyDesign,
    Trajectory,
    expected_logs,
    past_bias,
    run_cohorts,
)
from dlmodels.forecasting.ages.fitting import AgeFit
from dlmodels.forecasting.projection import PATHS, ByPath, Projection
from dlmodels.forecasting.summary import ReferenceRisks, Risks
from inference.assimilation import assimilate
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import on_cpu

Blocks = Float[Array, "block dimension path"]

_CPU_BLOCK = 200
_SUPPLY_SD = 0.1


def _predictions(
    model: CohortModel, surveys: SurveyDesign, scores: Float[Array, "dimension path"]
) -> Float[Array, "prediction path"]:
    """The log surveys, and then how much of each year's catch was supplied."""
    trajectory = run_cohorts(model, scores)
    return jnp.concatenate([expected_logs(trajectory, surveys), trajectory.log_supplied])


@compiled(options=COMPILER_OPTIONS)
def linearise(
    model: CohortModel, surveys: SurveyDesign, point: Float[Array, " dimension"]
) -> tuple[Float[Array, " prediction"], Float[Array, "prediction dimension"]]:
    """The predictions at one point, and their Jacobian."""
    copies, directions = jnp.tile(point[:, None], len(point)), jnp.eye(len(point))
    values, slopes = jax.jvp(partial(_predictions, model, surveys), (copies,), (directions,))
    return values[:, 0], slopes


@compiled(options=COMPILER_OPTIONS)
def _run_blocks(model: CohortModel, blocks: Blocks) -> Trajectory:
    """A block of paths at a time stays in cache."""
    trajectories = lax.map(partial(run_cohorts, model), blocks)
    return jax.tree.map(lambda x: jnp.moveaxis(x, 0, -2).reshape(*x.shape[1:-1], -1), trajectories)


_expected_logs = compiled(options=COMPILER_OPTIONS)(expected_logs)


def _in_blocks(scores: Float[np.ndarray, "dimension path"]) -> Blocks:
    block = _CPU_BLOCK if on_cpu() else PATHS
    return jnp.asarray(scores.reshape(len(scores), -1, block).swapaxes(0, 1))


class AgeForecast(Projection[Trajectory]):
    """Its biomass is spawning biomass."""

    model, absolute, catch_models = "age", True, ("age",)

    def __init__(self, fit: AgeFit, years: range, seed: int) -> None:
        self.fit, self.data, self.years, self.seed = fit, fit.data, years, seed
        self.assessment = fit.data.assessment
        self.cohort_model = build_cohort_model(fit, years[-1] + 1)
        self._shifts = [item for item in fit.data.shifts if item.year > self.assessment.year]
        self._assimilate()

    def survey_design(self, rows: pd.DataFrame) -> SurveyDesign:
        """Padded to a power of two, so that a new survey seldom compiles anything."""
        keys = zip(rows["index"], rows["age"], strict=True)
        series = [self.fit.calibrations[key] for key in keys]
        after = rows["year"].to_numpy(int) - self.assessment.year
        log_q = np.array(list(map(expected_log_q, series, after)), float)
        for item in self._shifts:
            shifted = (rows["index"] == item.index) & (rows["year"] >= item.year)
            log_q = log_q + np.log(item.multiplier) * shifted.to_numpy()
        columns = (
            after,
            (rows["month"].to_numpy(float) - 1) / 12,
            np.reshape([one.sees for one in series], (len(rows), len(self.assessment.ages))),
            np.array([one.weighed for one in series], float),
            log_q,
            np.array([one.bias_share for one in series], float),
        )
        spare = (1 << max(len(rows) - 1, 0).bit_length()) - len(rows)
        return SurveyDesign(*(np.pad(x, [(0, spare), *[(0, 0)] * (x.ndim - 1)]) for x in columns))

    def _assimilate(self) -> None:
        """Update the scores by the later surveys and catch, and run them."""
        later = self.fit.later_surveys
        model, surveys, count = self.cohort_model, self.survey_design(later), len(later)
        years = len(model.schedules.catch)
        kept = np.r_[:count, -years:0]

        def at_point(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, slopes = linearise(model, surveys, point)
            return np.asarray(values)[kept], np.asarray(slopes)[kept]

        def predict(scores: np.ndarray) -> np.ndarray:
            trajectory = _run_blocks(model, _in_blocks(scores))
            return np.vstack(
                [np.asarray(_expected_logs(trajectory, surveys))[:count], trajectory.log_supplied]
            )

        # A catch that was landed shows that the stock could supply it.
        errors = error_covariance(self.fit.calibrations, later, self._shifts)
        errors = block_diag(errors, _SUPPLY_SD**2 * np.eye(years))
        observed = np.append(np.log(later["value"].to_numpy()), np.zeros(years))
        self.posterior = assimilate(
            predict, at_point, observed, errors, (model.dimension, PATHS), self.seed
        )
        self._scores = _in_blocks(self.posterior.scores)
        self.paths = _run_blocks(model, self._scores)
        self._residuals = (
            observed[:count, None] - np.asarray(_expected_logs(self.paths, surveys))[:count]
        )

    def under(self, catches: Sequence[float]) -> Trajectory:
        """The paths with these catches in the first of `years`. After them the last F goes on."""
        if not len(catches):
            return self.paths
        schedules, first = self.cohort_model.schedules, self.years[0] - self.assessment.year
        catch, is_known = np.array(schedules.catch), np.array(schedules.catch_known)
        catch[first : first + len(catches)], is_known[first : first + len(catches)] = catches, True
        schedules = schedules._replace(catch=catch, catch_known=is_known)
        return _run_blocks(self.cohort_model._replace(schedules=schedules), self._scores)

    def in_year(self, values: Float[Array, "year ..."], year: int) -> np.ndarray:
        """One year of a part of the paths."""
        return np.asarray(values)[year - self.assessment.year]

    def biomass(self, paths: Trajectory, year: int) -> ByPath:
        """Spawning biomass, at spawning time."""
        return self.in_year(paths.spawning_biomass, year)

    def spawning_biomass(self, first: int) -> dict[int, ByPath]:
        """On `paths`, in each year from `first` to the one after `years`."""
        return {year: self.biomass(self.paths, year) for year in range(first, self.years[-1] + 2)}

    def reference_risks(self, paths: Trajectory, year: int) -> ReferenceRisks:
        """The chances of an F over Fmsy in `year`, and of reaching Bmsy in the next."""
        points, fishing = self.assessment.reference_points, self.in_year(paths.fishing, year)
        return {
            "probability_overfishing": float(np.mean(fishing > points["fmsy"])),
            "probability_rebuilt": float(np.mean(self.biomass(paths, year + 1) >= points["bmsy"])),
        }

    def risks(self, paths: Trajectory, year: int, threshold: float) -> Risks:
        return {**super().risks(paths, year, threshold), **self.reference_risks(paths, year)}

    def survey(self, name: str, year: int, month: float, paths: Trajectory | None = None) -> ByPath:
        """Draws of the log of a future total, given the errors that each path saw in the past."""
        coming = {"index": name, "year": year, "month": month, "age": TOTAL}
        coming = pd.DataFrame([coming | {"log_se": self.data.usual_log_se(name)}])
        rows = pd.concat([self.fit.later_surveys, coming])
        errors = error_covariance(self.fit.calibrations, rows, self._shifts)
        gain = np.linalg.solve(errors[:-1, :-1], errors[:-1, -1])
        generator = np.random.default_rng([self.seed, 3, year, self.data.series.index(name)])
        noise = np.sqrt(errors[-1, -1] - gain @ errors[:-1, -1]) * generator.standard_normal(PATHS)
        expected = np.asarray(_expected_logs(paths or self.paths, self.survey_design(coming)))[0]
        return expected + gain @ self._residuals + noise

    def history(self) -> dict[int, ByPath]:
        """Draws of spawning biomass by year. Before the assessment's last, only its bias varies."""
        causes = np.asarray(self.paths.bias)[0], np.asarray(self.paths.missing_mortality)[0]
        found = {
            year: value * np.exp(past_bias(fading(self.assessment, year), *causes))
            for year, value in self.assessment.spawning_biomass().iloc[:-1].items()
        }
        return found | self.spawning_biomass(self.assessment.year)
