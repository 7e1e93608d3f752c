"""One model's view of the past and its paths into the future, given draws of its parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dlmodels.dynamics.log_biomass import harvest_rate, survival
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.state_space.design import build_years, padded_years
from dlmodels.forecasting.state_space.equations import (
    Forcing,
    StateSpaceParameters,
    forcing,
    offsets_in,
    unpack,
)
from dlmodels.forecasting.state_space.filtering import END, ERRORS, SLOPE, START
from dlmodels.forecasting.state_space.fitting import BLOCK, Fit, track
from dlmodels.forecasting.state_space.model import StateSpaceModel
from inference import kalman
from inference.resampling import systematic

REPEATS = 10
PATHS = REPEATS * BLOCK
_SCORED_YEARS, _SCORED_HORIZON, _SCORED_DRAWS = 20, 3, 200


class Paths(NamedTuple):
    """Simulated futures, from the year of the last observation. Paths lie on the last axis."""

    levels: np.ndarray
    """[year + 1, path], at the start of each year."""
    offsets: np.ndarray
    """[year, series, path]: catchability and availability, on the log scale."""
    extra_sd: np.ndarray
    outlier_share: np.ndarray
    log_q: np.ndarray


_unpack = jax.jit(unpack)


@jax.jit
def _step(
    terms: StateSpaceParameters, year: Forcing, state: Array, harvest: Array, normals: Array
) -> tuple[Array, Array, Array]:
    """The next year's state, its harvest rate and each series' offset, with no approximation."""
    ((keep, push), (pull, damping)), centre = terms.wander.matrix, terms.wander.centre
    level, slope = state[END], state[SLOPE]
    harvest = jnp.where(year.catch_known, harvest_rate(terms.growth, level, year.catch), harvest)
    pushed, pushed_variance = forcing(terms, year)
    level_noise, shared_noise, slope_noise = terms.wander.noise
    level_sd = jnp.sqrt(jnp.maximum(level_noise + pushed_variance, 1e-300))
    shared = shared_noise / level_sd
    own = jnp.sqrt(jnp.maximum(slope_noise - shared**2, 0))
    change = jnp.log(survival(terms.growth, level, harvest)) + pushed + level_sd * normals[END]
    following = centre + keep * (level - centre) + push * slope + change
    slope = pull * (level - centre) + damping * slope + shared * normals[END] + own * normals[SLOPE]
    fresh = jnp.sqrt(1 - terms.persistence**2) * normals[ERRORS:]
    errors = terms.persistence * state[ERRORS:] + fresh
    # A crashed stock stays finite, which is all that matters of it.
    head = jnp.stack([level, jnp.maximum(following, -300), slope])
    offsets = offsets_in(terms, year) + terms.availability_sd * errors
    return jnp.concatenate([head, errors]), harvest, offsets


def _row(years: Forcing, place: int) -> Forcing:
    return Forcing(*(values[place] for values in years))


class Simulator:
    """A fit brought up to `record`. It needs float64.

    `log_weights` are those of the fit's draws, if the record has changed since.
    """

    def __init__(
        self, record: ForecastData, fit: Fit, seed: int, log_weights: np.ndarray | None = None
    ) -> None:
        self.record, self.fit, self.model, self._seed = record, fit, fit.assumed.model, seed
        logs = np.zeros(fit.log_likelihood.size) if log_weights is None else log_weights
        chosen = systematic(np.exp(logs - logs.max()), BLOCK)
        chosen = np.random.default_rng([seed, 0]).permutation(chosen)
        self.draws = {name: values.ravel()[chosen] for name, values in fit.draws.items()}
        posed = StateSpaceModel(record, fit.assumed)
        vector, self._design = posed.vector(self.draws, BLOCK), posed.design
        self._track = track(vector, self._design)
        self.terms: StateSpaceParameters = jax.tree.map(np.asarray, _unpack(vector, self._design))
        self._many = jax.tree.map(lambda values: jnp.asarray(np.tile(values, REPEATS)), self.terms)
        mean, covariance = (np.asarray(values[-1]) for values in self._track.filtered)
        variances, axes = np.linalg.eigh(np.moveaxis(covariance, -1, 0))
        # The symmetric root, unlike the eigenvectors, moves little when the data move little.
        root = (axes * np.sqrt(np.maximum(variances, 0))[:, None]) @ axes.swapaxes(1, 2)
        normals = self._normals(record.last_observed).reshape(len(mean), REPEATS, BLOCK)
        self._state = (mean[:, None] + np.einsum("dij,jrd->ird", root, normals)).reshape(-1, PATHS)

    def _normals(self, year: int) -> np.ndarray:
        """A year's noise, the same for every catch option and horizon."""
        generator = np.random.default_rng([self._seed, 1, year])
        return generator.standard_normal((ERRORS + len(self.record.series), PATHS))

    def future(self, last_year: int) -> "Future":
        """The years up to and including `last_year`, ready to be run with any catches."""
        years = np.arange(self.record.last_observed + 1, last_year + 1)
        normals = [jnp.asarray(self._normals(year)) for year in years.tolist()]
        return Future(self, build_years(self.record, self.model, years), normals)

    def history(self) -> tuple[np.ndarray, np.ndarray]:
        """The years before the last observation's, and levels given all data, as [year, path].

        Each year is drawn on its own, so a column is not a trajectory.
        """
        active, found = np.asarray(self._design.active), self._track
        kept = jax.tree.map(lambda x: x[active], (found.predicted, found.filtered, found.lagged))
        mean, covariance = kalman.smooth(*kept)
        spread = np.sqrt(np.maximum(covariance[:-1, START, START], 0))
        normals = np.random.default_rng([self._seed, 2]).standard_normal(PATHS)
        levels = np.tile(mean[:-1, START], REPEATS) + np.tile(spread, REPEATS) * normals
        return padded_years(self.record)[active][:-1], levels

    def past_errors(self) -> np.ndarray:
        """Errors in the log surveys of forecasts 1 to 3 years ahead, from each of 20 past years.

        As [origin, horizon, place], with NaN where there is none. The states see nothing after
        the origin, not even catch, though the parameters were fitted to all the years.
        """
        design, few = self._design, slice(_SCORED_DRAWS)
        terms = jax.tree.map(lambda values: jnp.asarray(values[..., few]), self.terms)
        blind = design.years._replace(catch_known=np.zeros_like(design.years.catch_known))
        seen, last = design.sightings, len(design.active) - 1
        errors = np.full((_SCORED_YEARS, _SCORED_HORIZON, seen.seen.shape[1]), np.nan)
        settled = int(np.argmax(np.any(seen.seen, axis=1))) + 2
        for origin in range(max(last - _SCORED_YEARS, settled), last):
            state = self._track.filtered.mean[origin, :, few]
            harvest, calm = self._track.harvest[origin, few], np.zeros_like(state)
            for ahead, row in enumerate(range(origin + 1, min(origin + _SCORED_HORIZON, last) + 1)):
                state, harvest, offsets = _step(terms, _row(blind, row), state, harvest, calm)
                start, end = np.asarray(state)[:2].mean(axis=-1)
                expected = np.asarray(offsets).mean(axis=-1)[seen.series[row]]
                expected = expected + start + seen.fraction[row] * (end - start)
                observed = seen.log_value[row] - np.log(2) * seen.zero[row]
                scored = seen.seen[row] & ~design.is_assessment[seen.series[row]]
                errors[last - 1 - origin, ahead] = np.where(scored, expected - observed, np.nan)
        return errors


