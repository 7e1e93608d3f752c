"""From weighted draws to a result, and sampling-importance-resampling from the prior."""

from dataclasses import dataclass, replace
from typing import ClassVar

from jax import Array
from jaxtyping import Float, Int

from inference import arrays
from inference import weights as weighting
from inference.arrays import Key
from inference.checks import LEAST_ESS, MOST_PARETO_K, ess_check, require_positive, undefined_check
from inference.envelope import fitted_dimension
from inference.posterior import Check, Posterior
from inference.target import Positions, Target
from inference.weights import Weights

_BATCH = 2000


def without_undefined(
    log_values: Float[Array, " draw"],
) -> tuple[Float[Array, " draw"], Int[Array, ""]]:
    """The values with NaN and plus infinity counted as infeasible, and how many those were."""
    xp = arrays.namespace(log_values)
    defined = log_values < xp.inf
    return xp.where(defined, log_values, -xp.inf), xp.sum(~defined)


def resampled_posterior(
    target: Target,
    key: Key,
    positions: Positions,
    log_weights: Weights,
    *,
    proposals: Int[Array, ""] | int,
    draws: int,
    remedy: str,
    least_ess: int = LEAST_ESS,
) -> Posterior:
    """Resample `draws` of the positions. `proposals` is how many were drawn, feasible or not."""
    xp = arrays.namespace(key)
    resample_key, shuffle_key = arrays.split(key)
    chosen = weighting.resample(resample_key, log_weights, draws)
    chosen = arrays.shuffled(shuffle_key, chosen)
    copies = arrays.sum_by(chosen, xp.ones(draws), len(log_weights))
    weights = weighting.normalise(log_weights)
    fitted = positions[:, : fitted_dimension(target)]
    size = weighting.effective_size(log_weights)
    # Counting copies allows both for uneven weights and for the draws that were not chosen. With
    # no repeats the size is `draws` exactly, where rounding would leave it a hair short of a check.
    returned = weighting.least_effective_size(fitted, copies / draws)
    diagnostics = {
        "min_ess": xp.minimum(xp.where(returned > draws - 1e-6, draws, returned), size),
        "weight_ess": size,
        "pareto_k": weighting.pareto_k(log_weights),
        "entropy": weighting.entropy(log_weights),
        "largest_weight": xp.max(weights),
        "log_evidence": arrays.logsumexp(log_weights) - xp.log(proposals),
        "log_evidence_se": xp.sqrt(xp.maximum(1 / size - 1 / proposals, 0)),
    }
    checks = (
        ess_check(diagnostics["min_ess"], remedy, least_ess),
        Check("Pareto k of the weights", diagnostics["pareto_k"], "at most", MOST_PARETO_K, remedy),
    )
    statistics = {"proposal": chosen[None], "weight": weights[chosen][None]}
    return Posterior.from_positions(
        target,
        positions[chosen][None],
        diagnostics=diagnostics,
        checks=checks,
        draw_statistics=statistics,
    )


@dataclass(frozen=True, kw_only=True)
class SIR:
    """Sampling-importance-resampling from the prior. It suits only weak data.

    Attributes:
        draws: how many draws to return.
        proposals_per_draw: how many to weigh for each of them.
    """

    draws: int = 10_000
    proposals_per_draw: int = 10
    traceable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(self, "draws", "proposals_per_draw")

    def run(self, target: Target, key: Key, start: Posterior | None = None) -> Posterior:
        """Sample `target`. Given a key of JAX's, this is a pure JAX function."""
        xp = arrays.namespace(key)
        draw_key, resample_key = arrays.split(key)
        batches = -(-self.draws * self.proposals_per_draw // _BATCH)

        def weigh(batch: int, done: tuple[Array, Array]) -> tuple[Array, Array]:
            positions = target.draw_prior(arrays.fold_in(draw_key, batch), _BATCH)
            values = target.evaluate(positions)
            return arrays.put(done[0], batch, positions), arrays.put(done[1], batch, values)

        blank = xp.zeros((batches, _BATCH, target.dimension)), xp.zeros((batches, _BATCH))
        positions, log_likelihood = arrays.fori_loop(xp, 0, batches, weigh, blank)
        log_weights, undefined = without_undefined(log_likelihood.ravel())
        count = len(log_weights)
        result = resampled_posterior(
            target,
            resample_key,
            positions.reshape(count, -1),
            log_weights,
            proposals=count,
            draws=self.draws,
            remedy="Few prior draws fit the data: use AIS, or ask for more draws.",
        )
        return replace(
            result,
            diagnostics=result.diagnostics | {"evaluations": xp.asarray(count)},
            checks=(*result.checks, undefined_check(undefined / count)),
        )
