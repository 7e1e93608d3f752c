"""The closed loop as one differentiable function of the buffer and the control rule.

It takes the steps of `mse.loop`, but each yes-or-no event (a catch over the OFL, a collapse, ending
under a threshold) is a logistic curve of a log ratio, whose scale is `width`. A collapsing stock
runs on, with a weight that falls to zero. As the width shrinks, this becomes the real loop.
"""

from typing import Any, NamedTuple, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from dlmodels.advice.control_rules import NO_RULE, ControlRule
from dlmodels.advice.projection import ProjectionState
from dlmodels.base.labels import METHODS
from dlmodels.dynamics.shapes import Scalar
from dlmodels.methods.fit import fit
from dlmodels.methods.populations.age_structured.population import AgePopulation
from dlmodels.mse.assessments import Assessor
from dlmodels.mse.names import BATCH
from dlmodels.mse.operating_model import OperatingModel, TrueState, fish_one_year
from dlmodels.mse.procedures import PerfectInformation

_DRAWS = 2048


class _SmoothManager(Protocol):
    """A procedure as a pytree."""

    def limit(self, buffer: Scalar, rule: ControlRule, state: TrueState) -> tuple[Self, Array]:
        """The manager a year later, and this year's limit: for each replicate, or one for all."""


class _PerfectManager(NamedTuple):
    """The manager who knows the truth."""

    def limit(self, buffer: Scalar, rule: ControlRule, state: TrueState) -> tuple[Self, Array]:
        return self, buffer * state.ruled_ofl(rule)


class _ConstantCatch(NamedTuple):
    """DCAC."""

    ofl: Float[Any, ""]

    def limit(self, buffer: Scalar, rule: ControlRule, state: TrueState) -> tuple[Self, Array]:
        return self, buffer * self.ofl


class _ProjectedCatch(NamedTuple):
    """DB-SRA or SSS, whose draws take each limit in turn, as in `advice.projection`."""

    draws: ProjectionState
    ofl_cap: Float[Any, " draw"]

    def limit(self, buffer: Scalar, rule: ControlRule, state: TrueState) -> tuple[Self, Array]:
        ofl = jnp.median(jnp.minimum(self.draws.catch_at(1.0), self.ofl_cap))
        limit = buffer * ofl * rule.share(jnp.median(self.draws.status))
        return self._replace(draws=self.draws.after(limit)[0]), limit


class SmoothLoop(NamedTuple):
    """A case's replicates when management begins, and their manager."""

    population: AgePopulation
    parameters: dict[str, Float[Any, " replicate"]]
    ofl_fishing: Float[Any, "fleet replicate"]
    state: TrueState
    strength: Float[Any, "year replicate"]
    """Next year's recruitment over the curve's value."""
    overage: Float[Any, "year replicate"]
    """The true catch over the limit."""
    ofl_rule: ControlRule
    thresholds: dict[str, float]
    manager: _SmoothManager
    rule: ControlRule
    """The manager's own."""

    def run(
        self, buffer: Scalar, rule: ControlRule, width: Scalar
    ) -> tuple[Scalar, dict[str, Scalar]]:
        """The mean catch as a share of MSY, and each of the `RISKS`."""
        no_surveys = (jnp.zeros((0, *self.population.weight.shape)), jnp.zeros(0))

        def above(value: Array | float, threshold: Array | float) -> Array:
            return jax.nn.sigmoid((jnp.log(value + 1e-30) - jnp.log(threshold + 1e-30)) / width)

        def year(carry: tuple[Any, ...], deviates: tuple[Array, Array]) -> tuple[Any, Any]:
            (manager, state, alive), (strength, overage) = carry, deviates
            manager, limit = manager.limit(buffer, rule, state)
            stock = (self.population, self.parameters, self.ofl_fishing, state.numbers)
            following, taken, strain, _ = fish_one_year(
                *stock, limit * overage, strength, no_surveys
            )
            # No catch under an OFL of none is no overfishing.
            over = jnp.where(taken > 0, above(taken, state.ruled_ofl(self.ofl_rule)), 0.0)
            survives = above(following.status, self.thresholds["extinct"]) * above(1.0, strain)
            return (manager, following, alive * survives), (alive * taken, 1 - alive * (1 - over))

        start = (self.manager, self.state, jnp.ones_like(self.state.status))
        (_, end, alive), (catch, over) = lax.scan(year, start, (self.strength, self.overage))
        risks = {
            name: 1 - jnp.mean(alive * above(end.status, self.thresholds[name]))
            for name in ("overfished", "below_target")
        }
        return jnp.mean(catch / self.parameters["msy"]), risks | {
            "overfishing": jnp.mean(over),
            "overfishing_in_worst_year": jnp.max(jnp.mean(over, axis=1)),
            "extinct": 1 - jnp.mean(alive),
        }


