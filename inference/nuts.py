"""The No-U-Turn sampler: where its chains start, how they are tuned, and how they are judged."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import numpy as np
from jaxtyping import Float, PRNGKeyArray

from inference.ais import AIS
from inference.arrays import generator_of
from inference.checks import ess_check, require_positive
from inference.devices import map_threads, on_cpu, working_devices
from inference.envelope import fitted_dimension
from inference.host import HostTarget
from inference.metric import Metric, diagonal_metric, fit_metric
from inference.posterior import Check, Posterior
from inference.sampling import sample
from inference.starting import CANDIDATES, starting_points
from inference.target import Target
from inference.trees import MOST_DEPTH, STATISTICS, Plan, Trace, run_chains

_LEAST_DRAWS = 50
"""A subchain is not worth its warm-up for fewer."""
_CPU_GROUP = 32
"""Subchains that share a core and a gradient. More would gain little."""
_CALL = 64
"""Transitions in one compiled call."""

_MOST_SCOUTED_DIMENSIONS = 12
_LEAST_SCOUTED_ESS = 50
_COLD_WARMUPS = 3
_FIRST_WINDOW, _EARLY_DEPTH = 6, 6


@dataclass(frozen=True, kw_only=True)
class NUTS:
    """The No-U-Turn sampler. The likelihood must be differentiable where it is feasible.

    Each chain is made of subchains, which leave its starting point, run side by side, and are then
    laid end to end. R-hat over such chains is in effect the nested one (Margossian et al. 2024).

    Attributes:
        draws: how many draws to return in all, rounded up to a multiple of `chains`.
        chains: independent chains, each from its own feasible point.
        warmup: steps that tune each chain and are discarded. Its subchains share them. Where there
            is no `start` and a short run of AIS gives none, it takes up to three times as many.
        acceptance: the acceptance rate to tune for. A higher one takes smaller steps.
        subchains: of each chain. There are fewer where each would give under 50 draws.
    """

    draws: int = 4000
    chains: int = 4
    warmup: int = 500
    acceptance: float = 0.85
    subchains: int = 16
    traceable: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_positive(self, "draws", "chains", "warmup", "subchains")
        if self.chains < 2 or self.draws < 10 * self.chains:
            raise ValueError("NUTS: R-hat needs at least 2 chains, with 10 draws each.")

    def run(self, target: Target, key: PRNGKeyArray, start: Posterior | None = None) -> Posterior:
        """Sample `target`."""
        generator = generator_of(key)
        length = -(-self.draws // self.chains)
        subchains = min(self.subchains, max(length // _LEAST_DRAWS, 1))
        outset = _outset(target, generator, self.chains, start)
        chains = _Chains(
            target, generator, np.repeat(outset.points, subchains, axis=0), outset.metric
        )
        warmup = -(-self.warmup // subchains)
        warmup = warmup if outset.warm else min(_COLD_WARMUPS * warmup, self.warmup)
        chains.warm_up(_windows(warmup, outset.warm), self.acceptance)
        trace = chains.advance(-(-length // subchains))

        def joined(values: np.ndarray) -> np.ndarray:
            return values.reshape(self.chains, -1, values.shape[-1])[:, :length]

        positions = chains.metric.coloured(joined(trace.positions))
        statistics = dict(zip(STATISTICS, np.moveaxis(joined(trace.statistics), 2, 0), strict=True))
        for name, kind in {"diverging": bool, "infeasible": bool, "n_steps": int}.items():
            statistics[name] = statistics[name].astype(kind)
        diagnostics = mixing(positions) | {
            "divergences": np.sum(statistics["diverging"]),
            "infeasible_paths": np.sum(statistics["infeasible"]),
            "evaluations": outset.evaluations + chains.gradients,
        }
        return Posterior.from_positions(
            HostTarget.of(target),
            positions,
            diagnostics=diagnostics,
            checks=_checks(diagnostics, statistics),
            draw_statistics=statistics,
        )


class _Outset(NamedTuple):
    points: Float[np.ndarray, "chain dimension"]
    metric: Metric
    warm: bool
    """Whether they come from something like the posterior."""
    evaluations: int


def _outset(
    target: Target, generator: np.random.Generator, chains: int, start: Posterior | None
) -> _Outset:
    """From `start` or a short run of AIS if either will serve, or else from the priors."""
    evaluations = 0
    if start is None and fitted_dimension(target) <= _MOST_SCOUTED_DIMENSIONS:
        scout = AIS(draws=400, round_draws=1024, components=4, most_adaptations=15, least_ess=100)
        found = sample(target, scout, seed=int(generator.integers(2**62)))
        draws, evaluations = found.positions[0], int(found.diagnostics["evaluations"])
        if found.diagnostics["min_ess"] >= _LEAST_SCOUTED_ESS and (metric := fit_metric(draws)):
            return _Outset(generator.choice(draws, chains), metric, True, evaluations)
    points = starting_points(target, generator, chains, start)
    metric = fit_metric(np.reshape(start.positions, (-1, target.dimension))) if start else None
    if metric:
        return _Outset(points, metric, True, CANDIDATES)
    # A vague prior's spread is no guide, and the first gradients soon give a better one.
    spread = np.minimum(HostTarget.of(target).draw_prior(generator, 100).std(axis=0), 1)
    return _Outset(points, diagonal_metric(points[0], spread), False, evaluations + CANDIDATES)


def _windows(warmup: int, warm: bool) -> list[int]:
    """The lengths of warm-up's stretches. The metric is fitted again after all but the last."""
    last = warmup // 2 if warm else warmup // 5
    left, windows, length = warmup - last, [], warmup if warm else _FIRST_WINDOW
    while left > 0:
        windows.append(length if left >= 2 * length else left)
        left, length = left - windows[-1], length * 3 // 2
    return [*windows, last] if last else windows