class Future:
    """The years after the last observation."""

    def __init__(self, simulator: Simulator, years: Forcing, normals: list[Array]) -> None:
        self._simulator, self._years, self._normals = simulator, years, normals

    def run(self, catches: Sequence[float] = ()) -> Paths:
        """With `catches` in its last years. Where no catch is known the harvest rate goes on."""
        simulator, terms = self._simulator, self._simulator._many
        catch, known = np.array(self._years.catch), np.array(self._years.catch_known)
        catch[len(catch) - len(catches) :], known[len(catch) - len(catches) :] = catches, True
        years = self._years._replace(catch=catch, catch_known=known)
        state, harvest = simulator._state, np.tile(simulator._track.harvest[-1], REPEATS)
        shifts = simulator._design.years.shifted[-1] @ np.asarray(terms.log_shifts)
        available = np.asarray(terms.availability_sd) * state[ERRORS:]
        levels, offsets = [*state[:2]], [np.asarray(terms.offsets) + shifts + available]
        for place, normals in enumerate(self._normals):
            state, harvest, offset = _step(terms, _row(years, place), state, harvest, normals)
            levels.append(np.asarray(state)[END])
            offsets.append(np.asarray(offset))
        rest = (terms.extra_sd, terms.outlier_share, np.log(np.asarray(terms.growth.q)))
        return Paths(np.stack(levels), np.stack(offsets), *map(np.asarray, rest))
