"""The true stock of a case: its history, its surveys and its response to each year's catch."""

from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int

from dlmodels.advice.control_rules import NO_RULE, ControlRule
from dlmodels.methods.blocks import evaluate_block
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.model import Model, unpadded
from dlmodels.methods.populations.age_structured.population import DEVIATIONS, AgePopulation
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.mse.cases import Case
from dlmodels.mse.deviates import Deviates, draw_deviates, replicate_stream
from dlmodels.mse.timeline import Timeline, build_timeline
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.index import Index
from dlmodels.priors.parameters import Parameters, Values
from inference.compiled.program import compiled

_MOST_ATTEMPTS = 200

_ByReplicate = Float[Any, " replicate"]


class TrueState(NamedTuple):
    """A batch of replicates at the start of a year."""

    numbers: Float[Any, "sex age replicate"]
    """Per unfished recruit."""
    status: _ByReplicate
    ofl: _ByReplicate
    """The catch at the fishing that defines the true OFL, before any control rule."""

    def ruled_ofl(self, rule: ControlRule) -> _ByReplicate:
        """The true OFL, cut by a control rule at the true status."""
        return self.ofl * rule.share(self.status)


class HistoricalPeriod(NamedTuple):
    """A batch of replicates, up to the start of management."""

    parameters: Values
    """Each one's true parameters, and its `r0`, `b0` and reference points."""
    deviates: Deviates
    ofl_fishing: Float[np.ndarray, "fleet replicate"]
    state: TrueState
    """When management begins."""
    status: Float[np.ndarray, "replicate year"]
    abundance: Float[np.ndarray, "replicate observation"]
    """What is measured, so far."""
    attempts: Int[np.ndarray, " replicate"]
    """How many histories each took to find one that survives."""


@compiled()
def fish_one_year(
    population: AgePopulation,
    parameters: Parameters,
    ofl_fishing: Float[Array, "fleet replicate"],
    numbers: Float[Array, "sex age replicate"],
    catch: _ByReplicate,
    strength: _ByReplicate,
    surveys: tuple[Float[Array, "survey sex age"], Float[Array, " survey"]],
) -> tuple[
    TrueState,
    _ByReplicate,
    _ByReplicate,
    Float[Array, "survey replicate"],
]:
    """A year later; the catch taken; the strain; and the abundance that each survey measures.

    `strength` is next year's recruitment over the curve's value. `surveys` gives the weight of a
    fish in each survey, and how much of the year has passed by then. Above a strain of 1, not all
    of the catch could be taken.
    """
    dynamics, r0 = population.dynamics.as_one_fleet(ofl_fishing), parameters["r0"]
    vitals = population.prepare(parameters).vitals

    def caught(numbers: Array, fishing: Array) -> Array:
        return r0 * dynamics.catch(vitals, numbers, fishing)

    def measure(weight: Array, fraction: Array) -> Array:
        return r0 * jnp.einsum(
            "sa,sad->d", weight, numbers * dynamics.survival(vitals, fishing, fraction)
        )

    fishing, strain = dynamics.equation.solve(
        dynamics.gear, vitals.mortality, numbers, catch[None] / r0
    )
    following, status = dynamics.advance(vitals, numbers, fishing, 1 / r0, strength)
    state = TrueState(following, status, caught(following, jnp.sum(ofl_fishing, axis=0)[None]))
    return state, caught(numbers, fishing), strain, jax.vmap(measure)(*surveys)


