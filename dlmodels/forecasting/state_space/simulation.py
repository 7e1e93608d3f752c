"""One model's view of the past and its paths into the future, given draws of its parameters."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from dlmodels.dynamics.log_biomass import ByDraw, harvest_rate, survival
from dlmodels.forecasting.data import ForecastData, scored_log
from dlmodels.forecasting.projection import PATHS
from dlmodels.forecasting.state_space.design import build_forcing, padded_years
from dlmodels.forecasting.state_space.equations import (
    Forcing,
    StateSpaceParameters,
    forced_change,
    offsets_in,
    unpack,
)
from dlmodels.forecasting.state_space.filtering import END, ERRORS, SLOPE, START
from dlmodels.forecasting.state_space.fitting import BLOCK, Fit, filter_block
from dlmodels.forecasting.state_space.model import StateSpaceModel
from inference import kalman
from inference.batching import RUN_ONCE
from inference.compiled.program import compiled
from inference.resampling import systematic

_REPEATS = PATHS // BLOCK
"""The paths that share each draw of the parameters."""

_SCORED_YEARS, _SCORED_HORIZON, _SCORED_DRAWS = 20, 3, 200


class Paths(NamedTuple):
    """Simulated futures, from the year of the last observation."""

    levels: Float[np.ndarray, "year+1 path"]
    """At the start of each year."""
    offsets: Float[np.ndarray, "year series path"]
    """Catchability and availability, on the log scale."""
    extra_sd: Float[np.ndarray, "series path"]
    outlier_share: Float[np.ndarray, " path"]
    log_q: Float[np.ndarray, " path"]


_unpack = compiled(options=RUN_ONCE)(unpack)


@compiled()
def _step(
    parameters: StateSpaceParameters,
    year: Forcing,
    state: Float[Array, "state draw"],
    harvest: ByDraw,
    normals: Float[Array, "state draw"],
) -> tuple[Float[Array, "state draw"], ByDraw, Float[Array, "series draw"]]:
    """The next year's state, its harvest rate and each series' offset, with no approximation."""
    (keep, push), (pull, damping) = parameters.transition.matrix
    centre, production = parameters.transition.centre, parameters.production
    level, slope = state[END], state[SLOPE]
    harvest = jnp.where(year.catch_known, harvest_rate(production, level, year.catch), harvest)
    pushed, pushed_variance = forced_change(parameters, year)
    level_noise, shared_noise, slope_noise = parameters.transition.noise
    level_sd = jnp.sqrt(jnp.maximum(level_noise + pushed_variance, 1e-300))
    shared = shared_noise / level_sd
    own = jnp.sqrt(jnp.maximum(slope_noise - shared**2, 0))
    change = jnp.log(survival(production, level, harvest)) + pushed + level_sd * normals[END]
    following = centre + keep * (level - centre) + push * slope + change
    slope = pull * (level - centre) + damping * slope + shared * normals[END] + own * normals[SLOPE]
    fresh = jnp.sqrt(1 - parameters.persistence**2) * normals[ERRORS:]
    errors = parameters.persistence * state[ERRORS:] + fresh
    # A crashed stock stays finite, which is all that matters of it.
    head = jnp.stack([level, jnp.maximum(following, -300), slope])
    offsets = offsets_in(parameters, year) + parameters.availability_sd * errors
    return jnp.concatenate([head, errors]), harvest, offsets


def _row(forcing: Forcing, place: int) -> Forcing:
    return Forcing(*(values[place] for values in forcing))


class Simulator:
    """A fit brought up to `data`, and ready to be run to the end of `last_year`. It needs float64.

    `log_weights` are those of the fit's draws, if the data have changed since.
    """

    def __init__(
        self,
        data: ForecastData,
        fit: Fit,
        last_year: int,
        seed: int,
        log_weights: np.ndarray | None = None,
    ) -> None:
        self.data, self.fit, self._seed = data, fit, seed
        logs = np.zeros(fit.log_likelihood.size) if log_weights is None else log_weights
        chosen = systematic(np.exp(logs - logs.max()), BLOCK)
        chosen = np.random.default_rng([seed, 0]).permutation(chosen)
        self.draws = {name: values.ravel()[chosen] for name, values in fit.draws.items()}
        model = StateSpaceModel(data, fit.model_priors)
        vector, self._design = model.vector(self.draws, BLOCK), model.design
        self._output = filter_block(vector, self._design)
        unpacked = _unpack(vector, self._design)
        self.parameters: StateSpaceParameters = jax.tree.map(np.asarray, unpacked)
        self._by_path = jax.tree.map(lambda x: jnp.asarray(np.tile(x, _REPEATS)), self.parameters)
        mean, covariance = (np.asarray(values[-1]) for values in self._output.filtered)
        variances, axes = np.linalg.eigh(np.moveaxis(covariance, -1, 0))
        # The symmetric root, unlike the eigenvectors, moves little when the data move little.
        root = (axes * np.sqrt(np.maximum(variances, 0))[:, None]) @ axes.swapaxes(1, 2)
        normals = self._normals(data.last_observed).reshape(len(mean), _REPEATS, BLOCK)
        self._state = (mean[:, None] + np.einsum("dij,jrd->ird", root, normals)).reshape(-1, PATHS)
        years = np.arange(data.last_observed + 1, last_year + 1)
        self._forcing = build_forcing(data, fit.model, years)
        self._noise = [jnp.asarray(self._normals(year)) for year in years.tolist()]

    def _normals(self, year: int) -> Float[np.ndarray, "state path"]:
        """A year's noise, the same for every catch option and horizon."""
        generator = np.random.default_rng([self._seed, 1, year])
        return generator.standard_normal((ERRORS + len(self.data.series), PATHS))

    def run(self, catches: Sequence[float] = ()) -> Paths:
        """With `catches` in the last years. Where no catch is known the harvest rate goes on."""
        catch, known = np.array(self._forcing.catch), np.array(self._forcing.catch_known)
        catch[len(catch) - len(catches) :], known[len(catch) - len(catches) :] = catches, True
        forcing = self._forcing._replace(catch=catch, catch_known=known)
        parameters = self._by_path
        state: Any = self._state
        harvest: Any = np.tile(self._output.harvest[-1], _REPEATS)
        shifts = self._design.forcing.shifted[-1] @ np.asarray(parameters.log_shifts)
        available = np.asarray(parameters.availability_sd) * state[ERRORS:]
        levels, offsets = [*state[:2]], [np.asarray(parameters.offsets) + shifts + available]
        for place, noise in enumerate(self._noise):
            state, harvest, offset = _step(parameters, _row(forcing, place), state, harvest, noise)
            levels.append(np.asarray(state)[END])
            offsets.append(np.asarray(offset))
        return Paths(
            np.stack(levels),
            np.stack(offsets),
            np.asarray(parameters.extra_sd),
            np.asarray(parameters.outlier_share),
            np.log(np.asarray(parameters.production.q)),
        )

    def history(self) -> tuple[Int[np.ndarray, " year"], Float[np.ndarray, "year path"]]:
        """The years before the last observation's, and levels given all the data.

        Each year is drawn on its own, so a column is not a trajectory.
        """
        active, found = np.asarray(self._design.active), self._output
        kept = jax.tree.map(lambda x: x[active], (found.predicted, found.filtered, found.lagged))
        mean, covariance = kalman.smooth(*kept)
        spread = np.sqrt(np.maximum(covariance[:-1, START, START], 0))
        normals = np.random.default_rng([self._seed, 2]).standard_normal(PATHS)
        levels = np.tile(mean[:-1, START], _REPEATS) + np.tile(spread, _REPEATS) * normals
        return padded_years(self.data)[active][:-1], levels

    def past_errors(self) -> Float[np.ndarray, "origin horizon place"]:
        """Errors in the log surveys of forecasts 1 to 3 years ahead, from each of 20 past years.

        They are NaN where there is none. The states see nothing after the origin, not even catch,
        though the parameters were fitted to all the years.
        """
        design, few = self._design, slice(_SCORED_DRAWS)
        parameters = jax.tree.map(lambda values: jnp.asarray(values[..., few]), self.parameters)
        blind = design.forcing._replace(catch_known=np.zeros_like(design.forcing.catch_known))
        seen, last = design.observations, len(design.active) - 1
        errors = np.full((_SCORED_YEARS, _SCORED_HORIZON, seen.seen.shape[1]), np.nan)
        settled = int(np.argmax(np.any(seen.seen, axis=1))) + 2
        for origin in range(max(last - _SCORED_YEARS, settled), last):
            state: Any = self._output.filtered.mean[origin, :, few]
            harvest, calm = self._output.harvest[origin, few], np.zeros_like(state)
            for ahead, row in enumerate(range(origin + 1, min(origin + _SCORED_HORIZON, last) + 1)):
                state, harvest, offsets = _step(parameters, _row(blind, row), state, harvest, calm)
                start, end = np.asarray(state)[:2].mean(axis=-1)
                expected = np.asarray(offsets).mean(axis=-1)[seen.series[row]]
                expected = expected + start + seen.fraction[row] * (end - start)
                observed = scored_log(seen.log_value[row], seen.zero[row])
                scored = seen.seen[row] & ~design.is_assessment[seen.series[row]]
                errors[last - 1 - origin, ahead] = np.where(scored, expected - observed, np.nan)
        return errors
