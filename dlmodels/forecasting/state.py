"""A forecast's `posterior.nc`. It holds the whole result; the other files are views of it."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dlmodels.base.errors import InputError
from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import ModelPriors
from dlmodels.stock.stock import Stock, stock_from_saved
from dlmodels.storage.manifest import verify_result
from dlmodels.storage.netcdf import netcdf_bytes, read_netcdf

STATE_FORMAT = 1
STATE_FILE = "posterior.nc"
_VERSION_KEY = "dlmodels_forecast_format"


@dataclass(frozen=True, eq=False)
class State:
    """What an update needs."""

    stock: Stock
    series: list[str]
    """In the order of the fit, with its reference survey first."""
    fits: list[Fit]
    similar_files: dict[str, str]
    flags: str
    notes: list[str] = field(default_factory=list)
    """From reading and fitting. They hold for every update."""
    revisions: list[list[float]] = field(default_factory=list)
    """For the age model, which has no `fits`: those of each similar stock."""
    spawning_biomass: dict[int, np.ndarray] | None = None
    """Its draws by year."""

    def refit_command(self, years: int, seed: int) -> str:
        """The command that fits the stock afresh, from within the output folder."""
        return f"dlmodels forecast inputs/stock.toml --years {years} --seed {seed}{self.flags}"


def _columns(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {name: table.to_dict("list") for name, table in tables.items()}


def state_bytes(state: State, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> bytes:
    """The file. Users' names go in coordinates and JSON, as netCDF limits those of variables."""
    posterior, statistics = {}, {}
    for fit in state.fits:
        model, shape = fit.assumed.model, fit.log_likelihood.shape
        values = np.moveaxis(np.reshape(list(fit.draws.values()), (-1, *shape)), 0, -1)
        posterior[model] = xr.DataArray(
            values,
            {f"{model}_parameter": np.array(list(fit.draws), str)},
            ("chain", "draw", f"{model}_parameter"),
        )
        statistics[f"{model}_log_likelihood"] = (("chain", "draw"), fit.log_likelihood)
    if state.spawning_biomass:
        values = np.transpose(list(state.spawning_biomass.values()))[None]
        years, shape = {"year": list(state.spawning_biomass)}, values.shape[:2]
        posterior["spawning_biomass"] = xr.DataArray(values, years, ("chain", "draw", "year"))
    counts = dict(zip(("chain", "draw"), map(np.arange, shape), strict=True))
    groups: dict[str, Any] = {"posterior": posterior, "sample_stats": statistics}
    tree = xr.DataTree.from_dict({name: xr.Dataset(one, counts) for name, one in groups.items()})
    stock = state.stock
    catch = {} if stock.catch is None else {"catch": stock.catch}
    content = {
        "settings": stock.settings,
        "data": _columns(stock.tables | catch),
        "series": state.series,
        "fits": [
            {"assumed": asdict(f.assumed), "diagnostics": f.diagnostics, "warnings": f.warnings}
            for f in state.fits
        ],
        "similar_files": state.similar_files,
        "flags": state.flags,
        "notes": state.notes,
        "revisions": state.revisions,
        "summary": summary,
        "tables": _columns(tables),
    }
    tree.attrs = {_VERSION_KEY: STATE_FORMAT, "content": json.dumps(content)}
    return netcdf_bytes(tree)


def _fit(tree: xr.DataTree, keys: dict[str, Any]) -> Fit:
    assumed = ModelPriors(**keys["assumed"])
    values = tree["posterior"][assumed.model]
    names = values[f"{assumed.model}_parameter"].to_numpy().tolist()
    draws = dict(zip(names, np.moveaxis(values.to_numpy(), -1, 0), strict=True))
    log_likelihood = tree["sample_stats"][f"{assumed.model}_log_likelihood"].to_numpy()
    return Fit(assumed, draws, log_likelihood, keys["diagnostics"], keys["warnings"])


def read_state(path: Path) -> tuple[State, dict[str, Any], dict[str, pd.DataFrame]]:
    """The state, summary and tables in a file."""
    remedy = "Name a folder that dlmodels forecast or update wrote."
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an impossible name)
        raise InputError(f"{path}: no such file. {remedy}")
    try:
        tree = read_netcdf(path)
        if _VERSION_KEY not in tree.attrs:
            raise InputError(f"{path}: this is not a forecast. {remedy}")
        if (version := int(tree.attrs[_VERSION_KEY])) > STATE_FORMAT:
            raise InputError(
                f"{path}: this is format {version}, and this release reads format "
                f"{STATE_FORMAT}. Upgrade dlmodels."
            )
        verify_result(path)
        content = json.loads(tree.attrs["content"])
        data, tables = (
            {name: pd.DataFrame(columns) for name, columns in content[key].items()}
            for key in ("data", "tables")
        )
        stock = stock_from_saved(str(path), content["settings"] | data)
        stock.notes = []  # they would be about the stored copy, and the state has the user's
        fits = [_fit(tree, keys) for keys in content["fits"]]
        kept = {
            key: content[key] for key in ("series", "similar_files", "flags", "notes", "revisions")
        }
        draws = tree["posterior"].to_dataset().get("spawning_biomass")
        by_year = None if draws is None else dict(draws[0].to_pandas().items())
        state = State(stock, fits=fits, spawning_biomass=by_year, **kept)
        return state, content["summary"], tables
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: damaged, or not a dlmodels forecast ({error}). Run the forecast again from "
            "the inputs folder beside it."
        ) from error
