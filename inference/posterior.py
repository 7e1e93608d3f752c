"""What every sampler returns."""

import operator
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Shaped

from inference.target import Target

STATIC = {"static": True}
_COMPARISONS = {"at least": operator.ge, "at most": operator.le}
_UNCHECKED = (
    "The draws are unchecked: the sampler gave no check that could fail, so nothing shows that "
    "they come from the posterior. Have it return a Check, or compare it with AIS or SMC."
)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Check:
    """A diagnostic beside its threshold.

    Attributes:
        label: what was measured, as it would begin a sentence.
        value: the measurement. NaN never passes.
        bound: "at least" or "at most".
        threshold: the value that just passes.
        remedy: what to do if it does not.
        decisive: whether failing it makes the run unusable, or only earns a warning.
    """

    label: str = field(metadata=STATIC)
    value: Float[Any, "..."]
    bound: str = field(metadata=STATIC)
    threshold: float = field(metadata=STATIC)
    remedy: str = field(metadata=STATIC)
    decisive: bool = field(default=True, metadata=STATIC)

    @property
    def passed(self) -> Bool[Any, "..."]:
        return _COMPARISONS[self.bound](self.value, self.threshold)

    def __str__(self) -> str:
        return (
            f"{self.label} is {float(self.value):,.4g}; it should be {self.bound} "
            f"{self.threshold:,g}. {self.remedy}"
        )


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted draws, and how far to trust them. It is a pytree.

    Attributes:
        draws: each parameter as [chain, draw, ...]. Only a Markov chain sampler has more than
            one chain; the order of other samplers' draws means nothing.
        positions: the same draws in unconstrained space, as [chain, draw, dimension].
        diagnostics: numbers that describe the run. `min_ess`, the effective size of `draws`, is
            always there; `log_evidence` is the log marginal likelihood where a sampler gives it.
        checks: the diagnostics that have thresholds. With no decisive one, the result is unchecked
            and never counts as converged.
        draw_statistics: arrays of shape [chain, draw].
        rounds: arrays with an entry for each round of adaptation, and NaN after the last.
    """

    draws: dict[str, Float[Any, "chain draw ..."]]
    positions: Float[Any, "chain draw dimension"]
    diagnostics: dict[str, Shaped[Any, ""]]
    checks: tuple[Check, ...] = ()
    draw_statistics: dict[str, Shaped[Any, "chain draw"]] = field(default_factory=dict)
    rounds: dict[str, Float[Any, " round"]] = field(default_factory=dict)

    @classmethod
    def from_positions(
        cls, target: Target, positions: Float[Array, "chain draw dimension"], **fields: Any
    ) -> "Posterior":
        """A result from positions and the other attributes."""
        leading = positions.shape[:2]
        draws = target.constrain(positions.reshape(-1, positions.shape[2]))
        return cls(
            {name: value.reshape(*leading, *value.shape[1:]) for name, value in draws.items()},
            positions,
            **fields,
        )

    @property
    def checked(self) -> bool:
        """Whether the sampler gave any check that could have failed the run."""
        return any(check.decisive for check in self.checks)

    @property
    def converged(self) -> Bool[Any, "..."]:
        """Whether there are decisive checks, and all passed. For a batch of results, an array."""
        passed = np.full(np.shape(self.positions)[:-3], self.checked)
        for check in self.checks:
            passed = passed & (check.passed if check.decisive else True)
        return passed

    def warnings(self) -> list[str]:
        """A sentence for each check that failed, with its value, threshold and remedy."""
        failed = [str(check) for check in self.checks if not check.passed]
        return failed if self.checked else [_UNCHECKED, *failed]
