"""What the stock-reduction engine needs of a population model."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from jaxtyping import Array, Float, Int

from dlmodels.advice.projection import ProjectionState
from dlmodels.dynamics.shapes import ByDraw
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.evaluation import ModelOutput
from dlmodels.observations.observation import Measure
from dlmodels.priors.parameters import Parameters, Values
from inference.bracketing import Search

Measures = Mapping[str, Measure]
"""By the key of each table that is fitted."""
Predicted = dict[str, Float[Array, "observation draw"]]
"""What each observation measures, by the same keys."""


class Draws(NamedTuple):
    """Everything that differs between draws, with draws on the last axis."""

    rates: Any
    """Whatever the population's `prepare` returned."""
    status: ByDraw
    catch_multipliers: Float[Array, "year draw"] | None


class Run(NamedTuple):
    """A population run at a known scale."""

    quantities: dict[str, ByDraw]
    """At least `b0` and `msy`."""
    series: dict[str, Float[Array, "year draw"]]
    """At least `status` and `catch_at_fmsy`."""
    state: dict[str, Float[Array, "... draw"]]
    """Whatever else a projection from the advice year needs."""
    predicted: Predicted


class Population(Protocol):
    """Dynamics that the engine can solve, as a pytree of one stock's constants.

    Where `reversible` is false no derivative will be taken, so a quicker loop will do.
    """

    def lanes(self, count: int) -> int:
        """How many of `count` draws one CPU core should run side by side."""

    def prepare(self, parameters: Parameters) -> Any:
        """Whatever depends on the parameters but not on the scale."""

    def search(self, draws: Draws, history: CatchHistory, status_row: Int[Array, ""]) -> Search:
        """Where to look for the inverse scale."""

    def deplete(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        reversible: bool,
    ) -> tuple[Float[Array, "year draw"], ByDraw]:
        """The status, and a slack that is positive if the stock survives every catch."""

    def observe(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        reversible: bool,
    ) -> Predicted:
        """Only what the likelihood needs."""

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        chunk_size: int,
        reversible: bool,
    ) -> Run:
        """Everything that is reported, computed `chunk_size` draws at a time."""

    def project(self, draws: Values, output: ModelOutput, block: int) -> ProjectionState:
        """As `ForwardModel.project`."""

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        """As `ForwardModel.review`."""


class Traits(NamedTuple):
    """What reports and analyses need to know of a family of methods, for one stock."""

    biomass: str = "biomass"
    """What B measures."""
    smooth_biology: tuple[str, ...] = ()
    """The sections of [biology] whose numbers the results are differentiable in."""
    whole_biology: tuple[str, ...] = ()
    """The keys of [biology] that matter, and are ages in whole years."""
    gradient_block: int = 128
    """How many draws reverse-mode differentiation can hold in memory at once."""
    gradient_draws: int = 10_000
    """How many it is worth differentiating in all."""
