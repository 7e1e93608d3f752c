"""The package's own methods as management procedures."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import jax
import numpy as np

import inference
from dlmodels.advice.buffers import SigmaBuffer
from dlmodels.advice.projection import HarvestPolicy, project
from dlmodels.assessment.run import assess
from dlmodels.base.errors import InputError
from dlmodels.methods.blocks import evaluate_block
from dlmodels.methods.evaluation import DrawCode
from dlmodels.methods.model import Model
from dlmodels.methods.outlooks import start_outlook
from dlmodels.methods.policy import build_policy
from dlmodels.methods.sampling import posterior_parameters
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.mse.cases import Case, Method
from dlmodels.mse.procedures import Decision, ManagerData
from dlmodels.mse.timeline import Timeline, as_of
from dlmodels.settings.resolver import Resolver
from dlmodels.stock.stock import Stock

_USUAL_INTERVAL = 4

# Only medians are used, and they need an effective size of 100 where an interval needs 400.
SAMPLER = inference.AIS(
    draws=512,
    round_draws=512,
    components=4,
    most_adaptations=12,
    proposals_per_draw=8,
    least_ess=100,
)
_RUNS_FROM_PRIOR, _CONTINUATIONS = 2, 3


def _dated(plan: HarvestPolicy, year: int) -> HarvestPolicy:
    buffer = plan.buffer
    buffer = buffer._replace(assessment_year=year) if isinstance(buffer, SigmaBuffer) else buffer
    return plan._replace(first_year=year, buffer=buffer, streams={})


def _estimates(model: Model, draws: Any) -> dict[str, float]:
    """Means of the parameters and medians of the rest, as in Wetzel & Punt (2015), section 2.6."""
    means = {name: float(np.mean(draws[name])) for name in model._priors if "[" not in name}
    # DB-SRA's biomass is of another kind than the operating model's.
    derived = ["ofl", "current_status", *["current_biomass"] * model.method.endswith("sss")]
    return means | {name: float(np.median(draws[name])) for name in derived if name in draws}


def _cause(runs: list[inference.Posterior]) -> str:
    if all(run.diagnostics["min_ess"] == 0 for run in runs):
        return "No draw from the priors could supply the catch."
    check = next(check for check in runs[-1].checks if not check.passed)
    return f"AIS did not converge. {check.label} should be {check.bound} {check.threshold:g}."


class CatchOnly:
    """DCAC, DB-SRA or SSS, by `assess`. Replicates that report the same catch share one run."""

    def __init__(
        self, stock: Stock, method: str, interval: int, case: Case, timeline: Timeline
    ) -> None:
        self.interval, self._seed, self._fleets = interval, case.seed, timeline.catch
        self._stock = stock.replace(advice={"projection_years": interval})
        self.model = Model(self._stock, method)
        self.plan = build_policy(Resolver(self._stock, method), self.model._priors, fitted=False)
        self.status_year = stock.settings["priors"]["status"]["year"]
        self._assess = lru_cache(maxsize=4)(self._run)

    def decide(self, data: ManagerData, seed: int) -> Decision:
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
        estimates = _estimates(self.model, draws)
        if advice.empty:  # DCAC has no status to put through a control rule
            buffer = _dated(self.plan, stock.advice_year).buffer
            share = buffer.value(stock.advice_year, float(np.std(np.log(draws["ofl"]))))
            return Decision((share * estimates["ofl"],), estimates=estimates)
        return Decision(tuple(advice["acl"]), estimates=estimates)


class Fitted:
    """XDB-SRA or XSSS by AIS, on arrays that span the whole study, so that it compiles once."""

    def __init__(self, stock: Stock, method: str, interval: int, timeline: Timeline) -> None:
        self.interval, self._timeline = interval, timeline
        self.model = Model(stock.replace(advice={"projection_years": interval}), method)
        self._target = self.model.target()
        self.status_year = stock.settings["priors"]["status"]["year"]

    def _calculation(self, data: ManagerData) -> StockReduction:
        """The model given only `data`. Observations still to come belong to no index."""
        calculation = as_of(self._target.data[0], data.catch.to_numpy(), len(self._timeline.years))
        observations = calculation.observations
        assert observations is not None
        rows = np.flatnonzero(self._timeline.seen(data.year))
        seen, log_value = np.zeros((2, len(observations.row)))
        seen[rows], log_value[rows] = 1, np.log(data.indices["value"])
        known = replace(
            observations,
            log_value=log_value,
            log_se=np.where(seen, observations.log_se, 1.0),
            membership=observations.membership * seen,
        )
        return calculation._replace(observations=known)

    def _fit(self, calculation: StockReduction, seed: int) -> list[inference.Posterior]:
        """Each run of AIS. One that fails its checks is continued from its own draws."""
        target = replace(self._target, data=(calculation, self._target.data[1]))
        runs: list[inference.Posterior] = []
        for _ in range(_RUNS_FROM_PRIOR):
            positions = np.full((1, SAMPLER.draws, target.dimension), np.nan)
            for _ in range(1 + _CONTINUATIONS):
                start = inference.Posterior({}, positions, {})
                runs.append(inference.sample(target, SAMPLER, seed=seed + len(runs), start=start))
                if runs[-1].converged:
                    return runs
                if runs[-1].diagnostics["min_ess"] == 0:
                    break
                positions = runs[-1].positions
        return runs

    def decide(self, data: ManagerData, seed: int) -> Decision:
        calculation = self._calculation(data)
        runs = self._fit(calculation, seed)
        diagnostics = {
            "runs": len(runs),
            "evaluations": sum(int(run.diagnostics["evaluations"]) for run in runs),
            "min_ess": float(runs[-1].diagnostics["min_ess"]),
        }
        if not runs[-1].converged:
            return Decision(failure=_cause(runs), diagnostics=diagnostics)
        parameters = posterior_parameters(runs[-1], self.model._priors)
        outcome = evaluate_block(calculation._replace(observations=None), parameters, None)
        outcome = jax.tree.map(np.asarray, outcome)
        outcome = outcome._replace(
            series={"status": outcome.series["status"][:, : len(data.catch) + 1]}
        )
        draws = outcome.quantities | parameters
        if np.any(outcome.code != DrawCode.KEPT):
            return Decision(failure="A draw did not survive the catch.", diagnostics=diagnostics)
        outlook = start_outlook(calculation.population, draws, outcome, SAMPLER.draws)
        assert self.model._plan is not None
        advice = project(_dated(self.model._plan, data.year), outlook, draws)
        limits = tuple(row["acl"] for row in advice["years"])
        return Decision(limits, None, _estimates(self.model, draws), diagnostics)


def build_assessment(case: Case, method: Method, timeline: Timeline) -> "CatchOnly | Fitted":
    """The procedure of a built-in method, with all its settings checked."""
    assert method.assessment is not None
    place, interval = f"method.{method.name}", method.interval
    changes = [{"catch_error": None}, *method.changes]
    if not method.assessment.startswith("x"):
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
