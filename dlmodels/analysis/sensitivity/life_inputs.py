"""How the model's arrays at age respond to each number under [biology].

The step from those numbers to the arrays is checked and built outside JAX. It is smooth and cheap,
so central differences give it to about nine figures, and the chain rule does the rest.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Float

from dlmodels.base.errors import InputError
from dlmodels.methods.model import Model

_STEP = 1e-5
_VECTORS = ("at_age", "at_length", "mid_year")
Path = tuple[str | int, ...]


class Direction(NamedTuple):
    """The derivative of each array of the model with respect to the log of one input."""

    name: str
    leaves: list[Float[np.ndarray, "..."]]


def _numbers(keys: object, path: Path) -> Iterator[Path]:
    if isinstance(keys, dict | list):
        for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
            if key not in _VECTORS:
                yield from _numbers(value, (*path, key))
    elif isinstance(keys, int | float):
        yield path


def _scaled(model: Model, path: Path, factor: float) -> list[Float[np.ndarray, "..."]] | None:
    """The arrays with one input multiplied, unless that takes it past a limit."""
    biology = model.stock.sections.biology.given()
    place: Any = biology
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] *= factor
    try:
        changed = Model(model.stock.replace(biology=biology), model.method)
    except InputError:
        return None
    return [np.asarray(leaf, float) for leaf in jax.tree.leaves(changed.forward)]


def life_history_directions(model: Model) -> list[Direction]:
    """One for each number of growth, weight, maturity and fecundity that the model uses."""
    biology, found = model.stock.sections.biology.given(), []
    sections = model.setup.traits.smooth_biology
    for path in [p for name in sections for p in _numbers(biology.get(name), (name,))]:
        ends = {step: _scaled(model, path, np.exp(step)) for step in (_STEP, -_STEP)}
        if None in ends.values():
            ends[0] = _scaled(model, path, 1.0)
        (high, above), (low, below) = [(k, v) for k, v in ends.items() if v is not None]
        leaves = [
            np.subtract(a, b, out=np.zeros_like(a), where=a != b) / (high - low)
            for a, b in zip(above, below, strict=True)
        ]
        if any(np.any(leaf) for leaf in leaves):
            name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
            found.append(Direction(name[1:], leaves))
    return found
