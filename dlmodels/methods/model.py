"""A method applied to a stock, as a function of its parameters and its data."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Float

import inference
from dlmodels.base.errors import InputError, require_whole, suggestion
from dlmodels.base.labels import METHOD_TITLES, QUANTITY_LABELS
from dlmodels.methods.blocks import join_blocks, run_blocks, split_blocks
from dlmodels.methods.evaluation import Evaluation, ForwardModel, ModelOutput, draw_count
from dlmodels.methods.likelihood import StockLikelihood
from dlmodels.methods.setup import Setup, set_up
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.observation import Observation
from dlmodels.priors.parameters import PARAMETERS, Values
from dlmodels.stock.stock import Stock
from inference.devices import require_float64

if TYPE_CHECKING:
    from inference import Target


class Model:
    """The map from parameters to B0, OFL and the rest, for one stock and method.

    `assess` is all that an assessment needs. This is for running parameter values of your own
    and for derivatives. A model is a pytree, so it can be an argument of `jit` and `vmap`.

    Attributes:
        method: the method's name.
        stock: the stock that it was built from, with every default that was used written in.
        setup: the resolved priors and settings, for the package's own analyses.
        forward: the arrays, likewise. What these two hold is private, and may change.
    """

    def __init__(self, stock: Stock, method: str | None = None) -> None:
        setup, forward = set_up(stock, method)
        self._fill(setup, len(stock.catch_by_fleet), forward)

    def _fill(self, setup: Setup, year_count: int, forward: ForwardModel) -> None:
        self.setup, self._year_count, self.forward = setup, year_count, forward
        self.method, self.stock = setup.method, setup.stock

    def with_data(
        self,
        *,
        catch: Float[Any, " year"] | None = None,
        observations: Mapping[str, Observation] | None = None,
    ) -> "Model":
        """The same model with other data. Its arrays keep their shapes, and `stock` is unchanged.

        The data may be traced, so results are differentiable in them.

        Args:
            catch: the total of each year from the first, which the fleets share as they do in the
                stock. If it ends sooner than the model's, so does the new model: later observations
                do not count, and a later status prior moves back to the new advice year. A traced
                catch cannot be checked, so one that is negative or not finite rejects every draw.
            observations: in place of `forward.observations`, for the package's own refits.
        """
        data = self.forward.observations if observations is None else observations
        if catch is not None:
            return with_catch(self, self._checked_catch(catch), data)
        forward = self.forward.with_data(self.forward.history, data)
        return _joined((self.setup, self._year_count), [forward])

    def _checked_catch(self, catch: Any) -> Float[Any, " year"]:
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(catch))
        try:
            values: Any = jnp.asarray(catch, float) if traced else np.asarray(catch, float)
        except (TypeError, ValueError):
            values = np.zeros(())
        years = self.stock.catch_by_fleet.index[: self._year_count]
        fits = values.ndim == 1 and 0 < len(values) <= len(years)
        if fits and isinstance(catch, pd.Series):  # its labels must not say that it is of others
            fits = list(catch.index) in (list(years[: len(catch)]), list(range(len(catch))))
        if not fits:
            raise InputError(
                f"catch: give one number for each year in order, from {years[0]} to {years[-1]} "
                "or to an earlier year."
            )
        if traced:
            return jnp.where(jnp.all(jnp.isfinite(values) & (values >= 0)), values, jnp.nan)
        if not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
            raise InputError("catch: give finite numbers of zero or more, and not all zero.")
        return values

    def draw_priors(self, draws: int, seed: int = 0) -> Values:
        """Draws of every parameter by name; those that `assess` makes with the same seed.

        With catch uncertainty they include `catch_shocks`, of shape [draw, year].
        """
        require_whole("draws", draws, 1)
        require_whole("seed", seed, 0)
        return join_blocks(self.setup.with_latent(self.setup.draw_scalars(draws, seed), seed))

    def target(self) -> "Target":
        """The priors and the likelihood of the indices, for the samplers of `inference`.

        Fixed parameters are left out, and so is each q that is integrated out. Call its methods
        inside `with jax.enable_x64():`.
        """
        setup = self.setup
        if not self.forward.observations:
            raise InputError(f"{METHOD_TITLES[self.method]} fits no indices, so it has no target.")
        setup.require_free_parameter()
        return inference.Target(
            setup.distributions.copy(),
            StockLikelihood(),
            (self.forward, setup.fixed_values()),
            batched=True,
            nuisance=setup.sampled_latent(),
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
        for name in self.setup.parameters:
            limits = PARAMETERS[name.split("[")[0]]
            inside = (values[name] > limits.lower) & (values[name] < limits.upper)
            outside = np.flatnonzero(~inside & (values[name] != limits.attainable_bound))
            if len(outside):
                raise InputError(
                    f"parameters, {name}: draw {outside[0]} is {values[name][outside[0]]:g}. It "
                    f"must lie between {limits.lower:g} and {limits.upper:g}."
                )
        blocks = split_blocks(values, bool(self.forward.observations))
        output = run_blocks(
            self.forward, blocks, count=draw_count(values), chunk_size=chunk_size, workers=workers
        )
        return self._evaluation(output)

    def evaluate(self, parameters: Mapping[str, Any]) -> Evaluation:
        """The same as `run`, as a pure JAX function that `jit`, `grad` and `hessian` accept.

        Call it, and any transformation of it, inside `with jax.enable_x64():`. Derivatives of
        any order hold under `vmap`, `lax.map` and `lax.scan`, for the draws that are kept.
        """
        require_float64("Model.evaluate")
        forward = jax.tree.map(jnp.asarray, self.forward)
        return self._evaluation(forward.evaluate(self._align(parameters, jnp)))

    def _evaluation(self, output: ModelOutput) -> Evaluation:
        series = {name: values[:, : self._year_count + 1] for name, values in output.series.items()}
        index_fit = _without_padding(self.stock, output).index_fit
        return Evaluation(output.code, output.quantities, series, index_fit, output.state)

    def _align(self, parameters: Mapping[str, Any], arrays: Any) -> dict[str, Any]:
        """The parameters that this model takes, as float64 arrays with one length."""
        setup, names = self.setup, list(self.setup.parameters)
        missing = [name for name in names if name not in parameters]
        if missing:
            raise InputError(f"parameters: {self.method} also needs {', '.join(missing)}.")
        known = {*setup.priors, *setup.latent, *QUANTITY_LABELS}
        if INDICES in self.forward.observations:
            known |= {f"q[{name}]" for name in self.forward.observations[INDICES].names}
        for name in parameters:
            if name not in known:
                raise InputError(
                    f"parameters: this model has no '{name}'. {suggestion(name, setup.priors)} "
                    "Settings, and priors that the stock lacks, belong in the Stock."
                )
        columns = [arrays.atleast_1d(arrays.asarray(parameters[name], float)) for name in names]
        lengths = {column.shape for column in columns} - {(1,)}
        if len(lengths) > 1 or any(len(shape) > 1 or shape == (0,) for shape in lengths):
            raise InputError("parameters: give numbers, or one-dimensional arrays of one length.")
        values = dict(zip(names, arrays.broadcast_arrays(*columns), strict=True))
        for name in [name for name in setup.latent if name in parameters]:
            shape = (draw_count(values), setup.latent[name].years)
            series = arrays.asarray(parameters[name], float)
            if series.shape not in (shape, shape[1:], ()):
                raise InputError(f"parameters, {name}: give an array of shape {shape}.")
            values[name] = arrays.broadcast_to(series, shape)
        return values

    def __repr__(self) -> str:
        return f"<Model {self.method} of {self.stock.name!r}: {', '.join(self.setup.priors)}>"


def _parts(model: Model) -> tuple[list[ForwardModel], tuple[Setup, int]]:
    return [model.forward], (model.setup, model._year_count)  # noqa: SLF001


def _joined(static: tuple[Setup, int], children: Iterable[ForwardModel]) -> Model:
    model = Model.__new__(Model)
    model._fill(*static, *children)  # noqa: SLF001
    return model


jax.tree_util.register_pytree_node(Model, _parts, _joined)


def _without_padding(stock: Stock, output: ModelOutput) -> ModelOutput:
    predicted = output.predicted.items()
    return output._replace(predicted={k: v[:, : len(stock.tables[k])] for k, v in predicted})


def run_draws(model: Model, parameters: Values, **options: Any) -> ModelOutput:
    """`Model.run` for parameters that need no checking. The options are those of `run_blocks`."""
    blocks = split_blocks(parameters, bool(model.forward.observations))
    output = run_blocks(model.forward, blocks, count=draw_count(parameters), **options)
    return _without_padding(model.stock, output)


def unpadded(model: Model) -> Model:
    """The model with no years of padding, for one that runs often enough to be compiled alone."""
    (forward,), (setup, year_count) = _parts(model)
    history = forward.history
    history = history._replace(catch=history.catch[:year_count], log_sd=history.log_sd[:year_count])
    return _joined((setup, year_count), [forward.with_data(history, forward.observations)])


def with_catch(
    model: Model, catch: Float[Any, "year ..."], observations: Mapping[str, Observation]
) -> Model:
    """`Model.with_data` with no checks. The catch may be by gear, and may be longer again.

    A longer one does not bring back an observation or a status year that a shorter one moved.
    """
    data = dict(observations)
    if len(catch) < len(model.stock.catch_by_fleet):
        for kind, one in data.items():
            when = one.measure()
            data[kind] = one.only(when.row + when.fraction <= len(catch))
    forward = model.forward.with_data(model.forward.history.with_catch(catch), data)
    return _joined((model.setup, len(catch)), [forward])
