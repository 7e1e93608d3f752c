"""What every method returns for a batch of parameter draws."""

from collections.abc import Mapping, Sized
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from jaxtyping import Float, Int

from dlmodels.advice.projection import ProjectionState
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.observation import Observation
from dlmodels.priors.parameters import Parameters, Values


class Evaluation(NamedTuple):
    """What `Model.run` and `Model.evaluate` return.

    Quantities and series are NaN exactly where `code` is not `DrawCode.KEPT`.
    """

    code: Int[Any, " draw"]
    """A `DrawCode` for each draw."""
    quantities: dict[str, Float[Any, " draw"]]
    """Derived values such as `ofl`."""
    series: dict[str, Float[Any, "draw year"]]
    """Values by year from the first catch year."""
    index_fit: dict[str, Float[Any, "draw _"]]
    """Empty unless indices are fitted. `log_likelihood`, `log_q_mean` and `log_q_sd` are
    [draw, index], and `abundance`, what each observation measures, is [draw, observation]."""
    state: dict[str, Float[Any, "draw ..."]]
    """Empty unless the model has ages. `numbers` is [draw, sex, age] in the advice year,
    `ofl_fishing` is [draw, gear], and `spr` is the ratio that `spr_fishing` attains."""


class ModelOutput(NamedTuple):
    """An `Evaluation` for any kinds of data. `predicted` and `scores` are by their tables' keys."""

    code: Int[Any, " draw"]
    quantities: dict[str, Float[Any, " draw"]]
    series: dict[str, Float[Any, "draw year"]]
    state: dict[str, Float[Any, "draw ..."]]
    predicted: dict[str, Float[Any, "draw observation"]]
    scores: dict[str, dict[str, Float[Any, "draw series"]]]

    @property
    def index_fit(self) -> dict[str, Float[Any, "draw _"]]:
        """As in `Evaluation`."""
        if INDICES not in self.scores:
            return {}
        return self.scores[INDICES] | {"abundance": self.predicted[INDICES]}

    def log_likelihoods(self) -> Float[Any, "draw series"]:
        """Those of every series of every kind of data, in the order of the kinds' keys."""
        arrays = self.code.__array_namespace__()
        parts = [self.scores[kind]["log_likelihood"] for kind in sorted(self.scores)]
        return arrays.concatenate([arrays.zeros((len(self.code), 0)), *parts], axis=1)


class Solution(NamedTuple):
    """What the solve for the stock's scale finds, which is all that a sampler needs."""

    inverse_scale: Float[Any, " draw"]
    code: Int[Any, " draw"]
    log_likelihood: Float[Any, " draw"]
    """Of all the data. It is minus infinity for a rejected draw."""


def blank_solution(count: int) -> Solution:
    """One of the right shapes."""
    return Solution(np.ones(count), np.zeros(count, np.int64), np.zeros(count))


class ForwardModel(Protocol):
    """A method together with one stock's data, as a pytree of arrays."""

    @property
    def history(self) -> CatchHistory: ...

    @property
    def observations(self) -> Mapping[str, Observation]:
        """The data that are fitted, by their tables' keys. It is empty for catch alone."""

    def with_data(self, history: CatchHistory, observations: Mapping[str, Observation]) -> Self:
        """The same method with other data, whose catch may end sooner."""

    def solve(self, parameters: Parameters, chunk_size: int | None = None) -> Solution:
        """The costly part of `evaluate`, with no derivatives."""

    def evaluate(
        self, parameters: Parameters, chunk_size: int | None = None, solved: Solution | None = None
    ) -> ModelOutput:
        """The outcome of each draw. `chunk_size` affects only speed.

        Given what `solve` found, it does not solve again, and has no derivatives.
        """

    def project(self, draws: Values, output: ModelOutput, block: int) -> ProjectionState | None:
        """The advice year of the draws that have series, padded to whole blocks. Needs float64.

        A method that runs no population gives None.
        """

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        """Warnings that the method does not suit the stock, from the kept draws."""


def draw_count(parameters: Mapping[str, Sized]) -> int:
    """How many draws the arrays hold."""
    return len(next(iter(parameters.values())))
