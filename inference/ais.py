"""Adaptive importance sampling.

Each round draws from an envelope, weighs the draws by posterior over envelope density, both in
unconstrained space, and fits the next envelope to them. While few draws carry weight the fit uses
a power of the likelihood, its temperature, which moves the envelope only part of the way and keeps
it from collapsing. Once the temperature is one and the envelope has settled, later rounds are
pooled until the pool is large enough.
"""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

from jax import Array
from jaxtyping import Bool, Float, Int

from inference import arrays
from inference import weights as weighting
from inference.arrays import Key
from inference.checks import LEAST_ESS, MOST_PARETO_K, require_positive, undefined_check
from inference.devices import on_cpu
from inference.envelope import (
    COMPONENTS,
    Envelope,
    blank_envelope,
    envelope_around,
    fit_envelope,
    fitted_dimension,
    log_nuisance_prior,
    propose,
)
from inference.importance import resampled_posterior, without_undefined
from inference.posterior import Check, Posterior
from inference.target import Positions, Target
from inference.weights import Scalar, Weights

_FITTING_SHARE = 0.1
"""The share of the feasible draws that tempering keeps effective."""

_SETTLED_SHARE = 0.3
"""Pooling starts after a round with this effective share, or one that gained little."""

_ACCELERATOR_ROUND = 16_384
"""A round of fewer would take an accelerator nearly as long."""

_HISTORY = ("effective_share", "entropy", "temperature")
_REMEDY = "Ask for more draws, or use SMC or NUTS."


class _Pool(NamedTuple):
    """The rounds from which the result is resampled."""

    positions: Float[Array, "round draw dimension"]
    log_weights: Float[Array, "round draw"]
    rounds: Int[Array, ""]
    log_sum: Scalar
    log_sum_of_squares: Scalar

    def flattened(self) -> tuple[Positions, Weights]:
        """Every position, and its log weight."""
        positions = arrays.filled_part(self.positions, self.rounds)
        log_weights = arrays.filled_part(self.log_weights, self.rounds)
        return positions.reshape(-1, positions.shape[-1]), log_weights.ravel()


class _Round(NamedTuple):
    """One round's draws. The densities leave out nuisance parameters, whose priors cancel."""

    positions: Positions
    log_proposal: Float[Array, " draw"]
    log_ratio: Float[Array, " draw"]
    """Log of prior over proposal density."""
    log_likelihood: Float[Array, " draw"]
    undefined: Int[Array, ""]


class _State(NamedTuple):
    round: Int[Array, ""]
    envelope: Envelope
    temperature: Scalar
    from_prior: Bool[Array, ""]
    pooling: Bool[Array, ""]
    last_size: Scalar
    pool: _Pool
    undefined: Int[Array, ""]
    history: dict[str, Float[Array, " round"]]
    done: Bool[Array, ""]


