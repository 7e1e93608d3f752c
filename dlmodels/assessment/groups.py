"""Draws and data as the labelled groups of an ArviZ tree."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from dlmodels.base.labels import QUANTITY_LABELS
from dlmodels.methods.evaluation import DrawCode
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


def draw_group(values: Mapping[str, np.ndarray], chains: int = 1) -> xr.Dataset:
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


def flatten(group: xr.Dataset) -> dict[str, np.ndarray]:
    """One array for each name that `draw_group` was given, with one chain after another."""
    values = {}
    for name, variable in group.items():
        array = variable.to_numpy()
        if array.ndim == 2:
            values[str(name)] = array.ravel()
        else:
            for position, label in enumerate(variable[variable.dims[2]].to_numpy()):
                values[f"{name}[{label}]"] = array[..., position].ravel()
    return values


def code_group(code: np.ndarray) -> xr.Dataset:
    """The `DrawCode` of each prior draw."""
    group = draw_group({"code": code.astype(np.int8)})
    group["code"].attrs["meaning"] = ", ".join(f"{c.value} {c.name.lower()}" for c in DrawCode)
    return group


def trajectory_group(
    stock: Stock,
    series: Mapping[str, np.ndarray],
    posterior: Mapping[str, np.ndarray],
    chains: int = 1,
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


def production_group(status: np.ndarray, curves: np.ndarray) -> dict[str, xr.Dataset]:
    """Mean, SD and quantiles of equilibrium catch, from `curves` as [draw, status]."""
    columns = {name: ("status", values) for name, values in statistics(curves).items()}
    return {"production_curve": xr.Dataset(columns, {"status": status})}


def round_group(rounds: Mapping[str, np.ndarray]) -> dict[str, xr.Dataset]:
    """How a sampler adapted, if it did."""
    if not rounds:
        return {}
    group = xr.Dataset({name: ("round", values) for name, values in rounds.items()})
    group = group.assign_coords(round=1 + np.arange(group.sizes["round"]))
    return {"sampler_rounds": group.dropna("round", how="all")}


def _observed(stock: Stock) -> xr.Dataset:
    table = stock.indices
    assert table is not None
    columns = {name: ("observation", column.tolist()) for name, column in table.items()}
    observed = xr.Dataset(columns, {"observation": np.arange(len(table))})
    return observed.set_coords(["index", "year", "month", "log_se", "units"])


def observation_group(stock: Stock, values: np.ndarray, chains: int) -> xr.Dataset:
    """Draws of shape [draw, observation], labelled like the observed data."""
    group = _dataset({"value": values}, chains, {"value": ("observation",)})
    return group.assign_coords(_observed(stock).coords)


def stock_groups(stock: Stock) -> dict[str, xr.Dataset]:
    """The stock's tables."""
    catch = stock.catch_by_fleet
    coordinates = {"year": catch.index.to_numpy(), "fleet": list(catch.columns)}
    groups = {
        "constant_data": xr.Dataset({"catch": (("year", "fleet"), catch.to_numpy())}, coordinates)
    }
    return groups if stock.indices is None else groups | {"observed_data": _observed(stock)}
