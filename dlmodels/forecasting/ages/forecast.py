"""An assessment, updated by the later surveys and catch, and run forward."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array, lax
from scipy.linalg import block_diag

from dlmodels.forecasting.ages import later_data as known
from dlmodels.forecasting.ages.base_assessment import read_base_assessment
from dlmodels.forecasting.ages.bias import bias_prior, fading
from dlmodels.forecasting.ages.building import build_population, fit_recruits
from dlmodels.forecasting.ages.calibration import TOTAL, calibrate, error_covariance, expected_log_q
from dlmodels.forecasting.ages.cohort_model import (
    CohortModel,
    SurveyDesign,
    Trajectory,
    expected_logs,
    past_bias,
    run_population,
)
from dlmodels.forecasting.data import Cutoff, ForecastData
from dlmodels.forecasting.state_space.simulation import PATHS
from inference.assimilation import assimilate
from inference.batching import COMPILER_OPTIONS
from inference.devices import on_cpu

_CPU_BLOCK = 200
_SUPPLY_SD = 0.1


def _predictions(stock: CohortModel, looks: SurveyDesign, scores: Array) -> Array:
    """The log surveys, and then how much of each year's catch was supplied."""
    course = run_population(stock, scores)
    return jnp.concatenate([expected_logs(course, looks), course.log_supplied])


@partial(jax.jit, compiler_options=COMPILER_OPTIONS)
def _linearise(stock: CohortModel, looks: SurveyDesign, point: Array) -> tuple[Array, Array]:
    copies, directions = jnp.tile(point[:, None], len(point)), jnp.eye(len(point))
    values, slopes = jax.jvp(partial(_predictions, stock, looks), (copies,), (directions,))
    return values[:, 0], slopes


@partial(jax.jit, compiler_options=COMPILER_OPTIONS)
def _run_blocks(stock: CohortModel, blocks: Array) -> Trajectory:
    """For scores as [block, dimension, path]. A block at a time stays in cache."""
    courses = lax.map(partial(run_population, stock), blocks)
    return jax.tree.map(lambda x: jnp.moveaxis(x, 0, -2).reshape(*x.shape[1:-1], -1), courses)


_expected_logs = jax.jit(expected_logs, compiler_options=COMPILER_OPTIONS)


def _in_blocks(scores: np.ndarray) -> Array:
    block = _CPU_BLOCK if on_cpu() else PATHS
    return jnp.asarray(scores.reshape(len(scores), -1, block).swapaxes(0, 1))


