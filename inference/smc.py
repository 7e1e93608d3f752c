"""Tempered sequential Monte Carlo.

Particles go from a reference density, the prior or an envelope around a starting result, to the
posterior through reference^(1 - t) posterior^t. Each stage takes the largest step in t that keeps
half the particles effective, resamples, and moves them until they have forgotten where they were.

It is written here because BlackJAX's SMC maps its kernel over single particles and evaluates the
likelihood again to weigh them, and a batched target is several times slower that way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import jax
from jax import Array
from jaxtyping import Float, Int

from inference import arrays
from inference import weights as weighting
from inference.arrays import Key
from inference.checks import ess_check, require_positive, undefined_check
from inference.envelope import (
    COMPONENTS,
    Envelope,
    envelope_around,
    fit_envelope,
    fitted_dimension,
    log_nuisance_prior,
    log_proposal,
    propose,
)
from inference.importance import without_undefined
from inference.posterior import Check, Posterior
from inference.target import Positions, Target
from inference.weights import Scalar

_HISTORY = ("temperature", "acceptance_rate", "moves")
_RANDOM_WALK_SHARE = 0.2
_MEMORY_BETWEEN_STAGES = 0.3
_MEMORY_AT_THE_END = 0.1


class _Particles(NamedTuple):
    positions: Positions
    log_reference: Float[Array, " draw"]
    log_ratio: Float[Array, " draw"]
    """Log of posterior over reference density."""


class _State(NamedTuple):
    stage: Int[Array, ""]
    temperature: Scalar
    particles: _Particles
    parents: Int[Array, " draw"]
    grandparents: Int[Array, " draw"]
    log_evidence: Scalar
    evidence_variance: Scalar
    sweeps: Int[Array, ""]
    undefined: Int[Array, ""]
    memory: Scalar
    history: dict[str, Float[Array, " stage"]]


class _Moving(NamedTuple):
    """The particles of one stage, after some sweeps of moves."""

    particles: _Particles
    moves: Int[Array, ""]
    accepted: Scalar
    """The sum of each sweep's share."""
    undefined: Int[Array, ""]
    memory: Scalar


Score = Callable[[Positions], tuple[_Particles, Int[Array, ""]]]
"""Gives particles at some positions, and the number of undefined likelihoods among them."""