class OperatingModel:
    """One case's true dynamics. Its methods need float64."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.timeline: Timeline = build_timeline(case)
        self.collapse_status = case.process.get("collapse_status", 0.01)
        self._check_keys()
        tables = self.timeline.tables()
        if self.timeline.schedule is not None:
            # A survey with no error is a fair truth, though no assessment could fit it.
            tables["indices"] = self.timeline.schedule.assign(log_se=1.0)
        neutral = {"catch_error": None, "advice": {"ofl_basis": "msy", "cap_ofl_at_msy": False}}
        stock = case.changed("operating_model", [neutral, *case.operating_changes], **tables)
        model = Model(case.as_first_assessed(stock), "sss" if tables["indices"] is None else "xsss")
        assert model.setup.policy is not None
        self._model, self.policy = model, model.setup.policy
        self.ofl_rule = self.policy.rule if case.process.get("ofl_after_rule") else NO_RULE
        self.control_rule = model.stock.sections.advice.control_rule
        self.history_catch = self.timeline.catch.sum(axis=1).to_numpy()[: self.timeline.history]
        self._forward = cast(
            StockReduction, unpadded(model).with_data(catch=self.history_catch).forward
        )
        self.population = cast(AgePopulation, self._forward.population)
        self._index = cast(Index | None, self._forward.observations.get(INDICES))

    def _check_keys(self) -> None:
        case = self.case
        if "recruitment_sd" not in case.process:
            raise case.error(
                "operating_model.recruitment_sd",
                "the results depend on it, so it has no default. Add recruitment_sd = 0.6, with "
                "your stock's value, under [operating_model].",
            )
        if case.draws is None:
            return
        for change in case.operating_changes:
            of_indices = [key for keys in change.get("index", {}).values() for key in keys]
            if drawn := {*change, *of_indices} & {"priors", "q", "extra_sd"}:
                raise case.error(
                    "operating_model", f"the result's draws are the truth. Remove {min(drawn)}."
                )

    def _parameters(self, replicate: int, attempt: int) -> dict[str, float]:
        case, priors = self.case, self._model.setup.priors
        values = {
            name: prior.draw(replicate_stream(case.seed, replicate, name, attempt), 1)[0]
            for name, prior in priors.items()
        }
        if case.draws is not None:
            row = replicate_stream(case.seed, replicate, "draw", attempt).integers(len(case.draws))
            indices = self._index.names if self._index else ()
            names = [*priors, *(f"q[{name}]" for name in indices)]
            values |= {name: case.draws[name].iloc[row] for name in names if name in case.draws}
        return values

    def simulate_history(self, replicates: range) -> HistoricalPeriod:
        """Draw each history, scaled to its status. One that collapses is drawn again."""
        attempts = np.zeros(len(replicates), int)
        for _ in range(_MOST_ATTEMPTS):
            pairs = list(zip(replicates, attempts, strict=True))
            rows = [self._parameters(*pair) for pair in pairs]
            parameters = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            deviates = draw_deviates(self.case, self.timeline, pairs)
            given = parameters | {DEVIATIONS: deviates.recruitment}
            run = evaluate_block(self._forward, given, None)
            status = run.series["status"]
            failed = (run.code != DrawCode.KEPT) | ~np.all(status > self.collapse_status, axis=1)
            if not failed.any():
                break
            attempts += failed
        else:
            raise self.case.error(
                "operating_model",
                f"in {_MOST_ATTEMPTS} tries, no history took the catch and reached the status "
                "without collapsing. Raise the status, or lower recruitment_sd or collapse_status.",
            )
        parameters |= run.quantities
        numbers = np.moveaxis(run.state["numbers"], 0, -1) / parameters["r0"]
        state = TrueState(numbers, status[:, -1], run.quantities["ofl"])
        abundance = run.index_fit.get("abundance", status)[:, : len(self.timeline.real)]
        return HistoricalPeriod(
            parameters, deviates, run.state["ofl_fishing"].T, state, status, abundance, attempts + 1
        )

    def fish(
        self,
        past: HistoricalPeriod,
        state: TrueState,
        row: int,
        catch: _ByReplicate,
    ) -> tuple[TrueState, _ByReplicate, Bool[np.ndarray, " replicate"], dict[int, _ByReplicate]]:
        """Take `catch` in the year of this row, if the stock can supply it.

        Returns the next year, the catch that was taken, whether that was all of it, and the
        abundance that each of this year's observations measures.
        """
        population = self.population
        places, surveys = np.zeros(0, int), (np.zeros((0, *population.weight.shape)), np.zeros(0))
        if self._index:
            seen = population.surveys[INDICES]
            places = seen.by_year[row]
            surveys = seen.weight[places], self._index.when.fraction[places]
        strength = np.exp(past.deviates.recruitment[:, row + 1])
        outcome = fish_one_year(
            population, past.parameters, past.ofl_fishing, state.numbers, catch, strength, surveys
        )
        following, taken, strain, abundance = jax.tree.map(np.asarray, outcome)
        supplied = strain <= 1
        measured = {
            int(place): one for place, one in zip(places, abundance, strict=True) if place >= 0
        }
        return following, np.where(supplied, catch, taken), supplied, measured

    def observation_factors(
        self, past: HistoricalPeriod
    ) -> Float[np.ndarray, "replicate observation"]:
        """Catchability times the error, which turn abundance into an index."""
        schedule, ones = self.timeline.schedule, np.ones(len(past.attempts))
        if schedule is None:
            return past.deviates.survey
        q, extra_sd = (
            np.column_stack(
                [past.parameters.get(f"{key}[{name}]", ones) for name in schedule["index"]]
            )
            for key in ("q", "extra_sd")
        )
        changed = any(change.keys() - {"advice"} for change in self.case.operating_changes)
        if changed or self.case.stock.sections.catch_error is not None:
            # The saved q belongs to another abundance, and would put a step into the real series.
            for _, rows in schedule[self.timeline.real].groupby("index"):
                residuals = np.log(rows["value"].to_numpy() / past.abundance[:, rows.index])
                same = (schedule["index"] == rows["index"].iloc[0]).to_numpy()
                q[:, same] = np.exp(residuals.mean(axis=1, keepdims=True))
        sd = self._model.stock.sections.model.index_sd(schedule["log_se"].to_numpy(), extra_sd)
        return q * np.exp(sd * past.deviates.survey)
