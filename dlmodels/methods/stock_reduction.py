"""The stock-reduction engine: solve for the unfished scale that gives a status, then run the stock.

The engine works in the inverse of the scale. At zero the catch is negligible, and the status
falls almost linearly as it grows, so few steps find the root.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from dlmodels.advice.projection import ProjectionState
from dlmodels.dynamics.shapes import ByDraw
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.evaluation import ModelOutput, Solution
from dlmodels.methods.inputs import StockResolver
from dlmodels.methods.population import Draws, Measures, Population, Predicted
from dlmodels.observations.observation import Observation
from dlmodels.priors.parameters import Parameters, Values
from inference.batching import map_chunks
from inference.devices import on_cpu
from inference.implicit import with_implicit_derivative
from inference.roots import find_roots

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _in_full_precision(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A GPU would otherwise round float32 products to ten bits, far coarser than the solve."""

    @functools.wraps(method)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with jax.default_matmul_precision("highest"):
            return method(*arguments, **named)

    return call


def _cast(tree: Any, dtype: Any) -> Any:
    def cast(leaf: Any) -> Any:
        return (
            jnp.asarray(leaf, dtype)
            if jnp.issubdtype(jnp.result_type(leaf), jnp.floating)
            else leaf
        )

    return jax.tree.map(cast, tree)


class StockReduction(NamedTuple):
    """A stock-reduction analysis of one stock."""

    population: Population
    history: CatchHistory
    observations: Mapping[str, Observation]
    status_row: Int[Any, ""]
    """The status year, counted from the first catch year."""
    cap_ofl_at_msy: Bool[Any, ""]
    in_float32: Any = None
    """Anything but None runs the population in float32. The likelihood and results are float64."""

    def with_data(
        self, history: CatchHistory, observations: Mapping[str, Observation]
    ) -> "StockReduction":
        """A status that is dated after the new advice year moves back to it."""
        status_row = self.status_row.clip(max=history.year_count)
        return self._replace(history=history, observations=observations, status_row=status_row)

    def project(self, draws: Values, output: ModelOutput, block: int) -> ProjectionState:
        return self.population.project(draws, output, block)

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        return self.population.review(draws, output)

    def measures(self) -> Measures:
        """What the population must predict."""
        return {kind: data.measure() for kind, data in self.observations.items()}

    def _prepared(
        self, parameters: Parameters, chunk_size: int | None
    ) -> tuple["StockReduction", Draws, int]:
        """This model in the population's precision, its draws, and how many to run side by side."""
        working = self
        if self.in_float32 is not None:
            working, parameters = _cast((self, parameters), "float32")
        rates, status = working.population.prepare(parameters), parameters["status"]
        draws = Draws(rates, status, working.history.multipliers(parameters))
        usual = self.population.lanes(len(status)) if on_cpu() else len(status)
        return working, draws, chunk_size or usual

    def _scores(self, predicted: Predicted, parameters: Parameters) -> dict[str, dict[str, Array]]:
        return {
            kind: data.score(predicted[kind].astype(float), parameters)
            for kind, data in self.observations.items()
        }

    @_in_full_precision
    def solve(
        self, parameters: Parameters, chunk_size: int | None = None, reversible: bool = False
    ) -> Solution:
        """Each draw's scale and likelihood. They have derivatives only if `reversible`."""
        working, draws, chunk_size = self._prepared(parameters, chunk_size)
        inverse_scale, code = _roots(working, draws, chunk_size)
        if reversible:
            inverse_scale = _differentiable(working, draws, inverse_scale, chunk_size)
        total = jnp.zeros(len(code))
        if self.observations:
            population, history, measures = working.population, working.history, working.measures()
            predicted = map_chunks(
                lambda some: population.observe(some[0], history, some[1], measures, reversible),
                (draws, inverse_scale),
                chunk_size,
            )
            scores = self._scores(predicted, parameters).values()
            total = jnp.sum(jnp.concatenate([one["log_likelihood"] for one in scores]), axis=0)
        kept = code == DrawCode.KEPT.value
        return Solution(inverse_scale.astype(float), code, jnp.where(kept, total, -jnp.inf))

    def log_likelihood(self, parameters: Parameters) -> ByDraw:
        """The log likelihood of all the data for each draw; minus infinity if it is rejected."""
        return self.solve(parameters, reversible=True).log_likelihood

    @_in_full_precision
    def evaluate(
        self, parameters: Parameters, chunk_size: int | None = None, solved: Solution | None = None
    ) -> ModelOutput:
        """As `ForwardModel.evaluate`."""
        working, draws, chunk_size = self._prepared(parameters, chunk_size)
        if solved is None:
            roots, code = _roots(working, draws, chunk_size)
            inverse_scale = _differentiable(working, draws, roots, chunk_size)
        else:
            inverse_scale, code = solved.inverse_scale.astype(draws.status.dtype), solved.code
        run = working.population.run(
            draws, working.history, inverse_scale, working.measures(), chunk_size, solved is None
        )
        quantities, series, state, predicted = _cast(run, float)
        scores = self._scores(predicted, parameters)
        advice_row = self.history.year_count
        ofl = series["catch_at_fmsy"][advice_row]
        quantities = quantities | {
            "ofl": jnp.where(self.cap_ofl_at_msy, jnp.minimum(ofl, quantities["msy"]), ofl),
            "current_status": series["status"][advice_row],
            "current_biomass": series["status"][advice_row] * quantities["b0"],
        }
        if draws.catch_multipliers is not None:
            series["catch"] = jnp.pad(self.history.total(draws.catch_multipliers), [(0, 1), (0, 0)])
        kept = code == DrawCode.KEPT.value
        results = (quantities, series, state, predicted, scores)
        masked = jax.tree.map(lambda v: jnp.moveaxis(jnp.where(kept, v, jnp.nan), -1, 0), results)
        return ModelOutput(code, *masked)


