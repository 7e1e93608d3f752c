"""What every method returns for a batch of parameter draws."""

from enum import IntEnum
from typing import Any, NamedTuple, Protocol

from dlmodels.priors.parameters import Parameters
from inference.roots import Outcome


class DrawCode(IntEnum):
    """Whether a draw was kept and, if not, why."""

    KEPT = 0
    COLLAPSED = Outcome.INFEASIBLE.value
    UNREACHABLE = Outcome.NO_CROSSING.value
    UNRESOLVED = Outcome.UNRESOLVED.value
    NO_YIELD = 4


REJECTION_REASONS = {
    DrawCode.COLLAPSED: "no population that reaches the drawn status can supply every catch",
    DrawCode.UNREACHABLE: "the drawn status is higher than the stock could reach unfished",
    DrawCode.UNRESOLVED: "the status changes too abruptly with B0 to be solved for",
    DrawCode.NO_YIELD: "the drawn rise in biomass is more than production could supply",
}


class Evaluation(NamedTuple):
    """The outcome of each draw, with draws on the first axis.

    Quantities and series are NaN exactly where `code` is not `DrawCode.KEPT`.
    """

    code: Any
    """A `DrawCode` for each draw."""
    quantities: dict[str, Any]
    """Derived values such as `ofl`, each of shape [draw]."""
    series: dict[str, Any]
    """Values by year from the first catch year, each of shape [draw, year]."""
    index_fit: dict[str, Any]
    """Empty unless indices are fitted. `log_likelihood`, `log_q_mean` and `log_q_sd` are
    [draw, index], and `abundance`, what each observation measures, is [draw, observation]."""
    state: dict[str, Any]
    """Empty unless the model has ages. `numbers` is [draw, sex, age] in the advice year,
    `ofl_fishing` is [draw, gear], and `spr` is the ratio that `spr_fishing` attains."""


class ForwardModel(Protocol):
    """A method together with one stock's data, as a pytree of arrays."""

    def evaluate(self, parameters: Parameters, chunk_size: int | None = None) -> Evaluation:
        """The outcome of each draw. `chunk_size` affects only speed."""