def why_not_smooth(model: OperatingModel, manager: Assessor | PerfectInformation) -> str | None:
    """Why this manager's loop cannot be differentiated, or None if it can."""
    if isinstance(manager, PerfectInformation):
        return None
    if METHODS[manager.model.method].fits_data:
        return "a sampler refits the indices"
    if manager.interval < model.case.years:
        return "the stock is assessed more than once"
    if manager.policy.rule_on_fishing or manager.policy.buffer_on_fishing:
        return "the buffer or the rule applies to fishing"
    first = model.case.stock.advice_year
    if model.case.process.get("reporting", {}).get("first_year", first) < first:
        return "the history's catch is misreported"
    return None


def _smooth_assessor(manager: Assessor, seed: int) -> _SmoothManager:
    """The first of the draws that the real procedure keeps."""
    fitted = fit(manager.model, draws=5 * _DRAWS, seed=seed, trajectories=_DRAWS)
    rows = np.arange(_DRAWS) % fitted.size
    draws, outcome = jax.tree.map(lambda values: values[rows], (fitted.draws(), fitted.outcome))
    state = manager.model.forward.project(draws, outcome, _DRAWS)
    if state is None:
        return _ConstantCatch(np.median(draws["ofl"]))
    most = np.where(manager.policy.cap_ofl_at_msy, draws["msy"], np.inf)
    return _ProjectedCatch(state, most)


def build_smooth_loop(
    model: OperatingModel, manager: Assessor | PerfectInformation, replicates: int
) -> SmoothLoop:
    """The loop of the first `replicates`. It needs float64."""
    batches = [
        model.simulate_history(range(first, first + BATCH)) for first in range(0, replicates, BATCH)
    ]
    parameters, ofl_fishing, state, deviates = jax.tree.map(
        lambda *parts: np.concatenate(parts, axis=-1)[..., :replicates],
        *(
            (one.parameters, one.ofl_fishing, one.state, jax.tree.map(np.transpose, one.deviates))
            for one in batches
        ),
    )
    history, overage = model.timeline.history, deviates.implementation / deviates.reporting
    acting: _SmoothManager
    if isinstance(manager, PerfectInformation):
        acting, rule, overage = _PerfectManager(), manager.rule, np.ones_like(overage)
    else:
        acting = _smooth_assessor(manager, model.case.seed)
        rule = manager.policy.rule if METHODS[manager.model.method].has_trajectory else NO_RULE
    thresholds = {
        "extinct": model.collapse_status,
        "overfished": model.policy.overfished_status,
        "below_target": model.policy.target_status,
    }
    return SmoothLoop(
        population=model.population._replace(surveys={}),
        parameters=parameters,
        ofl_fishing=ofl_fishing,
        state=state,
        strength=np.exp(deviates.recruitment[history + 1 :]),
        overage=overage[history:],
        ofl_rule=model.ofl_rule,
        thresholds=thresholds,
        manager=acting,
        rule=rule,
    )