def _roots(
    reduction: StockReduction, draws: Draws, chunk_size: int
) -> tuple[ByDraw, Int[Array, " draw"]]:
    """The inverse scale of each draw, and its `DrawCode`.

    Where several scales give the status and survive, this is the largest of them.
    """
    fixed, draws = lax.stop_gradient((reduction, draws))

    def probe(some: Draws, inverse_scale: Array) -> tuple[Array, Array]:
        status, slack = fixed.population.deplete(some, fixed.history, inverse_scale, False)
        return status[fixed.status_row] - some.status, slack

    search = fixed.population.search(draws, fixed.history, fixed.status_row)
    roots, code = find_roots(probe, draws, search, chunk_size)
    # A rejected draw runs as a lightly fished stock, so that it puts no NaN in a gradient.
    return jnp.where(code == DrawCode.KEPT.value, roots, 1e-6 * search.upper), code


def _differentiable(
    reduction: StockReduction, draws: Draws, roots: ByDraw, chunk_size: int
) -> ByDraw:
    return with_implicit_derivative(functools.partial(_miss, chunk_size), (reduction, draws), roots)


def _miss(chunk_size: int, inputs: tuple[StockReduction, Draws], inverse_scale: Array) -> Array:
    """How far each draw's status is above its own, by a loop that reverse mode can follow."""
    reduction, draws = inputs
    population, history, status_row = reduction.population, reduction.history, reduction.status_row

    def miss(chunk: tuple[Draws, Array]) -> Array:
        status, _ = population.deplete(chunk[0], history, chunk[1], reversible=True)
        return status[status_row] - chunk[0].status

    return map_chunks(miss, (draws, inverse_scale), chunk_size)


def build_reduction(
    resolver: StockResolver,
    population: Population,
    history: CatchHistory,
    observations: Mapping[str, Observation],
    status_year: int,
) -> StockReduction:
    """The engine round a population."""
    return StockReduction(
        population,
        history,
        observations,
        status_row=np.int64(status_year - resolver.years.start),
        cap_ofl_at_msy=np.bool_(resolver.option("advice", "cap_ofl_at_msy", default=False)),
        in_float32=np.True_ if resolver.given("model", "precision") == "float32" else None,
    )
