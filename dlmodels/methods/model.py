"""A method applied to a stock, as a function of its parameters."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np

from dlmodels.base.errors import InputError, require_whole, suggestion
from dlmodels.base.labels import METHOD_TITLES, QUANTITY_LABELS
from dlmodels.base.random import random_stream
from dlmodels.methods.blocks import run_blocks, split_blocks
from dlmodels.methods.building.indices import integrates_out
from dlmodels.methods.catalogue import BUILDERS, method_name
from dlmodels.methods.catch_history import CATCH_SHOCKS
from dlmodels.methods.evaluation import Evaluation
from dlmodels.methods.policy import build_policy
from dlmodels.methods.populations.age_structured import DEVIATIONS, AgePopulation
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.priors.distributions import Fixed
from dlmodels.priors.parameters import PARAMETERS, Values
from dlmodels.settings.resolver import Resolver
from dlmodels.stock.stock import Stock
from inference.devices import require_float64

if TYPE_CHECKING:
    from inference import Target


class Model:
    """The map from parameters to B0, OFL and the rest, for one stock and method.

    `assess` is all that an assessment needs. This is for running parameter values of your own
    and for derivatives.

    Attributes:
        method: the method's name.
        stock: the stock with every default that the method uses written in.
    """

    def __init__(self, stock: Stock, method: str | None = None) -> None:
        self.method = method_name(stock, method)
        resolver = Resolver(stock, METHOD_TITLES[self.method])
        self._priors, self._calculation = BUILDERS[self.method](resolver)
        observations = getattr(self._calculation, "observations", None)
        self._fits_indices = observations is not None
        self._index_names: tuple[str, ...] = () if observations is None else observations.names
        self._parameters = {
            name: prior for name, prior in self._priors.items() if not integrates_out(name, prior)
        }
        if stock.indices is not None and not self._fits_indices:
            resolver.warnings.append(
                f"{resolver.method} uses catch alone, so the indices were not fitted."
            )
        self._population = getattr(self._calculation, "population", None)
        self._in_float32 = resolver.given("model", "precision") == "float32"
        if self._in_float32 and isinstance(self._calculation, StockReduction):
            self._calculation = self._calculation._replace(in_float32=np.True_)
        elif self._in_float32:
            resolver.warnings.append(f"{resolver.method} is one formula, so it ran in float64.")
            self._in_float32 = False
        self._plan = None
        if self._population is not None:
            self._plan = build_policy(resolver, self._priors, self._fits_indices)
            self._plan = self._plan._replace(tolerance=1e-4) if self._in_float32 else self._plan
        self.stock = resolver.resolved_stock()
        self._defaults, self._warnings = resolver.defaults, resolver.warnings
        self._groups = resolver.groups
        self._year_count = len(stock.catch_by_fleet)
        self._uncertain_catch = resolver.given("catch_error") is not None

    def draw_priors(self, draws: int, seed: int = 0) -> Values:
        """Draws of every parameter by name; those that `assess` makes with the same seed.

        With catch uncertainty they include `catch_shocks`, of shape [draw, year].
        """
        require_whole("draws", draws, 1)
        require_whole("seed", seed, 0)
        blocks = self._with_catch_shocks(self._draw_scalars(draws, seed), seed)
        return jax.tree.map(lambda *parts: np.concatenate(parts), *blocks)

    def target(self) -> "Target":
        """The priors and the likelihood of the indices, for the samplers of `inference`.

        Fixed parameters are left out, and so is each q that is integrated out. Call its methods
        inside `with jax.enable_x64():`.
        """
        from dlmodels.methods.sampling import build_target  # NumPyro is slow to import

        if not self._fits_indices:
            raise InputError(f"{METHOD_TITLES[self.method]} fits no indices, so it has no target.")
        self._require_free_parameter()
        shock_years = self._year_count if self._uncertain_catch else 0
        return build_target(self._calculation, self._parameters, shock_years)

    def _require_float64(self, use: str) -> None:
        if self._in_float32:
            raise self.stock.error(
                "model.precision", f"float32 is not safe for {use}. Use float64."
            )

    def _require_free_parameter(self) -> None:
        if all(isinstance(prior, Fixed) for prior in self._parameters.values()):
            raise self.stock.error(
                "priors",
                "every parameter is fixed, so the indices have nothing to update. Give one a "
                "prior, or choose a method that uses catch alone.",
            )

    def run(
        self,
        parameters: Mapping[str, Any],
        *,
        chunk_size: int | None = None,
        workers: int | None = None,
    ) -> Evaluation:
        """Evaluate many draws in float64 on all cores, giving NumPy arrays.

        Args:
            parameters: a number or an array of draws for each parameter; a DataFrame will do.
                SSS and XSSS also take `recruitment_deviations[draw, year]`: the log of recruitment
                over the curve's value, from the first catch year to the advice year.
            chunk_size: draws solved side by side. It affects only speed.
            workers: threads. It affects only speed.

        Returns:
            A named tuple: `code[draw]` (see `DrawCode`), `quantities[name][draw]` and
            `series[name][draw, year]`, from the first catch year to the advice year. Where
            indices are fitted, `index_fit` has `log_likelihood[draw, index]` and the
            `abundance[draw, observation]` that they measure, in the order of `Stock.indices`.
            SSS and XSSS give `state["numbers"][draw, sex, age]` for the advice year.
            Values are NaN exactly where the draw was rejected.
        """
        values = self._align(parameters, np)
        for name in self._parameters:
            limits = PARAMETERS[name.split("[")[0]]
            inside = (values[name] > limits.lower) & (values[name] < limits.upper)
            for row in np.flatnonzero(~inside & (values[name] != limits.attainable_bound))[:1]:
                raise InputError(
                    f"parameters, {name}: draw {row} is {values[name][row]:g}. It must lie between "
                    f"{limits.lower:g} and {limits.upper:g}."
                )
        blocks = split_blocks(values)
        return self._without_padding(
            run_blocks(
                self._calculation, blocks, self._year_count, chunk_size=chunk_size, workers=workers
            )
        )

    def evaluate(self, parameters: Mapping[str, Any]) -> Evaluation:
        """The same as `run`, as a pure JAX function that `jit`, `grad` and `hessian` accept.

        Call it, and any transformation of it, inside `with jax.enable_x64():`. Derivatives of
        any order hold under `vmap`, `lax.map` and `lax.scan`, for the draws that are kept.
        """
        require_float64("Model.evaluate")
        calculation = jax.tree.map(jnp.asarray, self._calculation)
        return self._without_padding(calculation.evaluate(self._align(parameters, jnp)))

    def _without_padding(self, result: Evaluation) -> Evaluation:
        series = {name: values[:, : self._year_count + 1] for name, values in result.series.items()}
        fit = dict(result.index_fit)
        if self.stock.indices is not None and fit:
            fit["abundance"] = fit["abundance"][:, : len(self.stock.indices)]
        return result._replace(series=series, index_fit=fit)

    def _align(self, parameters: Mapping[str, Any], arrays: Any) -> dict[str, Any]:
        """The parameters that this model takes, as float64 arrays with one length."""
        missing = [name for name in self._parameters if name not in parameters]
        if missing:
            raise InputError(f"parameters: {self.method} also needs {', '.join(missing)}.")
        known = {*self._priors, *QUANTITY_LABELS, *(f"q[{name}]" for name in self._index_names)}
        by_year = {CATCH_SHOCKS: self._year_count} if self._uncertain_catch else {}
        if isinstance(self._population, AgePopulation):
            by_year[DEVIATIONS] = self._year_count + 1
        known |= set(by_year)
        for name in parameters:
            if name not in known:
                raise InputError(
                    f"parameters: this model has no '{name}'. {suggestion(name, self._priors)} "
                    "Settings, and priors that the stock lacks, belong in the Stock."
                )
        names = list(self._parameters)
        columns = [arrays.atleast_1d(arrays.asarray(parameters[name], float)) for name in names]
        lengths = {column.shape for column in columns} - {(1,)}
        if len(lengths) > 1 or any(len(shape) > 1 or shape == (0,) for shape in lengths):
            raise InputError("parameters: give numbers, or one-dimensional arrays of one length.")
        values = dict(zip(names, arrays.broadcast_arrays(*columns), strict=True))
        for name in [name for name in by_year if name in parameters]:
            shape = (len(values["status"]), by_year[name])
            series = arrays.asarray(parameters[name], float)
            if series.shape not in (shape, shape[1:], ()):
                raise InputError(f"parameters, {name}: give an array of shape {shape}.")
            values[name] = arrays.broadcast_to(series, shape)
        return values

    def _draw_scalars(self, draws: int, seed: int) -> Values:
        return {
            name: prior.draw(random_stream(seed, name), draws)
            for name, prior in self._priors.items()
        }

    def _with_catch_shocks(self, scalars: Values, seed: int) -> Iterator[Values]:
        """Blocks of draws. The shocks are made as they are needed, since they are many."""
        stream = random_stream(seed, CATCH_SHOCKS)
        for block in split_blocks(scalars):
            if self._uncertain_catch:
                shape = (len(block["status"]), self._year_count)
                block[CATCH_SHOCKS] = stream.standard_normal(shape)
            yield block

    def _biomass(self) -> str:
        """What B measures."""
        if not isinstance(self._population, AgePopulation):
            return "biomass"
        counts_eggs = {"fecundity", "spawning_output_at_age"} & set(self.stock.settings["biology"])
        return "spawning output" if counts_eggs else "spawning biomass"

    def __repr__(self) -> str:
        return f"<Model {self.method} of {self.stock.name!r}: {', '.join(self._priors)}>"