@dataclass(frozen=True, kw_only=True)
class SMC:
    """Tempered sequential Monte Carlo. It runs under `jit` and `vmap`.

    Attributes:
        draws: the number of particles, all of which are returned.
        most_stages: the limit on steps in temperature.
        most_moves: the limit on Metropolis-Hastings moves of each particle in a stage.
    """

    draws: int = 10_000
    most_stages: int = 60
    most_moves: int = 40
    traceable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(self, "draws", "most_stages", "most_moves")
        if self.draws < 20 * COMPONENTS:
            raise ValueError(f"SMC: draws is {self.draws}. Give at least {20 * COMPONENTS}.")

    def run(self, target: Target, key: Key, start: Posterior | None = None) -> Posterior:
        """Sample `target`. Given a key of JAX's, this is a pure JAX function."""
        xp = arrays.namespace(key)
        start_key, stage_key, shuffle_key = arrays.split(key, 3)
        positions, score = self._reference(target, start_key, start)
        particles, undefined = score(positions)
        zero, everyone = xp.zeros(()), xp.arange(self.draws)
        first = _State(
            stage=xp.zeros((), int),
            temperature=zero,
            particles=particles,
            parents=everyone,
            grandparents=everyone,
            log_evidence=zero,
            evidence_variance=zero,
            sweeps=xp.ones((), int),
            undefined=undefined,
            memory=xp.ones(()),
            history={name: xp.full(self.most_stages, xp.nan) for name in _HISTORY},
        )
        state = arrays.while_loop(
            xp,
            lambda state: (state.temperature < 1) & (state.stage < self.most_stages),
            lambda s: self._stage(target, score, arrays.fold_in(stage_key, s.stage), s),
            first,
        )
        return self._result(target, shuffle_key, state)

    def _reference(
        self, target: Target, key: Key, start: Posterior | None
    ) -> tuple[Positions, Score]:
        """The first positions, and the function that scores any others."""
        if start is not None:
            earlier = arrays.namespace(key).asarray(start.positions)
            envelope = envelope_around(target, earlier, COMPONENTS)

        def score(positions: Positions) -> tuple[_Particles, Array]:
            log_prior = target.log_prior(positions)
            reference = log_prior if start is None else log_proposal(target, envelope, positions)
            correction = 0 if start is None else log_prior - reference
            log_ratio, undefined = without_undefined(target.evaluate(positions) + correction)
            return _Particles(positions, reference, log_ratio), undefined

        if start is None:
            return target.draw_prior(key, self.draws), score
        return propose(target, envelope, key, self.draws), score

    def _stage(self, target: Target, score: Score, key: Key, state: _State) -> _State:
        xp = arrays.namespace(key)
        resample_key, move_key = arrays.split(key)
        log_ratio, remaining = state.particles.log_ratio, 1 - state.temperature
        step = weighting.tempering_power(log_ratio, xp.sum(xp.isfinite(log_ratio)) / 2, remaining)
        temperature = xp.where(step == remaining, 1.0, state.temperature + step)
        log_weights = weighting.powered(log_ratio, step)
        fitted = fitted_dimension(target)
        positions = state.particles.positions
        log_density = state.particles.log_reference + weighting.powered(log_ratio, temperature)
        log_density -= log_nuisance_prior(target, positions)
        envelope = fit_envelope(positions[:, :fitted], log_weights, log_density, COMPONENTS)
        parents = weighting.resample(resample_key, log_weights, self.draws)
        resampled = jax.tree.map(lambda leaf: leaf[parents], state.particles)
        wanted = xp.where(temperature == 1, _MEMORY_AT_THE_END, _MEMORY_BETWEEN_STAGES)

        def sweep(before: _Moving) -> _Moving:
            sweep_key = arrays.fold_in(move_key, before.moves)
            particles, share, more = _move(
                target, score, envelope, temperature, sweep_key, before.particles
            )
            memory = _memory(resampled.positions[:, :fitted], particles.positions[:, :fitted])
            return _Moving(
                particles,
                before.moves + 1,
                before.accepted + share,
                before.undefined + more,
                memory,
            )

        particles, moves, accepted, undefined, memory = arrays.while_loop(
            xp,
            lambda moving: ~(moving.memory <= wanted) & (moving.moves < self.most_moves),
            sweep,
            _Moving(resampled, xp.zeros((), int), xp.zeros(()), state.undefined, xp.ones(())),
        )
        record = {"temperature": temperature, "acceptance_rate": accepted / moves, "moves": moves}
        added_variance = 1 / weighting.effective_size(log_weights) - 1 / self.draws
        return _State(
            stage=state.stage + 1,
            temperature=temperature,
            particles=particles,
            parents=parents,
            grandparents=state.parents[parents],
            log_evidence=state.log_evidence + arrays.logsumexp(log_weights) - xp.log(self.draws),
            # Weights that are correlated r between stages sum like an autoregression's terms.
            evidence_variance=state.evidence_variance
            + added_variance * _inflation(xp.where(state.stage == 0, 0, state.memory)),
            sweeps=state.sweeps + moves,
            undefined=undefined,
            memory=memory,
            history={
                name: arrays.put(state.history[name], state.stage, record[name]) for name in record
            },
        )

    def _result(self, target: Target, key: Key, state: _State) -> Posterior:
        xp = arrays.namespace(key)
        positions = state.particles.positions
        size = _family_effective_size(positions[:, : fitted_dimension(target)], state.grandparents)
        evaluations = state.sweeps * self.draws
        diagnostics = {
            "min_ess": size,
            "log_evidence": state.log_evidence,
            "log_evidence_se": xp.sqrt(xp.maximum(state.evidence_variance, 0)),
            "rounds": state.stage,
            "evaluations": evaluations,
        }
        slow = "The particles move slowly: use NUTS."
        checks = (
            Check("The last temperature", state.temperature, "at least", 1, "Allow more stages."),
            ess_check(size, "Ask for more draws, or use NUTS."),
            Check("The correlation across the last moves", state.memory, "at most", 0.5, slow),
            undefined_check(state.undefined / evaluations),
        )
        order = arrays.shuffled(key, xp.arange(self.draws))
        return Posterior.from_positions(
            target,
            positions[order][None],
            diagnostics=diagnostics,
            checks=checks,
            draw_statistics={"family": state.grandparents[order][None]},
            rounds=state.history,
        )


