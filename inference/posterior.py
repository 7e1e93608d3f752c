"""What every sampler returns."""

from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jax import Array

from inference.target import Target

STATIC = {"static": True}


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
    value: Any
    bound: str = field(metadata=STATIC)
    threshold: float = field(metadata=STATIC)
    remedy: str = field(metadata=STATIC)
    decisive: bool = field(default=True, metadata=STATIC)

    @property
    def passed(self) -> Any:
        return {"at least": self.value >= self.threshold, "at most": self.value <= self.threshold}[
            self.bound
        ]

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
        checks: the diagnostics that have thresholds.
        draw_statistics: arrays of shape [chain, draw].
        rounds: arrays with an entry for each round of adaptation, and NaN after the last.
    """

    draws: dict[str, Any]
    positions: Any
    diagnostics: dict[str, Any]
    checks: tuple[Check, ...] = ()
    draw_statistics: dict[str, Any] = field(default_factory=dict)
    rounds: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_positions(cls, target: Target, positions: Array, **fields: Any) -> "Posterior":
        """A result from positions of shape [chain, draw, dimension] and the other attributes."""
        leading = positions.shape[:2]
        draws = target.constrain(positions.reshape(-1, positions.shape[2]))
        return cls(
            {name: value.reshape(*leading, *value.shape[1:]) for name, value in draws.items()},
            positions,
            **fields,
        )

    @property
    def converged(self) -> Any:
        """Whether every decisive check passed. For a batch of results, an array."""
        passed = np.ones(np.shape(self.diagnostics["min_ess"]), bool)
        for check in self.checks:
            passed = passed & (check.passed if check.decisive else True)
        return passed

    def warnings(self) -> list[str]:
        """A sentence for each check that failed, with its value, threshold and remedy."""
        return [str(check) for check in self.checks if not check.passed]