class AgeForecast:
    """It answers as `Outlook` does, with spawning biomass for biomass. It needs float64.

    `similar` holds the past revisions of other stocks.
    """

    model, absolute, advisers = "age", True, ("age",)

    def __init__(
        self,
        record: ForecastData,
        years: int | range,
        seed: int,
        similar: Sequence[Sequence[float]] = (),
        cut: Cutoff | None = None,
    ) -> None:
        notes, self.seed = list(record.notes), seed
        self.assessed = assessed = read_base_assessment(record.stock, cut, notes)
        at_age = known.surveys_at_age(record, assessed, cut, notes)
        record = known.with_assessment(record, assessed, at_age, notes)
        self.series = calibrate(record, assessed, at_age, notes)
        usable = [name for name in record.series if (name, TOTAL) in self.series]
        self.record = record = replace(record, series=usable, notes=notes)
        self.years = record.option_years(years) if isinstance(years, int) else years
        self.seen = known.later_surveys(record, assessed, at_age, self.series, notes)
        self.bias = bias_prior(record.stock, assessed, cut, similar)
        self.recruits = fit_recruits(record, assessed)
        self.reference_points = assessed.reference_points()
        self._stock = build_population(
            record, assessed, self.bias, self.recruits, self.years[-1] + 1, notes
        )
        self._shifts = [item for item in record.shifts if item["year"] > assessed.year]
        self._update()

    def _looks(self, rows: pd.DataFrame) -> SurveyDesign:
        """Padded to a power of two, so that a new survey seldom compiles anything."""
        series = [self.series[key] for key in zip(rows["index"], rows["age"], strict=True)]
        after = rows["year"].to_numpy(int) - self.assessed.year
        log_q = np.array(list(map(expected_log_q, series, after)), float)
        for item in self._shifts:
            shifted = (rows["index"] == item["index"]) & (rows["year"] >= item["year"])
            log_q = log_q + np.log(item["multiplier"]) * shifted.to_numpy()
        columns = (
            after,
            (rows["month"].to_numpy(float) - 1) / 12,
            np.reshape([one.sees for one in series], (len(rows), len(self.assessed.ages))),
            np.array([one.weighed for one in series], float),
            log_q,
            np.array([one.bias_share for one in series], float),
        )
        spare = (1 << max(len(rows) - 1, 0).bit_length()) - len(rows)
        return SurveyDesign(*(np.pad(x, [(0, spare), *[(0, 0)] * (x.ndim - 1)]) for x in columns))

    def _update(self) -> None:
        stock, looks, count = self._stock, self._looks(self.seen), len(self.seen)
        years = len(stock.calendar.catch)
        kept = np.r_[:count, -years:0]

        def linearise(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, slopes = _linearise(stock, looks, point)
            return np.asarray(values)[kept], np.asarray(slopes)[kept]

        def predict(scores: np.ndarray) -> np.ndarray:
            course = _run_blocks(stock, _in_blocks(scores))
            return np.vstack(
                [np.asarray(_expected_logs(course, looks))[:count], course.log_supplied]
            )

        # A catch that was landed shows that the stock could supply it.
        errors = error_covariance(self.series, self.seen, self._shifts)
        errors = block_diag(errors, _SUPPLY_SD**2 * np.eye(years))
        observed = np.append(np.log(self.seen["value"].to_numpy()), np.zeros(years))
        self.posterior = assimilate(
            predict, linearise, observed, errors, (stock.dimension, PATHS), self.seed
        )
        self._scores = _in_blocks(self.posterior.scores)
        self.paths = _run_blocks(stock, self._scores)
        self._residuals = (
            observed[:count, None] - np.asarray(_expected_logs(self.paths, looks))[:count]
        )

    def under(self, catches: Sequence[float]) -> Trajectory:
        """The paths with these catches in the first of `years`. After them the last F goes on."""
        if not len(catches):
            return self.paths
        calendar, first = self._stock.calendar, self.years[0] - self.assessed.year
        catch, is_known = np.array(calendar.catch), np.array(calendar.catch_known)
        catch[first : first + len(catches)], is_known[first : first + len(catches)] = catches, True
        stock = self._stock._replace(calendar=calendar._replace(catch=catch, catch_known=is_known))
        return _run_blocks(stock, self._scores)

    def in_year(self, values: Array, year: int) -> np.ndarray:
        """One year of a part of the paths."""
        return np.asarray(values)[year - self.assessed.year]

    def biomass(self, paths: Trajectory, year: int) -> np.ndarray:
        """Spawning biomass, at spawning time."""
        return self.in_year(paths.spawning_biomass, year)

    def further_risks(self, paths: Trajectory, year: int) -> dict[str, float]:
        """The chances of an F over Fmsy in `year`, and of reaching Bmsy in the next."""
        points = self.reference_points
        return {
            "probability_overfishing": float(
                np.mean(self.in_year(paths.fishing, year) > points["fmsy"])
            ),
            "probability_rebuilt": float(np.mean(self.biomass(paths, year + 1) >= points["bmsy"])),
        }

    def survey(
        self, name: str, year: int, month: float, paths: Trajectory | None = None
    ) -> np.ndarray:
        """Draws of the log of a future total, given the errors that each path saw in the past."""
        coming = {"index": name, "year": year, "month": month, "age": TOTAL}
        coming = pd.DataFrame([coming | {"log_se": self.record.usual_log_se(name)}])
        errors = error_covariance(self.series, pd.concat([self.seen, coming]), self._shifts)
        gain = np.linalg.solve(errors[:-1, :-1], errors[:-1, -1])
        generator = np.random.default_rng([self.seed, 3, year, self.record.series.index(name)])
        noise = np.sqrt(errors[-1, -1] - gain @ errors[:-1, -1]) * generator.standard_normal(PATHS)
        expected = np.asarray(_expected_logs(paths or self.paths, self._looks(coming)))[0]
        return expected + gain @ self._residuals + noise

    def history(self) -> dict[int, np.ndarray]:
        """Draws of spawning biomass by year. Before the assessment's last, only its bias varies."""
        causes = np.asarray(self.paths.bias)[0], np.asarray(self.paths.missing_mortality)[0]
        found = {
            year: value * np.exp(past_bias(fading(self.assessed, year), *causes))
            for year, value in self.assessed.spawning_biomass().iloc[:-1].items()
        }
        later = range(self.assessed.year, self.years[-1] + 2)
        return found | {year: self.biomass(self.paths, year) for year in later}
