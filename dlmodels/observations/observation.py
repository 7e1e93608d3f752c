"""What the fit needs of any kind of data."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from jaxtyping import Array, Bool, Float, Int

from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import Parameters, Values


class Measure(NamedTuple):
    """When the population is to be observed."""

    row: Int[Any, " observation"]
    """The year, counted from the first catch year."""
    fraction: Float[Any, " observation"]
    """How much of that year had passed."""


class Observation(ABC):
    """A stock's data of one kind, as a pytree of arrays that are padded to share compiled code.

    The data fall into named series, such as the surveys. Padding belongs to no series.
    """

    names: tuple[str, ...]

    @abstractmethod
    def measure(self) -> Measure:
        """What the population must predict."""

    @abstractmethod
    def score(
        self, predicted: Float[Array, "observation draw"], parameters: Parameters
    ) -> dict[str, Float[Array, "series draw"]]:
        """The `log_likelihood` of each series, and whatever `integrated_draws` needs. Pure JAX."""

    @abstractmethod
    def only(self, kept: Bool[Any, " observation"]) -> Self:
        """The same arrays, in which only the marked observations count. `kept` may lack padding."""

    @abstractmethod
    def predict(
        self,
        generator: np.random.Generator,
        predicted: Float[np.ndarray, "draw observation"],
        draws: Values,
    ) -> tuple[Float[np.ndarray, "draw observation"], Float[np.ndarray, "draw observation"]]:
        """The fit to each observation, and a new one like it, for the first of the `draws`."""

    def integrates_out(self, name: str, prior: Prior) -> bool:
        """Whether `score` integrates over this parameter, so that it needs no sampling."""
        return False

    def integrated_draws(self, scores: Values, seed: int) -> Values:
        """A value of each such parameter for each draw, from its posterior given that draw."""
        return {}


class Failure(NamedTuple):
    """A misfit so great that the run must not be used."""

    label: str
    value: float
    most: float
    message: str


class DataReview(NamedTuple):
    """How well the data of one kind were fitted."""

    warnings: list[str]
    failure: Failure | None = None