def _move(
    target: Target,
    score: Score,
    envelope: Envelope,
    temperature: Scalar,
    key: Key,
    particles: _Particles,
) -> tuple[_Particles, Scalar, Int[Array, ""]]:
    """One Metropolis-Hastings step: a fresh draw from the envelope, or else a random walk."""
    xp = arrays.namespace(key)
    choice_key, fresh_key, walk_key, accept_key = arrays.split(key, 4)
    here = particles.positions
    count, size = len(here), envelope.centres.shape[1]
    walks = arrays.uniforms(choice_key, (count,)) < _RANDOM_WALK_SHARE
    steps = (
        arrays.standard_normals(walk_key, count, size) @ envelope.factors[0].T * (1.5 / size**0.5)
    )
    walked = xp.hstack([here[:, :size] + steps, here[:, size:]])
    there = xp.where(walks[:, None], walked, propose(target, envelope, fresh_key, count))
    proposed, undefined = score(there)
    asymmetry = log_proposal(target, envelope, here) - log_proposal(target, envelope, there)
    gain = proposed.log_reference - particles.log_reference + xp.where(walks, 0, asymmetry)
    gain += temperature * (proposed.log_ratio - particles.log_ratio)
    accepted = xp.log(arrays.uniforms(accept_key, (count,))) < gain
    moved = jax.tree.map(lambda new, old: xp.where(accepted, new.T, old.T).T, proposed, particles)
    return moved, xp.mean(accepted, dtype=gain.dtype), undefined


def _memory(before: Positions, after: Positions) -> Scalar:
    """The largest correlation, of a coordinate or its square, between old and new positions."""
    xp = arrays.namespace(before)

    def standardised(points: Array) -> Array:
        centred = points - xp.mean(points, axis=0)
        both = xp.hstack([centred, centred**2 - xp.mean(centred**2, axis=0)])
        return both / xp.std(both, axis=0)

    return xp.max(xp.mean(standardised(before) * standardised(after), axis=0))


def _inflation(correlation: Scalar) -> Scalar:
    xp = arrays.namespace(correlation)
    correlation = xp.clip(xp.nan_to_num(correlation, nan=1.0), 0, 0.99)
    return (1 + correlation) / (1 - correlation)


def _family_effective_size(points: Positions, ancestors: Int[Array, " draw"]) -> Scalar:
    """The least effective size of a coordinate's mean, with relatives counted as one cluster."""
    xp = arrays.namespace(points)
    centred = points - xp.mean(points, axis=0)
    by_family = arrays.sum_by(ancestors, centred, len(points))
    sizes = len(points) * xp.sum(centred**2, axis=0) / xp.sum(by_family**2, axis=0)
    # With few families the ratio is itself unreliable, so it may not run far ahead of them.
    families = xp.sum(arrays.put(xp.zeros(len(points)), ancestors, 1))
    return xp.minimum(xp.nan_to_num(xp.min(sizes)), xp.minimum(len(points), 10 * families))
