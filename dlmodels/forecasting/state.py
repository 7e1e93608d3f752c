"""A forecast's `posterior.nc`. It holds the whole result; the other files are views of it."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dlmodels.base.errors import InputError, other_format
from dlmodels.forecasting.projection import ByPath
from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import ModelPriors
from dlmodels.forecasting.summary import ForecastSummary
from dlmodels.stock.file import forecast_inputs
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
    similar_files: Callable[[], dict[str, str]]
    """Makes the files of the similar stocks, which only saving needs."""
    flags: str
    """For the sampler and the similar stocks, in the command that refits."""
    series: list[str] = field(default_factory=list)
    """In the order of the fit, with its reference survey first."""
    fits: list[Fit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """From reading and fitting. They hold for every update."""
    revisions: list[list[float]] = field(default_factory=list)
    """For the age model, which has no `fits`: those of each similar stock."""
    spawning_biomass: dict[int, ByPath] | None = None
    """Its draws by year."""
    folder: Path | None = None
    """Where this was loaded from."""
    kept_folders: tuple[Path, ...] = ()
    """Where the forecasts that this one updates were loaded from."""

    def refit_command(self, years: int, seed: int) -> str:
        """The command that fits the stock afresh, from within the output folder."""
        return f"dlmodels forecast inputs/stock.toml --years {years} --seed {seed}{self.flags}"


def similar_files(stocks: Sequence[Stock]) -> dict[str, str]:
    """The files of the similar stocks, as an output folder holds them."""
    return {
        name: text
        for number, stock in enumerate(stocks, start=1)
        for name, text in forecast_inputs(stock, f"inputs/similar{number}").items()
    }


def input_files(stock: Stock, similar: dict[str, str]) -> dict[str, bytes]:
    """The files from which a forecast or a hindcast of the stock can be repeated."""
    return {name: text.encode() for name, text in (forecast_inputs(stock) | similar).items()}


def _columns(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {name: table.to_dict("list") for name, table in tables.items()}


def _draws(state: State) -> xr.DataTree:
    """Users' names go in coordinates and JSON, as netCDF limits those of variables."""
    posterior, statistics = {}, {}
    for fit in state.fits:
        model, shape = fit.model, fit.log_likelihood.shape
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
    return xr.DataTree.from_dict({name: xr.Dataset(one, counts) for name, one in groups.items()})


def _fit_keys(fit: Fit) -> dict[str, Any]:
    priors = asdict(fit.model_priors)
    return {"assumed": priors, "diagnostics": fit.diagnostics, "warnings": fit.warnings}


def state_files(
    state: State, summary: ForecastSummary, tables: dict[str, pd.DataFrame]
) -> dict[str, bytes]:
    """The inputs and the state, by their paths in an output folder."""
    stock, similar, tree = state.stock, state.similar_files(), _draws(state)
    catch = {} if stock.catch is None else {"catch": stock.catch}
    content = {
        "settings": stock.settings,
        "data": _columns(stock.tables | catch),
        "series": state.series,
        "fits": [_fit_keys(fit) for fit in state.fits],
        "similar_files": similar,
        "flags": state.flags,
        "notes": state.notes,
        "revisions": state.revisions,
        "summary": summary,
        "tables": _columns(tables),
    }
    tree.attrs = {_VERSION_KEY: STATE_FORMAT, "content": json.dumps(content)}
    return input_files(stock, similar) | {STATE_FILE: netcdf_bytes(tree)}


def _fit(tree: xr.DataTree, keys: dict[str, Any]) -> Fit:
    priors = ModelPriors(**keys["assumed"])
    values = tree["posterior"][priors.model]
    names = values[f"{priors.model}_parameter"].to_numpy().tolist()
    draws = dict(zip(names, np.moveaxis(values.to_numpy(), -1, 0), strict=True))
    log_likelihood = tree["sample_stats"][f"{priors.model}_log_likelihood"].to_numpy()
    return Fit(priors, draws, log_likelihood, keys["diagnostics"], keys["warnings"])


def read_state(path: Path) -> tuple[State, ForecastSummary, dict[str, pd.DataFrame]]:
    """The state, summary and tables in a file."""
    remedy = "Name a folder that dlmodels forecast or update wrote."
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an impossible name)
        raise InputError(f"{path}: no such file. {remedy}")
    try:
        tree = read_netcdf(path)
        if _VERSION_KEY not in tree.attrs:
            raise InputError(f"{path}: this is not a forecast. {remedy}")
        if (version := int(tree.attrs[_VERSION_KEY])) > STATE_FORMAT:
            raise other_format(path, version, STATE_FORMAT)
        verify_result(path)
        content = json.loads(tree.attrs["content"])
        data, tables = (
            {name: pd.DataFrame(columns) for name, columns in content[key].items()}
            for key in ("data", "tables")
        )
        stock = stock_from_saved(str(path), content["settings"] | data)
        stock.notes = []  # they would be about the stored copy, and the state has the user's
        draws = tree["posterior"].to_dataset().get("spawning_biomass")
        state = State(
            stock,
            partial(dict, content["similar_files"]),
            fits=[_fit(tree, keys) for keys in content["fits"]],
            spawning_biomass=None if draws is None else dict(draws[0].to_pandas().items()),
            folder=path.parent.resolve(),
            **{key: content[key] for key in ("flags", "series", "notes", "revisions")},
        )
        return state, content["summary"], tables
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: damaged, or not a dlmodels forecast ({error}). Run the forecast again from "
            "the inputs folder beside it."
        ) from error
