"""A stock's likelihood, as the samplers call it."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from dlmodels.methods.blocks import join_blocks, solve_block, solve_blocks
from dlmodels.methods.evaluation import Solution, draw_count
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.priors.parameters import Parameters, Values
from inference.devices import require_float64

_Data = tuple[StockReduction, Parameters]
"""The forward model, and the parameters that are fixed."""


def _with_fixed(arrays: Any, parameters: Any, fixed: Parameters) -> Any:
    count = draw_count(parameters)
    return {name: arrays.full(count, value) for name, value in fixed.items()} | parameters


@dataclass(unsafe_hash=True)
class StockLikelihood:
    """The log likelihood of each draw. It is minus infinity for one that is rejected."""

    def __call__(self, parameters: Parameters, data: _Data) -> Float[Array, " draw"]:
        require_float64("The likelihood of a stock")
        return data[0].log_likelihood(_with_fixed(jnp, parameters, data[1]))

    def on_host(self, parameters: Values, data: _Data) -> Float[np.ndarray, " draw"]:
        """By the program that an assessment compiles anyway, on every core."""
        return solve_blocks(data[0], _with_fixed(np, parameters, data[1])).log_likelihood


class RememberingLikelihood(StockLikelihood):
    """For small fits that have a core each. It keeps every scale that it has solved for."""

    def __init__(self, block: int) -> None:
        self._block = block
        self._solved: list[tuple[Values, Solution]] = []

    def _solve(self, forward: StockReduction, values: Values) -> Solution:
        """`values` must be a whole number of blocks."""
        blocks = (
            {name: one[start : start + self._block] for name, one in values.items()}
            for start in range(0, draw_count(values), self._block)
        )
        return join_blocks(solve_block(forward, block, None) for block in blocks)

    def on_host(self, parameters: Values, data: _Data) -> Float[np.ndarray, " draw"]:
        solved = self._solve(data[0], _with_fixed(np, parameters, data[1]))
        self._solved.append((parameters, solved))
        return solved.log_likelihood

    def solution(self, parameters: Values, data: _Data) -> Solution:
        """That of draws which it has most likely seen, and otherwise solves. It needs float64."""
        if self._solved:
            seen, solved = join_blocks(self._solved)
            first = next(iter(parameters))
            order = np.argsort(seen[first])
            rows = order[np.searchsorted(seen[first][order], parameters[first]) % len(order)]
            if all(np.array_equal(seen[name][rows], one) for name, one in parameters.items()):
                return jax.tree.map(lambda values: values[rows], solved)
        return self._solve(data[0], _with_fixed(np, parameters, data[1]))
