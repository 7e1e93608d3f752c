"""The tuned path: many draws through one compiled program, a block at a time, on every core."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from operator import itemgetter
from typing import TypeVar

import jax
import numpy as np

from dlmodels.execution.devices import block_size
from dlmodels.methods.evaluation import DrawCode, ForwardModel, ModelOutput, draw_count
from dlmodels.priors.parameters import Parameters, Values
from inference.batching import COMPILER_OPTIONS
from inference.devices import map_threads, on_cpu

Tree = TypeVar("Tree")


def split_blocks(parameters: Mapping[str, np.ndarray]) -> Iterator[Values]:
    """The parameters, `block_size()` draws at a time."""
    size = block_size()
    for start in range(0, draw_count(parameters), size):
        yield {name: values[start : start + size] for name, values in parameters.items()}


def join_blocks(blocks: Iterable[Tree]) -> Tree:
    """Pytrees of arrays as one, with their draws one after another."""
    return jax.tree.map(lambda *parts: np.concatenate(parts), *blocks)


@partial(jax.jit, static_argnames="chunk_size", compiler_options=COMPILER_OPTIONS)
def evaluate_block(
    forward: ForwardModel, parameters: Parameters, chunk_size: int | None
) -> ModelOutput:
    """One compiled call, for as many draws as there are. It needs float64."""
    return forward.evaluate(parameters, chunk_size)


def run_blocks(
    forward: ForwardModel,
    blocks: Iterable[Values],
    *,
    trajectories: int | None = None,
    block: int | None = None,
    chunk_size: int | None = None,
    workers: int | None = None,
    advance: Callable[[int], None] = lambda _: None,
) -> ModelOutput:
    """Evaluate the blocks and join their results as NumPy arrays.

    Args:
        trajectories: series, predictions and states come only from the first so many *kept*
            draws, so that memory does not grow with draws x years.
        block: for a caller that always has just this many draws. They run unpadded, on its thread.
        advance: is told each block's size.
    """
    most, rows = block_size(), int(forward.history.year_count) + 1  # a worker sees only its device

    def run(values: Values) -> ModelOutput:
        count = draw_count(values)
        # A GPU's block is large, so a short one is padded only to a power of two.
        size = block or (most if on_cpu() else min(most, max(1 << (count - 1).bit_length(), 1024)))
        # Repeating the block's own draws keeps the padding as quick to solve as the rest.
        full = {name: np.resize(v, (size, *v.shape[1:])) for name, v in values.items()}
        with jax.enable_x64(True):
            output = evaluate_block(forward, full, chunk_size)
        output = jax.tree.map(lambda v: np.asarray(v)[:count], output)
        return output._replace(series={name: v[:, :rows] for name, v in output.series.items()})

    outputs, stored = [], 0
    for output in map(run, blocks) if block else map_threads(run, blocks, workers):
        if trajectories is not None:
            kept = np.flatnonzero(output.code == DrawCode.KEPT)[: trajectories - stored]
            large = (output.series, output.state, output.predicted)
            series, state, predicted = jax.tree.map(itemgetter(kept), large)
            output = output._replace(series=series, state=state, predicted=predicted)
            stored += len(kept)
        outputs.append(output)
        advance(len(output.code))
    return join_blocks(outputs)