@dataclass(frozen=True, kw_only=True)
class AIS:
    """Adaptive importance sampling with a Student-t envelope. It runs under `jit` and `vmap`.

    It stops when the weights' effective size reaches half of `draws` and their Pareto k is at
    most 0.7, or when it has pooled `proposals_per_draw` times `draws`.

    Attributes:
        draws: how many draws to return.
        round_draws: proposals in each round. The default is 2,000 on a CPU, and 16,384 elsewhere.
        first_draws: proposals in the first round, if they differ.
        components: Student-t's in the envelope.
        most_adaptations: rounds after which pooling starts, settled or not.
        proposals_per_draw: the limit on the pool.
        least_ess: the effective sample size that passes. The default suits a 95% interval.
        entropy: if given, stop instead at the first round whose weights have this relative
            entropy, and resample from that round alone.
    """

    draws: int = 10_000
    round_draws: int = field(default_factory=lambda: 2000 if on_cpu() else _ACCELERATOR_ROUND)
    first_draws: int | None = None
    components: int = COMPONENTS
    most_adaptations: int = 25
    proposals_per_draw: int = 20
    least_ess: int = LEAST_ESS
    entropy: float | None = None
    traceable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(
            self,
            "draws",
            "round_draws",
            "components",
            "most_adaptations",
            "proposals_per_draw",
            "least_ess",
        )
        if min(self.round_draws, self._first_draws) < 20 * self.components:
            raise ValueError("AIS: a round needs at least 20 draws for each component.")

    @classmethod
    def published(
        cls, first_draws: int = 1000, round_draws: int = 1000, draws: int = 2000
    ) -> "AIS":
        """The settings of Wetzel & Punt (2015), with correct weights and a regularised envelope.

        The defaults are their sizes for XDB-SRA. For XSSS they used 1200, 700 and 1200.
        """
        return cls(
            draws=draws,
            round_draws=round_draws,
            first_draws=first_draws,
            components=1,
            most_adaptations=10,
            entropy=0.92,
        )

    @property
    def _first_draws(self) -> int:
        return self.round_draws if self.first_draws is None else self.first_draws

    @property
    def _width(self) -> int:
        return max(self.round_draws, self._first_draws)

    def run(self, target: Target, key: Key, start: Posterior | None = None) -> Posterior:
        """Sample `target`. Given a key of JAX's, this is a pure JAX function.

        A `start` whose positions are NaN is ignored, so one compiled program serves both cases.
        """
        xp = arrays.namespace(key)
        round_key, resample_key = arrays.split(key)
        state = arrays.while_loop(
            xp,
            lambda state: ~state.done,
            lambda state: self._step(target, arrays.fold_in(round_key, state.round), state),
            self._initial_state(xp, target, start),
        )
        pool = state.pool
        result = resampled_posterior(
            target,
            resample_key,
            *pool.flattened(),
            proposals=xp.where(state.round == 1, self._first_draws, pool.rounds * self.round_draws),
            draws=self.draws,
            remedy=_REMEDY,
            least_ess=self.least_ess,
        )
        evaluations = self._first_draws + (state.round - 1) * self.round_draws
        checks = result.checks
        if self.entropy is not None:
            value, remedy = result.diagnostics["entropy"], "Use AIS with its default settings."
            checks = (
                Check("The entropy of the weights", value, "at least", self.entropy, remedy),
                *(replace(check, decisive=False, remedy=remedy) for check in checks),
            )
        return replace(
            result,
            diagnostics=result.diagnostics | {"rounds": state.round, "evaluations": evaluations},
            checks=(*checks, undefined_check(state.undefined / evaluations)),
            rounds=state.history,
        )

    def _initial_state(self, xp: Any, target: Target, start: Posterior | None) -> _State:
        envelope = blank_envelope(xp, fitted_dimension(target), self.components)
        cold = xp.asarray(True)
        if start is not None:
            earlier = xp.asarray(start.positions)
            cold = xp.any(xp.isnan(earlier))
            envelope = arrays.cond(
                cold, lambda: envelope, lambda: envelope_around(target, earlier, self.components)
            )
        budget = self.proposals_per_draw * max(self.draws, 2 * self.least_ess)
        # A pool of one round marks the entropy rule, which keeps only the latest.
        slots = 1 if self.entropy is not None else max(2, -(-budget // self.round_draws))
        zero, never = xp.zeros((), int), xp.asarray(-xp.inf)
        pool = _Pool(
            xp.zeros((slots, self._width, target.dimension)),
            xp.full((slots, self._width), -xp.inf),
            zero,
            never,
            never,
        )
        length = self.most_adaptations + slots
        return _State(
            round=zero,
            envelope=envelope,
            temperature=xp.where(cold, 0.0, xp.ones(())),
            from_prior=cold,
            pooling=xp.asarray(False),
            last_size=xp.zeros(()),
            pool=pool,
            undefined=zero,
            history={name: xp.full(length, xp.nan) for name in _HISTORY},
            done=xp.asarray(False),
        )

    def _draw(self, target: Target, key: Key, state: _State, count: int) -> _Round:
        """One round, padded with infeasible draws to the full width."""
        xp = arrays.namespace(key)
        positions = arrays.cond(
            state.from_prior,
            lambda: target.draw_prior(key, count),
            lambda: propose(target, state.envelope, key, count),
        )
        log_prior = target.log_prior(positions) - log_nuisance_prior(target, positions)
        log_envelope = state.envelope.log_density(positions[:, : fitted_dimension(target)])
        log_proposal = xp.where(state.from_prior, log_prior, log_envelope)
        log_likelihood, undefined = without_undefined(target.evaluate(positions))
        log_ratio, _ = without_undefined(log_prior - log_proposal)
        if count == self._width:
            return _Round(positions, log_proposal, log_ratio, log_likelihood, undefined)
        padding = (0, self._width - count)
        logs = (log_proposal, log_ratio, log_likelihood)
        log_proposal, log_ratio, log_likelihood = (
            xp.pad(values, padding, constant_values=-xp.inf) for values in logs
        )
        positions = xp.pad(positions, (padding, (0, 0)), mode="wrap")
        return _Round(positions, log_proposal, log_ratio, log_likelihood, undefined)

    def _adapt(
        self, state: _State, drawn: _Round, feasible: Int[Array, ""]
    ) -> tuple[Envelope, Scalar]:
        """The next envelope, and the temperature of the likelihood that it was fitted to."""
        xp = arrays.namespace(feasible)
        size = state.envelope.centres.shape[1]
        wanted = xp.minimum(xp.maximum(_FITTING_SHARE * feasible, 10 * size), feasible / 2)
        base = drawn.log_ratio + weighting.powered(drawn.log_likelihood, state.temperature)
        # Accepting half of the present size keeps a poor envelope from stalling the temperature.
        floor = xp.minimum(wanted, weighting.effective_size(base) / 2)
        remaining = 1 - state.temperature
        step = weighting.tempering_power(drawn.log_likelihood, floor, remaining, base)
        step = xp.where(feasible > 0, step, 0)
        log_weights = base + weighting.powered(drawn.log_likelihood, step)
        log_weights = weighting.powered(log_weights, weighting.tempering_power(log_weights, wanted))
        envelope = fit_envelope(
            drawn.positions[:, :size],
            log_weights,
            drawn.log_proposal + log_weights,
            self.components,
        )
        return envelope, xp.where(step == remaining, 1.0, state.temperature + step)

    def _step(self, target: Target, key: Key, state: _State) -> _State:
        xp = arrays.namespace(key)
        if self._first_draws == self.round_draws:
            drawn = self._draw(target, key, state, self.round_draws)
        else:
            drawn = arrays.cond(
                state.round == 0,
                lambda: self._draw(target, key, state, self._first_draws),
                lambda: self._draw(target, key, state, self.round_draws),
            )
        log_weights = drawn.log_ratio + drawn.log_likelihood
        feasible = xp.sum(xp.isfinite(log_weights))
        size, entropy = weighting.effective_size(log_weights), weighting.entropy(log_weights)
        pool = _add(state.pool, state.pooling, drawn.positions, log_weights)
        last_chance = state.round + 1 >= self.most_adaptations
        if self.entropy is None:
            done = state.pooling & self._pool_is_enough(pool, fitted_dimension(target))
        else:
            done = (entropy >= self.entropy) | last_chance
        envelope, temperature = arrays.cond(
            done & (state.temperature == 1),
            lambda: (state.envelope, state.temperature),
            lambda: self._adapt(state, drawn, feasible),
        )
        pooling = state.pooling
        if self.entropy is None:
            # Whether a round is pooled is decided before it is drawn, so that no round is left
            # out for having found a large weight.
            settled = (size >= _SETTLED_SHARE * feasible) | (size < 1.2 * state.last_size)
            pooling = state.pooling | last_chance | ((temperature == 1) & settled & (feasible > 0))
        count = xp.where(state.round == 0, self._first_draws, self.round_draws)
        record = {"effective_share": size / count, "entropy": entropy, "temperature": temperature}
        return _State(
            round=state.round + 1,
            envelope=envelope,
            temperature=temperature,
            from_prior=state.from_prior & (feasible == 0),
            pooling=pooling,
            last_size=size,
            pool=pool,
            undefined=state.undefined + drawn.undefined,
            history={
                name: arrays.put(state.history[name], state.round, record[name]) for name in record
            },
            done=done,
        )

    def _pool_is_enough(self, pool: _Pool, fitted: int) -> Array:
        xp = arrays.namespace(pool.log_weights)

        def tails_are_covered() -> Array:
            positions, log_weights = pool.flattened()
            points = positions[:, :fitted]
            least = weighting.least_effective_size(points, weighting.normalise(log_weights))
            light = weighting.pareto_k(log_weights) <= MOST_PARETO_K
            return light & (least >= max(self.draws / 4, 1.5 * self.least_ess))

        size = xp.exp(2 * pool.log_sum - pool.log_sum_of_squares)
        large = size >= max(self.draws / 2, 2 * self.least_ess)
        full = pool.rounds == len(pool.log_weights)
        return full | arrays.cond(large, tails_are_covered, lambda: xp.asarray(False))


def _add(
    pool: _Pool, pooling: Bool[Array, ""], positions: Positions, log_weights: Weights
) -> _Pool:
    """The pool with one more round. Until pooling starts it holds only the latest."""
    xp = arrays.namespace(log_weights)
    slot = xp.where(pooling, pool.rounds, 0)
    return _Pool(
        arrays.put(pool.positions, slot, positions),
        arrays.put(pool.log_weights, slot, log_weights),
        xp.where(pooling | (len(pool.log_weights) == 1), slot + 1, 0),
        xp.where(pooling, xp.logaddexp(pool.log_sum, arrays.logsumexp(log_weights)), -xp.inf),
        xp.where(
            pooling,
            xp.logaddexp(pool.log_sum_of_squares, arrays.logsumexp(2 * log_weights)),
            -xp.inf,
        ),
    )
