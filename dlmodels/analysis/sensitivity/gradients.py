"""The derivatives of each draw's results, through the solve, with respect to everything."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from dlmodels.analysis.sensitivity.life_inputs import Direction
from dlmodels.methods.evaluation import ForwardModel
from dlmodels.methods.fit import Fit
from dlmodels.priors.parameters import Parameters
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import map_threads

Slopes = Float[np.ndarray, "draw result"]
"""The results are the log of each output, and then the log likelihood."""


class Gradients(NamedTuple):
    """The `Slopes` with respect to each input."""

    parameters: dict[str, Float[Any, "draw result ..."]]
    """With respect to the parameter itself."""
    catch: Float[Any, "draw result year"]
    """With respect to the log of each year's catch."""
    life_history: Float[Any, "draw result input"]
    """With respect to the log of each input that has a `Direction`."""


@compiled(0, options=COMPILER_OPTIONS)
def _of_block(
    outputs: tuple[str, ...],
    forward: ForwardModel,
    directions: list[Float[Any, "input ..."] | None],
    block: Parameters,
) -> Gradients:
    leaves, structure = jax.tree.flatten(forward)

    def results(
        parameters: Parameters, catch: Float[Array, " year"], steps: Float[Array, " input"]
    ) -> Float[Array, " result"]:
        moved = [
            leaf if along is None else leaf + jnp.tensordot(steps, along, 1)
            for leaf, along in zip(leaves, directions, strict=True)
        ]
        changed = jax.tree.unflatten(structure, moved)
        history = changed.history._replace(catch=changed.history.catch * jnp.exp(catch)[:, None])
        outcome = changed._replace(history=history).evaluate(
            {name: value[None] for name, value in parameters.items()}
        )
        logs = [jnp.log(outcome.quantities[name][0]) for name in outputs]
        return jnp.stack([*logs, jnp.sum(outcome.log_likelihoods())])

    inputs = next((len(along) for along in directions if along is not None), 0)
    still = (jnp.zeros(len(forward.history.catch)), jnp.zeros(inputs))
    return Gradients(*jax.vmap(lambda one: jax.jacrev(results, (0, 1, 2))(one, *still))(block))


def gradients_of(fit: Fit, directions: list[Direction]) -> Gradients:
    """By reverse mode, so that a pass for each result gives every year and every input."""
    model = fit.model
    size = model.setup.traits.gradient_block
    # For each of the model's arrays, how every input moves it; or None if none does.
    stacked = []
    for place in range(len(jax.tree.leaves(model.forward))):
        along = np.array([one.leaves[place] for one in directions])
        stacked.append(along if along.any() else None)

    def run(start: int) -> Gradients:
        rows = np.arange(start, start + size) % fit.size
        block = {name: values[rows] for name, values in fit.parameters.items()}
        return _of_block(tuple(fit.outputs), model.forward, stacked, block)

    blocks = list(map_threads(run, range(0, fit.size, size)))
    found = jax.tree.map(lambda *parts: np.concatenate(parts)[: fit.size], *blocks)
    return found._replace(catch=found.catch[..., : len(model.stock.catch_by_fleet)])
