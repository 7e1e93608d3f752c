"""Fitting again to some of the data. One compiled program serves every choice of them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from dlmodels.analysis.fit import Fit, from_run
from dlmodels.methods.model import Model
from dlmodels.methods.populations.age_structured import AgePopulation
from inference.devices import map_threads, on_cpu

if TYPE_CHECKING:
    from dlmodels.methods.sampling import Run
    from inference import Posterior, Sampler, Target


def counting(model: Model, kept: np.ndarray) -> Model:
    """The model in which only the rows of the indices that are marked in `kept` count."""
    calculation: Any = model._calculation
    reduced = copy.copy(model)
    reduced._calculation = calculation._replace(observations=calculation.observations.only(kept))
    return reduced


def known_in(model: Model, last_year: int, last_catch: int | None = None) -> Model:
    """The model as it would have been run with the catch and indices up to `last_year`.

    A status prior dated later moves to that run's advice year. With `last_catch`, the population
    runs on through the catch of that year. Arrays keep their shapes, so nothing compiles again.
    """
    table, first = model.stock.indices, int(model.stock.catch_by_fleet.index[0])
    assert table is not None
    reduced = counting(model, table["year"].to_numpy() <= last_year)
    calculation: Any = reduced._calculation
    history, population = calculation.history, calculation.population
    count = min((last_year if last_catch is None else last_catch) + 1 - first, history.year_count)
    catch = np.where(np.arange(len(history.catch))[:, None] < count, history.catch, 0.0)
    if isinstance(population, AgePopulation):
        population = population._replace(last_fished_row=np.flatnonzero(catch.sum(axis=1))[-1])
    reduced._calculation = calculation._replace(
        population=population,
        history=history._replace(catch=catch, year_count=np.int64(count)),
        status_row=np.int64(min(calculation.status_row, last_year + 1 - first)),
    )
    return reduced


@partial(jax.jit, static_argnums=0)
def _side_by_side(sampler: "Sampler", target: "Target", parts: Any, key: Any) -> "Posterior":
    calculation, fixed = target.data

    def one(own: dict[str, Any]) -> "Posterior":
        return sampler.run(replace(target, data=(calculation._replace(**own), fixed)), key)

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


def refit_runs(fit: Fit, models: Sequence[Model], together: bool | None = None) -> Iterator["Run"]:
    """A run for each variant of the fit's model, by the same samplers and seed.

    On a GPU they run `together`, under `vmap`. On a CPU a thread for each is quicker, because none
    waits for the slowest.
    """
    from dlmodels.methods.sampling import Run, sample_in_turn  # NumPyro is slow to import

    samplers, seed = fit.samplers, fit.seed
    assert samplers is not None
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


def refit(fit: Fit, choices: Sequence[np.ndarray], together: bool | None = None) -> Iterator[Fit]:
    """A fit for each choice of observations."""
    assert fit.samplers is not None
    models = [counting(fit.model, kept) for kept in choices]
    for model, run in zip(models, refit_runs(fit, models, together), strict=True):
        yield from_run(model, run, fit.samplers, fit.seed)


def without_each_index(fit: Fit) -> dict[str, Fit]:
    """The fit with each index left out in turn."""
    table, names = fit.model.stock.indices, fit.model._index_names
    if table is None or not names:
        return {}
    choices = [(table["index"] != name).to_numpy() for name in names]
    return dict(zip(names, refit(fit, choices), strict=True))


def refit_warnings(refits: dict[str, Fit]) -> list[str]:
    """What the samplers said, each after the label of its refit."""
    return [f"{label}: {warning}" for label, fit in refits.items() for warning in fit.warnings]
