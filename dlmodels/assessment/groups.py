"""Draws and data as the labelled groups of an ArviZ tree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from jaxtyping import Float

from dlmodels.base.labels import QUANTITY_LABELS
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.fit import Fit, PriorDraws
from dlmodels.methods.review import Prediction
from dlmodels.methods.sampling import interleaved
from dlmodels.observations.catalogue import OBSERVATION_TYPES
from dlmodels.priors.parameters import Values
from dlmodels.results.summary import statistics
from dlmodels.stock.stock import Stock


def _dataset(
    values: Mapping[str, np.ndarray], chains: int, dimensions: Mapping[str, tuple[str, ...]]
) -> xr.Dataset:
    """Arrays on whose first axis the chains take turns. `dimensions` names any further axes."""
    count = len(next(iter(values.values()))) // chains
    return xr.Dataset(
        {
            name: (
                ("chain", "draw", *dimensions.get(name, ())),
                array.reshape(count, chains, *array.shape[1:]).swapaxes(0, 1),
            )
            for name, array in values.items()
        },
        coords={"chain": np.arange(chains), "draw": np.arange(count)},
    )


def _draw_group(values: Mapping[str, np.ndarray], chains: int = 1) -> xr.Dataset:
    """Derived quantities, then parameters. Those named `q[NAME]` become one variable, `q`."""
    order = [name for name in QUANTITY_LABELS if name in values]
    arrays = {name: values[name] for name in dict.fromkeys([*order, *values]) if "[" not in name}
    labels: dict[str, list[str]] = {}
    for base, _, rest in (name.partition("[") for name in values if "[" in name):
        labels.setdefault(base, []).append(rest[:-1])
    dimensions, coordinates = {}, {}
    for base, names in labels.items():
        names.sort()
        arrays[base] = np.column_stack([values[f"{base}[{name}]"] for name in names])
        # Among the priors, q belongs only to the indices that were given one.
        axis = "index" if names == sorted(labels.get("extra_sd", ())) else f"index_with_{base}"
        dimensions[base], coordinates[axis] = (axis,), names
    return _dataset(arrays, chains, dimensions).assign_coords(coordinates)


def _code_group(code: np.ndarray) -> xr.Dataset:
    """The `DrawCode` of each prior draw."""
    group = _draw_group({"code": code.astype(np.int8)})
    group["code"].attrs["meaning"] = ", ".join(f"{c.value} {c.name.lower()}" for c in DrawCode)
    return group


def _trajectory_group(
    stock: Stock,
    series: Mapping[str, np.ndarray],
    posterior: Mapping[str, np.ndarray],
    chains: int,
) -> dict[str, xr.Dataset]:
    """Series by year for the first draws of the posterior, if the method has any."""
    if not series:
        return {}
    status = series["status"]
    values = {"biomass": status * posterior["b0"][: len(status), None], **series}
    years = np.arange(stock.catch_by_fleet.index[0], stock.advice_year + 1)
    for name in {"catch", "fishing"} & set(values):
        values[name] = np.where(years < stock.advice_year, values[name], np.nan)
    group = _dataset(values, chains, dict.fromkeys(values, ("year",)))
    return {"trajectories": group.assign_coords(year=years)}


def production_group(
    status: np.ndarray, curves: Float[np.ndarray, "draw status"]
) -> dict[str, xr.Dataset]:
    """Mean, SD and quantiles of equilibrium catch."""
    columns = {name: ("status", values) for name, values in statistics(curves).items()}
    return {"production_curve": xr.Dataset(columns, {"status": status})}


def _round_group(rounds: Mapping[str, np.ndarray]) -> dict[str, xr.Dataset]:
    """How a sampler adapted, if it did."""
    if not rounds:
        return {}
    group = xr.Dataset({name: ("round", values) for name, values in rounds.items()})
    group = group.assign_coords(round=1 + np.arange(group.sizes["round"]))
    return {"sampler_rounds": group.dropna("round", how="all")}


def _observed(table: pd.DataFrame) -> xr.Dataset:
    columns = {name: ("observation", column.tolist()) for name, column in table.items()}
    observed = xr.Dataset(columns, {"observation": np.arange(len(table))})
    return observed.set_coords([name for name in table if name != "value"])


def _observation_group(
    table: pd.DataFrame, values: Float[np.ndarray, "draw observation"], chains: int
) -> xr.Dataset:
    group = _dataset({"value": values}, chains, {"value": ("observation",)})
    return group.assign_coords(_observed(table).coords)


def _stock_groups(stock: Stock) -> dict[str, xr.Dataset]:
    catch, indices = stock.catch_by_fleet, stock.indices
    coordinates = {"year": catch.index.to_numpy(), "fleet": list(catch.columns)}
    groups = {
        "constant_data": xr.Dataset({"catch": (("year", "fleet"), catch.to_numpy())}, coordinates)
    }
    return groups if indices is None else groups | {"observed_data": _observed(indices)}


def result_groups(
    fit: Fit, prior: PriorDraws, posterior: Values, predicted: Mapping[str, Prediction]
) -> dict[str, xr.Dataset]:
    """The stock's tables, and the draws before and after any data were fitted."""
    stock, chains = fit.model.stock, fit.chains
    groups = _stock_groups(stock) | fit.model.setup.groups
    groups["prior"] = _draw_group(prior.values)
    groups["sample_stats_prior"] = _code_group(prior.code)
    if fit.run is None:
        groups["posterior"] = _draw_group(posterior)
        return groups | _trajectory_group(stock, fit.outcome.series, posterior, chains)
    groups["post_model_pre_data"] = _draw_group(prior.survivors)
    groups["posterior"] = _draw_group(posterior, chains)
    of_draws = {key: interleaved(v) for key, v in fit.run.posterior.draw_statistics.items()}
    for kind, scores in fit.outcome.scores.items():
        label = OBSERVATION_TYPES[kind].label
        of_draws[f"{label}_log_likelihood"] = scores["log_likelihood"].sum(axis=1)
    groups["sample_stats"] = _draw_group(of_draws, chains)
    for kind, (expected, simulated) in predicted.items():
        names, table = OBSERVATION_TYPES[kind], stock.tables[kind]
        groups[f"{names.label}_fit"] = _observation_group(table, expected, chains)
        groups[names.predictive_group] = _observation_group(table, simulated, chains)
    groups |= _trajectory_group(stock, fit.outcome.series, posterior, chains)
    return groups | _round_group(fit.run.posterior.rounds)
