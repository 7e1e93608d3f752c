"""The stock-reduction engine: solve for the unfished scale that gives a status, then run the stock.

The engine works in the inverse of the scale. At zero the catch is negligible, and the status
falls almost linearly as it grows, so few steps find the root.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.evaluation import DrawCode, Evaluation
from dlmodels.observations.index import Index
from dlmodels.priors.parameters import Parameters
from inference.batching import map_chunks
from inference.devices import on_cpu
from inference.implicit import with_implicit_derivative
from inference.roots import Search, find_roots

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Draws(NamedTuple):
    """Everything that differs between draws, with draws on the last axis."""

    rates: Any
    """Whatever the population's `prepare` returned."""
    status: Array
    catch_multipliers: Array | None


class Run(NamedTuple):
    """A population run at a known scale."""

    quantities: dict[str, Array]
    """[draw], with at least `b0` and `msy`."""
    series: dict[str, Array]
    """[year, draw], with at least `status` and `catch_at_fmsy`."""
    state: dict[str, Array]
    """[..., draw]: whatever else a projection from the advice year needs."""
    abundance: Array | None
    """What `observe` gives, if there are observations."""


class Population(Protocol):
    """Dynamics that the engine can solve, as a pytree of one stock's constants."""

    def cpu_lanes(self) -> int:
        """How many draws fit the cache of one CPU core."""

    def prepare(self, parameters: Parameters) -> Any:
        """Whatever depends on the parameters but not on the scale."""

    def search(self, draws: Draws, history: CatchHistory, status_row: Array) -> Search:
        """Where to look for the inverse scale."""

    def deplete(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, years: int | Array
    ) -> tuple[Array, Array]:
        """Status as [year, draw], and a slack that is positive if the stock survives `years`."""

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: Array,
        observations: Index | None,
        chunk_size: int,
    ) -> Run:
        """Everything that is reported, computed `chunk_size` draws at a time."""

    def observe(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, observations: Index
    ) -> Array:
        """The abundance that each observation measures, as [observation, draw]."""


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
    status_row: Any
    """The status year, counted from the first catch year."""
    cap_ofl_at_msy: Any
    observations: Index | None = None
    in_float32: Any = None
    """Anything but None runs the population in float32. The likelihood and results are float64."""

    def _working(self, parameters: Parameters) -> tuple["StockReduction", Parameters]:
        """This calculation and these parameters, in the precision of the population."""
        return (
            (self, parameters) if self.in_float32 is None else _cast((self, parameters), "float32")
        )

    def solve(self, draws: Draws, chunk_size: int) -> tuple[Array, Array]:
        """The inverse scale of each draw, implicitly differentiable, and its `DrawCode`.

        Where several scales give the status and survive, this is the largest of them.
        """
        fixed, fixed_draws = lax.stop_gradient((self, draws))

        def probe(some: Draws, inverse_scale: Array) -> tuple[Array, Array]:
            history = fixed.history
            status, slack = fixed.population.deplete(
                some, history, inverse_scale, history.year_count
            )
            return status[fixed.status_row] - some.status, slack

        search = fixed.population.search(fixed_draws, fixed.history, fixed.status_row)
        roots, code = find_roots(probe, fixed_draws, search, chunk_size)
        # A rejected draw runs as a lightly fished stock, so that it puts no NaN in a gradient.
        roots = jnp.where(code == DrawCode.KEPT.value, roots, 1e-6 * search.upper)
        return with_implicit_derivative(
            functools.partial(_miss, chunk_size), (self, draws), roots
        ), code

    def _prepare(self, parameters: Parameters, chunk_size: int | None) -> tuple[Draws, int]:
        status = parameters["status"]
        draws = Draws(
            self.population.prepare(parameters), status, self.history.multipliers(parameters)
        )
        # With few draws for each lane, most chunk_size would idle while the slowest draw finishes.
        on_core = min(self.population.cpu_lanes(), max(len(status) // 8, 32))
        return draws, chunk_size or (on_core if on_cpu() else len(status))

    @_in_full_precision
    def log_likelihood(self, parameters: Parameters) -> Array:
        """The log likelihood of all the indices for each draw; minus infinity if it is rejected."""
        working, narrowed = self._working(parameters)
        population, history, seen = working.population, working.history, working.observations
        assert self.observations is not None and seen is not None
        draws, chunk_size = working._prepare(narrowed, None)
        inverse_scale, code = working.solve(draws, chunk_size)
        abundance = map_chunks(
            lambda chunk: population.observe(chunk[0], history, chunk[1], seen),
            (draws, inverse_scale),
            chunk_size,
        )
        by_index = self.observations.fit(parameters, abundance.astype(float))["log_likelihood"]
        return jnp.where(code == DrawCode.KEPT.value, jnp.sum(by_index, axis=0), -jnp.inf)

    @_in_full_precision
    def evaluate(self, parameters: Parameters, chunk_size: int | None = None) -> Evaluation:
        """Solve and run every draw. `chunk_size` affects only speed."""
        working, narrowed = self._working(parameters)
        draws, chunk_size = working._prepare(narrowed, chunk_size)
        inverse_scale, code = working.solve(draws, chunk_size)
        run = working.population.run(
            draws, working.history, inverse_scale, working.observations, chunk_size
        )
        quantities, series, state, abundance = _cast(run, float)
        fit = {}
        if self.observations is not None and abundance is not None:
            fit = self.observations.fit(parameters, abundance) | {"abundance": abundance}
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
        results = (quantities, series, fit, state)
        masked = jax.tree.map(lambda v: jnp.moveaxis(jnp.where(kept, v, jnp.nan), -1, 0), results)
        return Evaluation(code, *masked)


def _miss(chunk_size: int, inputs: tuple[StockReduction, Draws], inverse_scale: Array) -> Array:
    """How far each draw's status is above its own, by a loop that reverse mode can follow."""
    (population, history, status_row, *_), draws = inputs

    def miss(chunk: tuple[Draws, Array]) -> Array:
        status, _ = population.deplete(chunk[0], history, chunk[1], history.catch.shape[0])
        return status[status_row] - chunk[0].status

    return map_chunks(miss, (draws, inverse_scale), chunk_size)
