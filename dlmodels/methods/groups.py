"""Draws and data as the labelled groups of an ArviZ tree."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from dlmodels.methods.evaluation import DrawCode
from dlmodels.methods.names import QUANTITY_LABELS
from dlmodels.stock import Stock


def _dataset(
    values: Mapping[str, np.ndarray], chains: int = 1, dimensions: tuple[str, ...] = ()
) -> xr.Dataset:
    """Arrays whose first axis runs over the draws of one chain after another."""
    count = len(next(iter(values.values()))) // chains
    return xr.Dataset(
        {
            name: (("chain", "draw", *dimensions), array.reshape(chains, count, *array.shape[1:]))
            for name, array in values.items()
        },
        coords={"chain": np.arange(chains), "draw": np.arange(count)},
    )


def draw_group(values: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Parameters and derived quantities, the derived ones first."""
    order = [name for name in QUANTITY_LABELS if name in values]
    return _dataset({name: values[name] for name in dict.fromkeys([*order, *values])})


def flatten(group: xr.Dataset) -> dict[str, np.ndarray]:
    """One array of draws for each name: the inverse of `draw_group`."""
    return {str(name): variable.to_numpy().ravel() for name, variable in group.items()}


def code_group(code: np.ndarray) -> xr.Dataset:
    """The `DrawCode` of each prior draw."""
    group = _dataset({"code": code.astype(np.int8)})
    group["code"].attrs["meaning"] = ", ".join(f"{c.value} {c.name.lower()}" for c in DrawCode)
    return group


def trajectory_group(
    stock: Stock, series: Mapping[str, np.ndarray], posterior: Mapping[str, np.ndarray]
) -> dict[str, xr.Dataset]:
    """Series by year for the first draws of the posterior, if the method has any."""
    if not series:
        return {}
    status = series["status"]
    values = {"biomass": status * posterior["b0"][: len(status), None], **series}
    years = np.arange(stock._catch.index[0], stock.advice_year + 1)
    if "catch" in values:
        values["catch"] = np.where(years < stock.advice_year, values["catch"], np.nan)
    return {"trajectories": _dataset(values, dimensions=("year",)).assign_coords(year=years)}


def stock_groups(stock: Stock) -> dict[str, xr.Dataset]:
    """The stock's tables."""
    catch = stock._catch
    coordinates = {"year": catch.index.to_numpy(), "fleet": list(catch.columns)}
    groups = {
        "constant_data": xr.Dataset({"catch": (("year", "fleet"), catch.to_numpy())}, coordinates)
    }
    if stock.indices is not None:
        columns = {name: ("observation", v.tolist()) for name, v in stock.indices.items()}
        observed = xr.Dataset(columns, {"observation": np.arange(len(stock.indices))})
        groups["observed_data"] = observed.set_coords(["index", "year", "month"])
    return groups