class _Chains:
    """Every subchain. Groups of them run on threads, and all share one metric and step size."""

    def __init__(
        self, target: Target, generator: np.random.Generator, points: np.ndarray, metric: Metric
    ) -> None:
        self._target, self._generator, self._points = target, generator, points
        self.metric, self.gradients = metric, 0
        self._first_step = self._step_size = target.dimension**-0.25
        count = len(points)
        # On a CPU the groups must not depend on the cores, or the draws would too.
        groups = max(-(-count // _CPU_GROUP), 2) if on_cpu() else min(len(working_devices()), count)
        self._groups = np.resize(np.arange(count), (groups, -(-count // groups)))

    def warm_up(self, windows: list[int], acceptance: float) -> None:
        """Tune the step size throughout, and the metric between the windows."""
        for number, length in enumerate(windows, start=1):
            early = number <= len(windows) - 3  # long paths under a poor metric teach it no more
            trace = self.advance(length, _EARLY_DEPTH if early else MOST_DEPTH, acceptance)
            later = slice(length // 3, None)
            positions, gradients = (one[:, later].reshape(-1, one.shape[2]) for one in trace[:2])
            if number < len(windows) and (
                metric := fit_metric(
                    self.metric.coloured(positions), self.metric.coloured_gradient(gradients)
                )
            ):
                self.metric = metric
                self._step_size = max(self._step_size, self._first_step / 2)

    def advance(
        self, transitions: int, depth: int = MOST_DEPTH, acceptance: float = np.nan
    ) -> Trace:
        """The next draws of each subchain. Given an `acceptance`, it tunes the step size too."""
        parts = []
        for done in range(0, transitions, _CALL):
            count = min(transitions - done, _CALL)
            plan = Plan(
                np.int64(count),
                np.float64(self._step_size),
                np.int64(depth),
                np.float64(acceptance),
            )
            parts.append(jax.tree.map(lambda values, n=count: values[:, :n], self._call(plan)))
            self._points = self.metric.coloured(parts[-1].positions[:, -1])
            if not np.isnan(acceptance):
                steps = parts[-1].statistics[:, count // 2 :, STATISTICS.index("step_size")]
                self._step_size = np.mean(steps)
        return jax.tree.map(lambda *pieces: np.concatenate(pieces, axis=1), *parts)

    def _call(self, plan: Plan) -> Trace:
        whitened, (groups, width) = self.metric.whitened(self._points), self._groups.shape
        momenta = self._generator.standard_normal((groups, width, _CALL, whitened.shape[1]))
        keys = self._generator.integers(2**32, size=(groups, 2), dtype=np.uint32)

        def run(group: int) -> Any:
            points = whitened[self._groups[group]]
            return run_chains(self._target, self.metric, plan, points, momenta[group], keys[group])

        traces, turns = zip(*map_threads(run, range(groups)), strict=True)
        self.gradients += width * int(sum(map(np.asarray, turns)))
        return jax.tree.map(lambda *pieces: np.concatenate(pieces)[: len(whitened)], *traces)


def mixing(positions: Float[np.ndarray, "chain draw dimension"]) -> dict[str, Any]:
    """Rank-normalised R-hat and effective size, which a monotone transform barely alters."""
    from arviz_stats.base import array_stats  # slow to import

    by_coordinate = np.moveaxis(positions, 2, 0)
    # A chain that never moved gives 0 / 0, and NaN then fails the checks as it should.
    with np.errstate(invalid="ignore", divide="ignore"):
        bulk = np.min(array_stats.ess(by_coordinate, method="bulk"))
        tail = np.min(array_stats.ess(by_coordinate, method="tail", prob=(0.05, 0.95)))
        rhat = np.max(array_stats.rhat(by_coordinate))
    return {"min_ess": np.minimum(bulk, tail), "bulk_ess": bulk, "tail_ess": tail, "max_rhat": rhat}


def _checks(diagnostics: dict[str, Any], statistics: dict[str, np.ndarray]) -> tuple[Check, ...]:
    longer = "Ask for more draws, or use AIS or SMC."
    divergent = np.mean(statistics["diverging"])
    label = "The share of divergent transitions"
    remedy = "Compare with AIS or SMC, or raise the acceptance rate."
    saturated = np.mean(statistics["n_steps"] >= 2**MOST_DEPTH - 1)
    return (
        Check("The largest R-hat", diagnostics["max_rhat"], "at most", 1.01, longer),
        ess_check(diagnostics["min_ess"], longer),
        Check(label, divergent, "at most", 0, remedy, decisive=False)
        if divergent <= 0.01
        else Check(label, divergent, "at most", 0.01, remedy),
        Check(
            "The share of paths cut at the greatest length",
            saturated,
            "at most",
            0.01,
            "The chains move slowly: use AIS or SMC.",
            decisive=False,
        ),
    )
