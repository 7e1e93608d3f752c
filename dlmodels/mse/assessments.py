"""The package's own methods as management procedures."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

import jax
import numpy as np
import pandas as pd
from jaxtyping import Float

import inference
from dlmodels.advice.buffers import SigmaBuffer
from dlmodels.advice.projection import HarvestPolicy, project
from dlmodels.assessment.run import assess
from dlmodels.base.errors import InputError
from dlmodels.base.labels import METHODS
from dlmodels.methods.fit import NoSurvivorError, fit
from dlmodels.methods.inputs import StockResolver
from dlmodels.methods.likelihood import RememberingLikelihood
from dlmodels.methods.model import Model, unpadded
from dlmodels.methods.policy import build_policy
from dlmodels.methods.sampling import Run, Strategy
from dlmodels.mse.cases import Case, Method
from dlmodels.mse.procedures import Decision, ManagerData
from dlmodels.mse.timeline import Timeline
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.index import Index
from dlmodels.priors.parameters import Values
from dlmodels.stock.stock import Stock

_USUAL_INTERVAL = 4

# Only medians are used, and they need an effective size of 100 where an interval needs 400.
SAMPLER = inference.AIS(
    draws=400,
    round_draws=400,
    components=4,
    most_adaptations=12,
    proposals_per_draw=8,
    least_ess=100,
)
_RUNS_FROM_PRIOR, _CONTINUATIONS = 2, 3


def _dated(policy: HarvestPolicy, year: int) -> HarvestPolicy:
    buffer = policy.buffer
    buffer = buffer._replace(assessment_year=year) if isinstance(buffer, SigmaBuffer) else buffer
    return policy._replace(first_year=year, buffer=buffer, streams={})


class Assessor:
    """A built-in method as a procedure. `model` and `policy` are those of its first use."""

    def __init__(self, stock: Stock, method: str, interval: int) -> None:
        self.interval = interval
        self._stock = stock.replace(advice={"projection_years": interval})
        self._status_year: int = stock.settings["priors"]["status"]["year"]
        self.model = Model(self._stock, method)
        # DCAC gives no advice of its own, but the loop needs its buffer.
        self.policy = self.model.setup.policy or build_policy(
            StockResolver(self._stock, method), self.model.setup.priors
        )

    def _decision(self, limits: Iterable[float], draws: Values | pd.DataFrame) -> Decision:
        """With means of the parameters and medians of the rest (Wetzel & Punt 2015, 2.6)."""
        parameters = [name for name in self.model.setup.priors if "[" not in name]
        derived = ["ofl", "current_status"]
        # DB-SRA's biomass is of another kind than the operating model's.
        if METHODS[self.model.method].has_ages:
            derived.append("current_biomass")
        estimates = {name: float(np.mean(draws[name])) for name in parameters}
        estimates |= {name: float(np.median(draws[name])) for name in derived if name in draws}
        return Decision(tuple(limits), estimates=estimates, status_year=self._status_year)


def _cause(runs: list[inference.Posterior]) -> str:
    if all(run.diagnostics["min_ess"] == 0 for run in runs):
        return "No draw from the priors could supply the catch."
    check = next(check for check in runs[-1].checks if not check.passed)
    return f"AIS did not converge. {check.label} should be {check.bound} {check.threshold:g}."


class CatchOnly(Assessor):
    """DCAC, DB-SRA or SSS, by `assess`. Replicates that report the same catch share one run."""

    def __init__(
        self, stock: Stock, method: str, interval: int, case: Case, timeline: Timeline
    ) -> None:
        super().__init__(stock, method, interval)
        self._seed, self._fleets = case.seed, timeline.catch
        self._assess = lru_cache(maxsize=4)(self._run)

    def decide(self, data: ManagerData, seed: int, memory: Any = None) -> Decision:
        return self._assess(tuple(data.catch))

    def _run(self, totals: tuple[float, ...]) -> Decision:
        fleets = self._fleets[: len(totals)]
        catch = fleets.mul(np.array(totals) / fleets.sum(axis=1), axis=0).fillna(0)
        stock = self._stock.replace(catch=catch.stack().rename("catch").reset_index())
        try:
            result = assess(stock, self.model.method, seed=self._seed)
        except InputError as error:
            return Decision(failure=str(error))
        if not result.summary["diagnostics"]["converged"]:
            return Decision(failure=result.summary["warnings"][0])
        draws, advice = result.draws(), result.advice()
        if advice.empty:  # DCAC has no status to put through a control rule
            buffer = _dated(self.policy, stock.advice_year).buffer
            share = buffer.value(stock.advice_year, float(np.std(np.log(draws["ofl"]))))
            return self._decision([share * float(np.median(draws["ofl"]))], draws)
        return self._decision(advice["acl"], draws)


class _ContinuedAIS(Strategy):
    """AIS, from the replicate's last posterior if there is one, and otherwise from the priors.

    A run that fails its checks is continued from its own draws, and then begun from the priors.
    """

    def __init__(self, last: Float[np.ndarray, "chain draw dimension"] | None, block: int) -> None:
        """`block` is the size of a round from the last posterior."""
        self.samplers, self._last, self._block = {"ais": SAMPLER}, last, block

    def sample(self, target: inference.Target, seed: int) -> Run:
        likelihood = RememberingLikelihood(self._block)
        target = replace(target, log_likelihood=likelihood)
        cold = np.full((1, SAMPLER.draws, target.dimension), np.nan)
        runs: list[inference.Posterior] = []
        for positions in ([] if self._last is None else [self._last]) + [cold] * _RUNS_FROM_PRIOR:
            sampler = SAMPLER if positions is cold else replace(SAMPLER, round_draws=self._block)
            for _ in range(1 + _CONTINUATIONS):
                start = inference.Posterior({}, positions, {})
                runs.append(inference.sample(target, sampler, seed=seed + len(runs), start=start))
                if runs[-1].converged or runs[-1].diagnostics["min_ess"] == 0:
                    break
                positions, sampler = runs[-1].positions, SAMPLER
            if runs[-1].converged:
                break
        draws = {name: values[0] for name, values in runs[-1].draws.items()}
        with jax.enable_x64(True):
            solved = likelihood.solution(draws, target.data)
        return Run("ais", SAMPLER, runs[-1], earlier=tuple(runs[:-1]), solved=solved)


class Fitted(Assessor):
    """XDB-SRA or XSSS by AIS, on arrays that span the whole study, so that it compiles once."""

    def __init__(self, stock: Stock, method: str, interval: int, timeline: Timeline) -> None:
        super().__init__(stock, method, interval)
        self.model, self._timeline = unpadded(self.model), timeline
        self.model.setup.require_free_parameter()
        # XDB-SRA's posterior can have several modes, among its oscillating draws. A warm start
        # would stay in the last one, and so give other advice than a cold start does.
        self._starts_warm = METHODS[method].has_ages
        self._block = SAMPLER.round_draws // (2 if self._starts_warm else 1)

    def _given(self, data: ManagerData) -> Model:
        """The model with only `data`. Observations still to come do not count."""
        index = cast(Index, self.model.forward.observations[INDICES])
        seen, log_value = self._timeline.seen(data.year), np.zeros(len(index.log_value))
        log_value[np.flatnonzero(seen)] = np.log(data.indices["value"])
        known = replace(index, log_value=log_value).only(seen)
        return self.model.with_data(catch=data.catch.to_numpy(), observations={INDICES: known})

    def decide(self, data: ManagerData, seed: int, memory: Any = None) -> Decision:
        model, size = self._given(data), SAMPLER.draws
        try:
            fitted = fit(model, _ContinuedAIS(memory, self._block), seed=seed, draw_priors=False)
            run = fitted.run
        except NoSurvivorError as error:
            fitted, run = None, error.run
        assert run is not None
        runs = [*run.earlier, run.posterior]
        diagnostics = {
            "runs": len(runs),
            "evaluations": sum(int(one.diagnostics["evaluations"]) for one in runs),
            "min_ess": float(run.posterior.diagnostics["min_ess"]),
        }
        if not run.posterior.converged:
            return Decision(failure=_cause(runs), diagnostics=diagnostics)
        if fitted is None:
            return Decision(failure="A draw did not survive the catch.", diagnostics=diagnostics)
        draws = fitted.draws()
        state = model.forward.project(draws, fitted.outcome, size)
        assert state is not None
        advice = project(_dated(self.policy, data.year), state, draws, decision_table=False)
        limits = [row["acl"] for row in advice["years"]]
        decision = self._decision(limits, draws)
        memory = run.posterior.positions if self._starts_warm else None
        return decision._replace(diagnostics=diagnostics, memory=memory)


def build_assessment(case: Case, method: Method, timeline: Timeline) -> CatchOnly | Fitted:
    """The procedure of a built-in method, with all its settings checked."""
    assert method.assessment is not None
    place, interval = f"method.{method.name}", method.interval
    changes = [{"catch_error": None}, *method.changes]
    if not METHODS[method.assessment].fits_data:
        stock = case.as_first_assessed(case.changed(place, changes, indices=None))
        return CatchOnly(
            stock, method.assessment, min(interval or case.years, case.years), case, timeline
        )
    if timeline.schedule is None:
        raise case.error(
            place,
            "it fits an index, and there is none. Under [operating_model] add "
            f"survey = {{ first_year = {timeline.years[timeline.history // 2]}, log_se = 0.25 }}.",
        )
    stock = case.as_first_assessed(case.changed(place, changes, **timeline.tables()))
    return Fitted(stock, method.assessment, interval or _USUAL_INTERVAL, timeline)
