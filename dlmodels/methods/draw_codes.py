"""Why a draw is rejected. The process that draws the report reads it, so it imports no JAX."""

from enum import IntEnum

from inference.outcome import Outcome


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
