"""Sampling the parameters of each model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import jax
import numpy as np
from jaxtyping import Float

from dlmodels.base.errors import InputError
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.forecasting.state_space.equations import Design, ParameterVector
from dlmodels.forecasting.state_space.filtering import FilterOutput, run_filter
from dlmodels.forecasting.state_space.model import StateSpaceModel, non_centred_count
from dlmodels.forecasting.state_space.priors import ModelPriors
from dlmodels.methods.sampling import describe_run, sample_in_turn
from dlmodels.methods.summary import FitDiagnostics
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import map_threads
from inference.starting import NoFeasiblePoint

if TYPE_CHECKING:
    from inference import Sampler

BLOCK = 1000
"""Draws are filtered this many at a time, so that any number shares one compiled program."""

_filter = compiled(options=COMPILER_OPTIONS)(run_filter)


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's draws. Updates reweigh them and never change them."""

    model_priors: ModelPriors
    draws: dict[str, Float[np.ndarray, "chain draw"]]
    """The free parameters."""
    log_likelihood: Float[np.ndarray, "chain draw"]
    """Of the data that they were fitted to."""
    diagnostics: FitDiagnostics
    warnings: list[str]

    @property
    def model(self) -> str:
        return self.model_priors.model


def filter_block(vector: ParameterVector, design: Design) -> FilterOutput:
    """The filter's output for one block of draws, in NumPy. It needs float64."""
    return jax.tree.map(np.asarray, _filter(vector, design))


def log_likelihoods(
    model: StateSpaceModel, draws: Mapping[str, np.ndarray], count: int
) -> Float[np.ndarray, " draw"]:
    """Of `count` draws, flattened."""
    vector = model.vector({name: values.ravel() for name, values in draws.items()}, count)
    blocks = np.resize(np.arange(count), (-(-count // BLOCK), BLOCK))
    totals = [_filter(vector[:, block], model.design).log_likelihood for block in blocks]
    return np.concatenate([np.sum(np.asarray(total), axis=0) for total in totals])[:count]


def fit_models(
    data: ForecastData,
    models: Sequence[ModelPriors],
    samplers: Mapping[str, "Sampler"],
    seed: int,
    workers: int | None = None,
) -> list[Fit]:
    """Fit each model, by the first of `samplers` that passes its checks or else by the last."""
    length = max([1, *map(non_centred_count, models)])

    def fit(priors: ModelPriors) -> Fit:
        model = StateSpaceModel(data, priors, length)
        if len(models) > 1 and priors is models[1]:
            # This thread would only wait while the first compiles the likelihood.
            _filter.prepare(model.vector({}, BLOCK), model.design)
        try:
            run = sample_in_turn(model.target(), samplers, seed)
        except NoFeasiblePoint:
            run = None
        if run is None or run.posterior.diagnostics.get("min_ess") == 0:
            raise InputError(
                f"{data.settings.source}: the {priors.model} model cannot produce these data. "
                "Widen its priors, and check their units."
            )
        draws, shape = model.named(run.posterior.draws), run.posterior.positions.shape[:2]
        return Fit(
            priors,
            draws,
            log_likelihoods(model, draws, shape[0] * shape[1]).reshape(shape),
            describe_run(run),
            [f"{MODEL_TITLES[priors.model]}: {warning}" for warning in run.posterior.warnings()],
        )

    return list(map_threads(fit, models, workers))
