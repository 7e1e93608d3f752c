"""A stock's likelihood, as the samplers call it."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from dlmodels.methods.blocks import solve_blocks
from dlmodels.methods.evaluation import draw_count
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.priors.parameters import Parameters, Values
from inference.devices import require_float64

_Data = tuple[StockReduction, Parameters]
"""The forward model, and the parameters that are fixed."""


def _with_fixed(arrays: Any, parameters: Any, fixed: Parameters) -> Any:
    count = draw_count(parameters)
    return {name: arrays.full(count, value) for name, value in fixed.items()} | parameters


@dataclass(frozen=True)
class StockLikelihood:
    """The log likelihood of each draw. It is minus infinity for one that is rejected."""

    def __call__(self, parameters: Parameters, data: _Data) -> Float[Array, " draw"]:
        require_float64("The likelihood of a stock")
        return data[0].log_likelihood(_with_fixed(jnp, parameters, data[1]))

    def on_host(self, parameters: Values, data: _Data) -> Float[np.ndarray, " draw"]:
        """By the program that an assessment compiles anyway, on every core."""
        return solve_blocks(data[0], _with_fixed(np, parameters, data[1])).log_likelihood
