"""Sampling the parameters of each model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.forecasting.state_space.equations import Design
from dlmodels.forecasting.state_space.filtering import FilterOutput, run_filter
from dlmodels.forecasting.state_space.model import StateSpaceModel, stretched_count
from dlmodels.forecasting.state_space.priors import ModelPriors
from dlmodels.methods.sampling import describe_run, sample_in_turn
from inference.batching import COMPILER_OPTIONS
from inference.devices import map_threads
from inference.starting import NoFeasiblePoint

if TYPE_CHECKING:
    from inference import Sampler

BLOCK = 1000
"""Draws are filtered this many at a time, so that any number shares one compiled program."""

_filter = jax.jit(run_filter, compiler_options=COMPILER_OPTIONS)


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's draws. Updates reweigh them and never change them."""

    assumed: ModelPriors
    draws: dict[str, np.ndarray]
    """The free parameters, each [chain, draw]."""
    log_likelihood: np.ndarray
    """Of the data that they were fitted to, as [chain, draw]."""
    diagnostics: dict[str, Any]
    warnings: list[str]


def track(vector: np.ndarray, design: Design) -> FilterOutput:
    """The filter's record for one block of draws, in NumPy. It needs float64."""
    return jax.tree.map(np.asarray, _filter(vector, design))


def log_likelihoods(posed: StateSpaceModel, draws: dict[str, np.ndarray], count: int) -> np.ndarray:
    """Of `count` draws, flattened."""
    vector = posed.vector({name: values.ravel() for name, values in draws.items()}, count)
    blocks = np.resize(np.arange(count), (-(-count // BLOCK), BLOCK))
    totals = [_filter(vector[:, block], posed.design).log_likelihood for block in blocks]
    return np.concatenate([np.sum(np.asarray(total), axis=0) for total in totals])[:count]


def _fit(
    posed: StateSpaceModel, assumed: ModelPriors, samplers: Mapping[str, "Sampler"], seed: int
) -> Fit | None:
    try:
        run = sample_in_turn(posed.target(), samplers, seed)
    except NoFeasiblePoint:
        return None
    posterior = run.posterior
    if posterior.diagnostics.get("min_ess") == 0:
        return None
    draws, shape = posed.named(posterior.draws), posterior.positions.shape[:2]
    return Fit(
        assumed,
        draws,
        log_likelihoods(posed, draws, shape[0] * shape[1]).reshape(shape),
        describe_run(run),
        [f"{MODEL_TITLES[assumed.model]}: {warning}" for warning in posterior.warnings()],
    )


def fit_models(
    record: ForecastData,
    models: Sequence[ModelPriors],
    samplers: Mapping[str, "Sampler"],
    seed: int,
    workers: int | None = None,
) -> list[Fit]:
    """Fit each model, by the first of `samplers` that passes its checks or else by the last."""
    length = max([1, *map(stretched_count, models)])

    def fit(assumed: ModelPriors) -> Fit:
        found = _fit(StateSpaceModel(record, assumed, length), assumed, samplers, seed)
        if found is None:
            raise InputError(
                f"{record.stock.source}: the {assumed.model} model cannot produce these data. "
                "Widen its priors, and check their units."
            )
        return found

    return list(map_threads(fit, models, workers))
