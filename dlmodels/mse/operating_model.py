"""The true stock of a case: its history, its surveys and its response to each year's catch.

Arrays here have replicates on the first axis, except inside compiled code.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dlmodels.advice.control_rules import NO_RULE, ControlRule
from dlmodels.methods.blocks import evaluate_block
from dlmodels.methods.evaluation import DrawCode
from dlmodels.methods.model import Model
from dlmodels.methods.populations.age_structured import DEVIATIONS, AgePopulation
from dlmodels.mse.cases import Case
from dlmodels.mse.deviates import Luck, draw_luck, replicate_stream
from dlmodels.mse.timeline import Timeline, as_of, build_timeline
from dlmodels.priors.parameters import Parameters, Values

_MOST_ATTEMPTS = 200


class Truth(NamedTuple):
    """A batch of replicates at the start of a year."""

    numbers: Any
    """[sex, age, replicate], per unfished recruit."""
    status: Any
    ofl: Any
    """The catch at the fishing that defines the true OFL, before any control rule."""

    def ruled_ofl(self, rule: ControlRule) -> Any:
        """The true OFL, cut by a control rule at the true status."""
        return self.ofl * rule.share(self.status)


@dataclass(frozen=True, eq=False)
class Start:
    """A batch of replicates when management begins.

    Attributes:
        parameters: each one's true parameters, and its `r0`, `b0` and reference points.
        status: [replicate, year], up to the first year of management.
        abundance: [replicate, observation]: what is measured, so far.
        attempts: how many histories each took to find one that survives.
    """

    parameters: Values
    luck: Luck
    ofl_fishing: np.ndarray
    truth: Truth
    status: np.ndarray
    abundance: np.ndarray
    attempts: np.ndarray


@jax.jit
def fish_one_year(
    population: AgePopulation,
    parameters: Parameters,
    ofl_fishing: Array,
    numbers: Array,
    catch: Array,
    strength: Array,
    surveys: tuple[Array, Array],
) -> tuple[Truth, Array, Array, Array]:
    """A year later; the catch taken; the strain; and abundance, as [survey, replicate].

    Above a strain of 1, not all of the catch could be taken.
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
    truth = Truth(following, status, caught(following, jnp.sum(ofl_fishing, axis=0)[None]))
    return truth, caught(numbers, fishing), strain, jax.vmap(measure)(*surveys)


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
        stock = case.changed("operating_model", [neutral, *case.truth], **tables)
        model = Model(case.as_first_assessed(stock), "sss" if tables["indices"] is None else "xsss")
        assert model._plan is not None
        self._model, self.plan = model, model._plan
        self.ofl_rule = self.plan.rule if case.process.get("ofl_after_rule") else NO_RULE
        self.settings = model.stock.settings
        template: Any = model._calculation
        self.history_catch = self.timeline.catch.sum(axis=1).to_numpy()[: self.timeline.history]
        self._calculation: Any = as_of(template, self.history_catch, len(self.timeline.years))

    def _check_keys(self) -> None:
        case = self.case
        if "recruitment_sd" not in case.process:
            raise case.error(
                "operating_model.recruitment_sd",
                "the results depend on it, so it has no default. Add recruitment_sd = 0.6, with "
                "your stock's value, under [operating_model].",
            )
        for change in case.truth if case.draws is not None else ():
            drawn = [key for keys in change.get("index", {}).values() for key in keys]
            for key in {*change, *drawn} & {"priors", "q", "extra_sd"}:
                raise case.error(
                    "operating_model", f"the result's draws are the truth. Remove {key}."
                )

    def _parameters(self, replicate: int, attempt: int) -> dict[str, float]:
        case, priors = self.case, self._model._priors
        values = {
            name: prior.draw(replicate_stream(case.seed, replicate, name, attempt), 1)[0]
            for name, prior in priors.items()
        }
        if case.draws is not None:
            row = replicate_stream(case.seed, replicate, "draw", attempt).integers(len(case.draws))
            names = [*priors, *(f"q[{name}]" for name in self._model._index_names)]
            values |= {name: case.draws[name].iloc[row] for name in names if name in case.draws}
        return values

    def start(self, replicates: range) -> Start:
        """Draw each history, scaled to its status. One that collapses is drawn again."""
        attempts, history = np.zeros(len(replicates), int), self.timeline.history
        for _ in range(_MOST_ATTEMPTS):
            pairs = list(zip(replicates, attempts, strict=True))
            rows = [self._parameters(*pair) for pair in pairs]
            parameters = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            luck = draw_luck(self.case, self.timeline, pairs)
            given = parameters | {DEVIATIONS: luck.deviations}
            run = jax.tree.map(np.asarray, evaluate_block(self._calculation, given, None))
            status = run.series["status"][:, : history + 1]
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
        truth = Truth(numbers, status[:, -1], run.quantities["ofl"])
        abundance = run.index_fit.get("abundance", status)[:, : len(self.timeline.real)]
        return Start(
            parameters, luck, run.state["ofl_fishing"].T, truth, status, abundance, attempts + 1
        )

    def fish(
        self, start: Start, truth: Truth, row: int, catch: np.ndarray
    ) -> tuple[Truth, np.ndarray, np.ndarray, dict[int, np.ndarray]]:
        """Take `catch` in the year of this row, if the stock can supply it.

        Returns the next year, the catch that was taken, whether that was all of it, and the
        abundance that each of this year's observations measures.
        """
        population, observations = self._calculation.population, self._calculation.observations
        places, surveys = np.zeros(0, int), (np.zeros((0, *population.weight.shape)), np.zeros(0))
        if observations is not None:
            places = population.surveys.by_year[row]
            surveys = population.surveys.weight[places], observations.fraction[places]
        strength = np.exp(start.luck.deviations[:, row + 1])
        outcome = fish_one_year(
            population,
            start.parameters,
            start.ofl_fishing,
            truth.numbers,
            catch,
            strength,
            surveys,
        )
        following, taken, strain, abundance = jax.tree.map(np.asarray, outcome)
        supplied = strain <= 1
        measured = {
            int(place): row for place, row in zip(places, abundance, strict=True) if place >= 0
        }
        return following, np.where(supplied, catch, taken), supplied, measured

    def observation_factors(self, start: Start) -> np.ndarray:
        """[replicate, observation]: q times the error, which turn abundance into an index."""
        schedule, ones = self.timeline.schedule, np.ones(len(start.attempts))
        if schedule is None:
            return start.luck.survey
        q, extra_sd = (
            np.column_stack(
                [start.parameters.get(f"{key}[{name}]", ones) for name in schedule["index"]]
            )
            for key in ("q", "extra_sd")
        )
        if (
            any(change.keys() - {"advice"} for change in self.case.truth)
            or "catch_error" in self.case.stock.settings
        ):
            # The saved q belongs to another abundance, and would put a step into the real series.
            for _, rows in schedule[self.timeline.real].groupby("index"):
                residuals = np.log(rows["value"].to_numpy() / start.abundance[:, rows.index])
                same = (schedule["index"] == rows["index"].iloc[0]).to_numpy()
                q[:, same] = np.exp(residuals.mean(axis=1, keepdims=True))
        sd = self._model.stock._index_sd(extra_sd, schedule["log_se"].to_numpy())
        return q * np.exp(sd * start.luck.survey)
