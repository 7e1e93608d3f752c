"""Draws reduced to the figures that a summary gives."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict, cast

import numpy as np

from dlmodels.base.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

SUMMARY_FORMAT = 1
QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}


class Interval(TypedDict):
    """A median with its 95% interval."""

    median: float
    q025: float
    q975: float


class Statistics(Interval):
    """The draws of one quantity, reduced."""

    mean: float
    sd: float
    q25: float
    q75: float


class Verdict(TypedDict):
    """What the `diagnostics` of every summary hold."""

    converged: bool
    failure: NotRequired[str]
    """What to tell the user if it did not, in place of the usual sentence."""


class BaseSummary(TypedDict):
    """What every `summary.json` holds. Each verb's own summary adds to it."""

    format: int
    warnings: list[str]


class RunSummary(BaseSummary):
    """The summary of a run that draws random numbers, with what it takes to draw them again."""

    name: str
    seed: int
    versions: dict[str, str]


def statistics(draws: np.ndarray, levels: Mapping[str, float] = QUANTILES) -> dict[str, np.ndarray]:
    """Mean, SD and quantiles over the first axis."""
    # Sorting once is several times quicker than letting np.quantile partition five times.
    ordered, last, quantiles = np.array(draws.T, float, order="C"), len(draws) - 1, {}
    ordered.sort()
    for name, level in levels.items():
        below, weight = divmod(level * last, 1)
        low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, last)]
        quantiles[name] = low + weight * (high - low)
    # Centring on a draw makes a fixed parameter come out exact. Working in place saves the time
    # that large new arrays take.
    least = ordered[..., 0].copy()
    ordered -= least[..., None]
    excess = ordered.mean(axis=-1)
    ordered -= excess[..., None]
    variance = np.square(ordered, out=ordered).sum(axis=-1) / max(last, 1)
    return {"mean": least + excess, "sd": np.sqrt(variance), **quantiles}


def float_statistics(
    draws: np.ndarray, levels: Mapping[str, float] = QUANTILES
) -> dict[str, float]:
    """The `statistics` of one quantity, as JSON can hold them."""
    return {name: float(value) for name, value in statistics(draws, levels).items()}


def finite_or_none(value: float) -> float | None:
    """JSON has no NaN and no infinity."""
    return float(value) if np.isfinite(value) else None


def records(table: "pd.DataFrame") -> list[Any]:
    """The rows of a table as JSON can hold them: what is missing or infinite is None."""
    finite = table.replace([np.inf, -np.inf], np.nan)
    return finite.astype(object).where(finite.notna(), None).to_dict("records")


def summarise(draws: Mapping[str, np.ndarray]) -> dict[str, Statistics]:
    """The `quantities` of a summary."""
    return {name: cast(Statistics, float_statistics(values)) for name, values in draws.items()}


@cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("jax", "jaxlib", "numpy", "numpyro")}


def versions() -> dict[str, str]:
    """What produced a result."""
    import jax

    return {
        "dlmodels": __version__,
        "python": platform.python_version(),
        **_library_versions(),
        "device": jax.default_backend(),
    }


def flatten(group: "xr.Dataset") -> dict[str, np.ndarray]:
    """An array for each quantity, such as `q[NAME]`, with one chain after another."""
    values = {}
    for name, variable in group.items():
        array = variable.to_numpy()
        if array.ndim == 2:
            values[str(name)] = array.ravel()
        else:
            for position, label in enumerate(variable[variable.dims[2]].to_numpy()):
                values[f"{name}[{label}]"] = array[..., position].ravel()
    return values
