"""Profiles: one parameter is held at each value of a grid, and the others are optimised.

A method that fits nothing has one piece of evidence, that the stock supplied its catch. Its
likelihood is the share of the prior draws that survive.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from jaxtyping import Float

from dlmodels.analysis.diagnosis.summary import TOTAL
from dlmodels.execution.devices import CPU_BLOCK
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.evaluation import ModelOutput, draw_count
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import run_draws
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.observations.catalogue import OBSERVATION_TYPES
from dlmodels.priors.distributions import Fixed
from dlmodels.priors.parameters import PARAMETERS, Parameters
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import map_threads
from inference.host import HostTarget

if TYPE_CHECKING:
    from inference import Target

PROFILED = ("natural_mortality", "steepness", "fmsy_over_m", "bmsy_over_b0", "status")
OTHER_PRIORS, SURVIVAL = "other priors", "survival"
_POINTS = 11
_OVERDISPERSION = 2.5


def grid(fit: Fit, name: str) -> Float[np.ndarray, " point"]:
    """Values over 98% of the prior and the posterior, or a half each side of a fixed value.

    The posterior median is one of them.
    """
    prior, draws, limits = fit.model.setup.priors[name], fit.parameters[name], PARAMETERS[name]
    centre = np.median(draws)
    if isinstance(prior, Fixed):
        margin = 0.02 * (limits.upper - limits.lower) if np.isfinite(limits.upper) else 0.0
        ends = np.clip([centre / 2, 1.5 * centre], limits.lower + margin, limits.upper - margin)
    else:
        both = (draws, prior.draw(np.random.default_rng(0), 10_000))
        ends = np.array([np.quantile(values, [0.01, 0.99]) for values in both])
    values = np.linspace(ends.min(), ends.max(), _POINTS)
    values[np.argmin(np.abs(values - centre))] = centre
    return values


def _held_log_likelihood(
    parameters: Parameters, data: tuple[StockReduction, Parameters, Parameters]
) -> Float[Array, " draw"]:
    """`held` is NaN for whatever is free, so that one program serves every profile."""
    forward, fixed, held = data
    count = draw_count(parameters)
    values = {name: jnp.full(count, value) for name, value in fixed.items()} | parameters
    values |= {name: jnp.where(jnp.isnan(v), values[name], v) for name, v in held.items()}
    return forward.log_likelihood(values)


def _descend(target: "Target", position: Float[Array, " dimension"]) -> Float[Array, " dimension"]:
    from inference.optimise import descend  # Optax is slow to import
    from inference.potential import potential_of, value_and_gradient

    return descend(potential_of(target), position, *value_and_gradient(target, position))[0]


_descend_compiled = compiled(options=COMPILER_OPTIONS)(_descend)


def _optimised(fit: Fit, points: list[tuple[str, float]]) -> Iterator[dict[str, float]]:
    """The components and results at each point. A held parameter's own prior is a constant."""
    assert fit.run is not None
    model, target = fit.model, fit.model.target()
    some = np.resize(fit.run.posterior.positions, (CPU_BLOCK, target.dimension))
    some[::2] += (_OVERDISPERSION - 1) * (some[::2] - some.mean(axis=0))
    free, on_host = {name: np.float64(np.nan) for name, _ in points}, HostTarget.of(target)

    def outcome_at(
        positions: Float[np.ndarray, "draw dimension"], name: str, value: float
    ) -> tuple[ModelOutput, Float[np.ndarray, " draw"]]:
        values = target.data[1] | on_host.constrain(positions) | {name: value}
        rows = {
            key: np.full(len(positions), one) if np.ndim(one) == 0 else np.asarray(one)
            for key, one in values.items()
        }
        return run_draws(model, rows), on_host.log_prior(positions)

    def at(point: tuple[str, float]) -> dict[str, float]:
        outcome, log_prior = outcome_at(some, *point)
        density = outcome.log_likelihoods().sum(axis=1) + log_prior
        if np.isnan(density).all():
            return {}
        held = (*target.data, free | {point[0]: np.float64(point[1])})
        one = replace(target, log_likelihood=_held_log_likelihood, data=held)
        best = _descend_compiled(one, some[np.nanargmax(density)])
        outcome, log_prior = outcome_at(np.resize(best, some.shape), *point)
        found = {
            f"{OBSERVATION_TYPES[kind].label} {name}": -value
            for kind, data in model.forward.observations.items()
            for name, value in zip(
                data.names, outcome.scores[kind]["log_likelihood"][0], strict=True
            )
        }
        found[OTHER_PRIORS] = -log_prior[0]
        return found | {name: outcome.quantities[name][0] for name in fit.outputs}

    return map_threads(at, points)


def _surviving(fit: Fit, points: list[tuple[str, float]]) -> Iterator[dict[str, float]]:
    prior = fit.model.draw_priors(CPU_BLOCK, fit.seed)
    for name, value in points:
        held = {key: prior[key] for key in fit.parameters} | {name: np.full(CPU_BLOCK, value)}
        outcome = run_draws(fit.model, held)
        kept = outcome.code == DrawCode.KEPT
        if not kept.any():
            yield {}
            continue
        medians = {key: np.median(outcome.quantities[key][kept]) for key in fit.outputs}
        yield {SURVIVAL: -np.log(kept.mean())} | medians


def profiles(fit: Fit) -> pd.DataFrame:
    """A row for each parameter, value and component. Where no population survives they are NaN.

    `loss` is minus the log likelihood of the component, less its least over that profile.
    """
    names = [name for name in PROFILED if name in fit.model.setup.parameters]
    points = [(name, value) for name in names for value in grid(fit, name)]
    rows = _optimised(fit, points) if fit.run else _surviving(fit, points)
    table = pd.DataFrame(list(rows))
    components = [column for column in table if column not in fit.outputs]
    table[TOTAL] = table[components].sum(axis=1, skipna=False)
    table["parameter"], table["value"] = zip(*points, strict=True)
    table["fitted"] = [value == np.median(fit.parameters[name]) for name, value in points]
    labels = ["parameter", "value", "fitted", *fit.outputs]
    long = table.melt(labels, [*components, TOTAL], "component", "loss")
    long["loss"] -= long.groupby(["parameter", "component"])["loss"].transform("min")
    return long.sort_values("parameter", key=lambda c: c.map(names.index), kind="stable")
