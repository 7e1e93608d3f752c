"""Fitting again to some of the data. One compiled program serves every choice of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from jaxtyping import Bool, PRNGKeyArray

from dlmodels.analysis.index_residuals import fitted_index
from dlmodels.methods.fit import Fit, fit, from_run
from dlmodels.methods.model import Model, with_catch
from dlmodels.methods.sampling import Run, sample_in_turn
from dlmodels.observations.catalogue import INDICES
from inference.compiled.program import compiled
from inference.devices import map_threads, on_cpu

if TYPE_CHECKING:
    from inference import Posterior, Sampler, Target


def counting(model: Model, kept: Bool[np.ndarray, " observation"]) -> Model:
    """The model in which only the rows of the indices that are marked in `kept` count."""
    observations = model.forward.observations
    return model.with_data(observations={**observations, INDICES: observations[INDICES].only(kept)})


def known_in(model: Model, last_year: int, last_catch: int | None = None) -> Model:
    """The model as it would have been run with the catch and indices up to `last_year`.

    A status prior dated later moves to that run's advice year. With `last_catch`, the population
    runs on through the catch of that year. Arrays keep their shapes, so nothing compiles again.
    """
    years = model.stock.catch_by_fleet.index
    catch = model.forward.history.catch[: len(years)]
    reduced = counting(model, model.stock.tables[INDICES]["year"].to_numpy() <= last_year)
    for last in [last_year] if last_catch is None else [last_year, last_catch]:
        reduced = with_catch(reduced, catch[years <= last], reduced.forward.observations)
    return reduced


def with_next_seed(fitted: Fit) -> Fit:
    """The same fit again, with other random numbers."""
    return fit(
        fitted.model, fitted.strategy, seed=fitted.seed + 1, trajectories=0, draw_priors=False
    )


@compiled(0)
def _side_by_side(
    sampler: "Sampler", target: "Target", parts: dict[str, Any], key: PRNGKeyArray
) -> "Posterior":
    forward, fixed = target.data

    def one(own: dict[str, Any]) -> "Posterior":
        return sampler.run(replace(target, data=(forward._replace(**own), fixed)), key)

    return jax.vmap(one)(parts)


def _together(sampler: "Sampler", targets: list["Target"], seed: int) -> list["Posterior"]:
    """One run for each target, under `vmap`. Their populations differ in nothing that is fitted."""
    names = ("observations", "history", "status_row")
    parts = [{name: getattr(target.data[0], name) for name in names} for target in targets]
    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *parts)
    with jax.enable_x64(True):
        batch = _side_by_side(sampler, targets[0], stacked, jax.random.key(seed))
    return [
        jax.tree.map(lambda leaf, row=row: np.asarray(leaf)[row], batch)
        for row in range(len(targets))
    ]


def refit_runs(fitted: Fit, models: Sequence[Model], together: bool | None = None) -> Iterator[Run]:
    """A run for each variant of the fit's model, by the same samplers and seed.

    On a GPU they run `together`, under `vmap`. On a CPU a thread for each is quicker, because none
    waits for the slowest.
    """
    assert fitted.strategy is not None
    samplers, seed = fitted.strategy.samplers, fitted.seed
    targets = [model.target() for model in models]
    (name, sampler), *others = samplers.items()
    if not (targets and sampler.traceable and (not on_cpu() if together is None else together)):
        yield from map_threads(partial(sample_in_turn, samplers=samplers, seed=seed), targets)
        return
    for target, posterior in zip(targets, _together(sampler, targets, seed), strict=True):
        if posterior.converged or not others:
            yield Run(name, sampler, posterior)
        else:
            yield sample_in_turn(target, dict(others), seed)


def refit(
    fitted: Fit, choices: Sequence[Bool[np.ndarray, " observation"]], together: bool | None = None
) -> Iterator[Fit]:
    """A fit for each choice of observations."""
    models = [counting(fitted.model, kept) for kept in choices]
    for model, run in zip(models, refit_runs(fitted, models, together), strict=True):
        yield from_run(model, run, fitted.seed)


def without_each_index(fitted: Fit) -> dict[str, Fit]:
    """The fit with each index left out in turn."""
    if INDICES not in fitted.model.forward.observations:
        return {}
    table, names = fitted.model.stock.tables[INDICES], fitted_index(fitted.model).names
    choices = [(table["index"] != name).to_numpy() for name in names]
    return dict(zip(names, refit(fitted, choices), strict=True))


def refit_warnings(refits: dict[str, Fit]) -> list[str]:
    """What the samplers said, each after the label of its refit."""
    return [f"{label}: {warning}" for label, one in refits.items() for warning in one.warnings]
