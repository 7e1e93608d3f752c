"""The tuned path: many draws through one compiled program, a block at a time, on every core."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import itemgetter
from typing import TypeVar

import jax
import numpy as np

from dlmodels.execution.devices import block_size
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.evaluation import (
    ForwardModel,
    ModelOutput,
    Solution,
    blank_solution,
    draw_count,
)
from dlmodels.priors.parameters import Parameters, Values
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import map_threads, on_cpu

Tree = TypeVar("Tree")


def split_blocks(parameters: Mapping[str, np.ndarray], fits_data: bool) -> Iterator[Values]:
    """The parameters, `block_size(fits_data)` draws at a time."""
    size = block_size(fits_data)
    for start in range(0, draw_count(parameters), size):
        yield {name: values[start : start + size] for name, values in parameters.items()}


def join_blocks(blocks: Iterable[Tree]) -> Tree:
    """Pytrees of arrays as one, with their draws one after another."""
    return jax.tree.map(lambda *parts: np.concatenate(parts), *blocks)


@compiled(2, options=COMPILER_OPTIONS)
def solve_block(forward: ForwardModel, parameters: Parameters, chunk_size: int | None) -> Solution:
    """The program that a sampler calls again and again. It needs float64."""
    return forward.solve(parameters, chunk_size)


@compiled(2, options=COMPILER_OPTIONS)
def finish_block(
    forward: ForwardModel, parameters: Parameters, chunk_size: int | None, solved: Solution
) -> ModelOutput:
    """All that is reported of solved draws. The series keep draws last, as they were computed."""
    return _series_transposed(forward.evaluate(parameters, chunk_size, solved))


def _series_transposed(output: ModelOutput) -> ModelOutput:
    return output._replace(series={name: values.T for name, values in output.series.items()})


def evaluate_block(
    forward: ForwardModel,
    parameters: Values,
    chunk_size: int | None,
    solved: Solution | None = None,
) -> ModelOutput:
    """Both programs, for as many draws as there are, as NumPy arrays. It needs float64."""
    solved = solve_block(forward, parameters, chunk_size) if solved is None else solved
    output = finish_block(forward, parameters, chunk_size, solved)
    output = _series_transposed(jax.tree.map(np.asarray, output))
    rows = int(forward.history.year_count) + 1
    return output._replace(series={name: v[:, :rows] for name, v in output.series.items()})


def filled_block(values: Values, most: int) -> Values:
    """A whole block. Repeating its own draws keeps the padding as quick to solve as the rest."""
    # A GPU's block is large, so a short one is padded only to a power of two.
    size = most if on_cpu() else min(most, max(1 << (draw_count(values) - 1).bit_length(), 1024))
    return {name: np.resize(v, (size, *v.shape[1:])) for name, v in values.items()}


def solve_blocks(forward: ForwardModel, parameters: Values) -> Solution:
    """`solve_block` for any number of draws of a method that fits data, as NumPy arrays."""
    most = block_size(fits_data=True)

    def solve(values: Values) -> Solution:
        solved = solve_block(forward, filled_block(values, most), None)
        return jax.tree.map(lambda v: np.asarray(v)[: draw_count(values)], solved)

    return join_blocks(map_threads(solve, split_blocks(parameters, fits_data=True)))


def run_blocks(
    forward: ForwardModel,
    blocks: Iterable[Values],
    *,
    trajectories: int | None = None,
    count: int | None = None,
    chunk_size: int | None = None,
    workers: int | None = None,
    advance: Callable[[int], None] = lambda _: None,
) -> ModelOutput:
    """Evaluate the blocks and join their results as NumPy arrays.

    Args:
        trajectories: series, predictions and states come only from the first so many *kept*
            draws, so that memory does not grow with draws x years.
        count: how many draws the blocks hold. If all keep their series, it saves time.
        advance: is told each block's size.
    """
    most = block_size(bool(forward.observations))  # here, since a worker sees only its device

    def run(numbered: tuple[int, Values]) -> ModelOutput:
        number, values = numbered
        size, values = draw_count(values), filled_block(values, most)
        with jax.enable_x64(True):
            if number == 1:  # this thread would only wait while the first compiles the solve
                finish_block.prepare(
                    forward, values, chunk_size, blank_solution(draw_count(values))
                )
            output = evaluate_block(forward, values, chunk_size)
        return jax.tree.map(lambda v: v[:size], output)

    def outputs() -> Iterator[ModelOutput]:
        stored = 0
        for output in map_threads(run, enumerate(blocks), workers):
            if trajectories is not None:
                kept = np.flatnonzero(output.code == DrawCode.KEPT)[: trajectories - stored]
                large = (output.series, output.state, output.predicted)
                series, state, predicted = jax.tree.map(itemgetter(kept), large)
                output = output._replace(series=series, state=state, predicted=predicted)
                stored += len(kept)
            advance(len(output.code))
            yield output

    if count is None or trajectories is not None:
        return join_blocks(outputs())
    return _join_as_they_come(outputs(), count)


def _join_as_they_come(outputs: Iterator[ModelOutput], count: int) -> ModelOutput:
    """Each block's memory is then free for the next. Fresh memory costs as much as a pass."""
    whole: list[np.ndarray] = []
    start = 0
    for output in outputs:
        parts, structure = jax.tree.flatten(output)
        whole = whole or [np.empty_like(one, shape=(count, *one.shape[1:])) for one in parts]
        stop = start + len(output.code)
        for array, part in zip(whole, parts, strict=True):
            array[start:stop] = part
        start = stop
    return jax.tree.unflatten(structure, whole)
