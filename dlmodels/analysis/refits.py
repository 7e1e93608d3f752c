"""Fitting again to some of the observations. One compiled program serves every choice of them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

import inference
from dlmodels.analysis.fit import Fit, from_posterior
from dlmodels.methods.model import Model
from inference.devices import map_threads, on_cpu

if TYPE_CHECKING:
    from inference import Posterior, Sampler, Target


def counting(model: Model, kept: np.ndarray) -> Model:
    """The model in which only the rows of the indices that are marked in `kept` count."""
    calculation: Any = model._calculation
    reduced = copy.copy(model)
    reduced._calculation = calculation._replace(observations=calculation.observations.only(kept))
    return reduced


@partial(jax.jit, static_argnums=0)
def _side_by_side(sampler: "Sampler", target: "Target", memberships: Any, key: Any) -> "Posterior":
    calculation, fixed = target.data

    def one(membership: jax.Array) -> "Posterior":
        observations = replace(calculation.observations, membership=membership)
        data = (calculation._replace(observations=observations), fixed)
        return sampler.run(replace(target, data=data), key)

    return jax.vmap(one)(memberships)


def refit(fit: Fit, choices: Sequence[np.ndarray], together: bool | None = None) -> Iterator[Fit]:
    """A fit for each choice of observations, by the same sampler and seed.

    On a GPU they run `together`, under `vmap`. On a CPU a thread for each is quicker, because none
    waits for the slowest.
    """
    sampler, seed = fit.sampler, fit.seed
    assert sampler is not None
    models = [counting(fit.model, kept) for kept in choices]
    targets = [model.target() for model in models]
    posteriors: Iterator[Posterior]
    if targets and sampler.traceable and (not on_cpu() if together is None else together):
        memberships = np.stack([target.data[0].observations.membership for target in targets])
        with jax.enable_x64(True):
            batch = _side_by_side(sampler, targets[0], memberships, jax.random.key(seed))
        posteriors = (
            jax.tree.map(lambda leaf, row=row: np.asarray(leaf)[row], batch)
            for row in range(len(targets))
        )
    else:
        posteriors = map_threads(partial(inference.sample, sampler=sampler, seed=seed), targets)
    for model, posterior in zip(models, posteriors, strict=True):
        yield from_posterior(model, fit.diagnostics["sampler"], sampler, posterior, seed)


def without_each_index(fit: Fit) -> dict[str, Fit]:
    """The fit with each index left out in turn."""
    table, names = fit.model.stock._indices, fit.model._index_names
    if table is None or not names:
        return {}
    choices = [(table["index"] != name).to_numpy() for name in names]
    return dict(zip(names, refit(fit, choices), strict=True))


def refit_warnings(refits: dict[str, Fit]) -> list[str]:
    """What the samplers said, each after the label of its refit."""
    return [f"{label}: {warning}" for label, fit in refits.items() for warning in fit.warnings]
