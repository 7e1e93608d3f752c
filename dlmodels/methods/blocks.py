"""The tuned path: many draws through one compiled program, a block at a time, on every core."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import jax
import numpy as np

from dlmodels.execution.devices import block_size
from dlmodels.methods.evaluation import DrawCode, Evaluation, ForwardModel
from dlmodels.priors.parameters import Parameters, Values
from inference.batching import COMPILER_OPTIONS
from inference.devices import map_threads, on_cpu


def split_blocks(parameters: Mapping[str, np.ndarray]) -> Iterator[Values]:
    """The parameters, `block_size()` draws at a time."""
    size = block_size()
    for start in range(0, len(parameters["status"]), size):
        yield {name: values[start : start + size] for name, values in parameters.items()}


@partial(jax.jit, static_argnames="chunk_size", compiler_options=COMPILER_OPTIONS)
def evaluate_block(
    calculation: ForwardModel, parameters: Parameters, chunk_size: int | None
) -> Evaluation:
    """One compiled call, for as many draws as there are. It needs float64."""
    return calculation.evaluate(parameters, chunk_size)


def run_blocks(
    calculation: ForwardModel,
    blocks: Iterable[Values],
    year_count: int,
    *,
    series_limit: int | None = None,
    chunk_size: int | None = None,
    workers: int | None = None,
    advance: Callable[[int], None] = lambda _: None,
) -> Evaluation:
    """Evaluate the blocks and join their results as NumPy arrays.

    With `series_limit`, series, abundances and states come only from the first so many *kept*
    draws, so that memory does not grow with draws x years. `advance` is told each block's size.
    """

    most = block_size()  # a worker sees only its own device

    def run(block: Values) -> Evaluation:
        count = len(block["status"])
        # A GPU's block is large, so a short one is padded only to a power of two.
        size = most if on_cpu() else min(most, max(1 << (count - 1).bit_length(), 1024))
        # Repeating the block's own draws keeps the padding as quick to solve as the rest.
        full = {name: np.resize(v, (size, *v.shape[1:])) for name, v in block.items()}
        result = jax.tree.map(
            lambda v: np.asarray(v)[:count], evaluate_block(calculation, full, chunk_size)
        )
        return result._replace(series={k: v[:, : year_count + 1] for k, v in result.series.items()})

    results = []
    stored = 0
    for result in map_threads(run, blocks, workers):
        if series_limit is not None:
            rows = np.flatnonzero(result.code == DrawCode.KEPT)[: series_limit - stored]
            fit = {k: v[rows] if k == "abundance" else v for k, v in result.index_fit.items()}
            series = {name: values[rows] for name, values in result.series.items()}
            state = {name: values[rows] for name, values in result.state.items()}
            result = result._replace(series=series, index_fit=fit, state=state)
            stored += len(rows)
        results.append(result)
        advance(len(result.code))
    return jax.tree.map(lambda *parts: np.concatenate(parts), *results)
