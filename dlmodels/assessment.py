"""One call from a stock to a result."""

import os

import numpy as np
import xarray as xr

from dlmodels.errors import InputError, require_whole
from dlmodels.io.stock_file import read_stock
from dlmodels.methods import checks, groups
from dlmodels.methods.blocks import run_blocks
from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode
from dlmodels.methods.model import Model
from dlmodels.progress import progress_bar
from dlmodels.result import Assessment
from dlmodels.stock import Stock
from dlmodels.summary import SUMMARY_FORMAT, summarise, versions

MOST_DRAWS = 20_000_000
MOST_TRAJECTORIES = 10_000


def assess(
    stock: Stock | str | os.PathLike[str],
    method: str | None = None,
    *,
    draws: int = 10_000,
    seed: int = 0,
    progress: bool = False,
) -> Assessment:
    """Assess a stock, giving its overfishing limit (OFL) with its uncertainty.

    Args:
        stock: a `Stock`, or the path of a stock file.
        method: "dcac" or "dbsra", the default.
        draws: how many sets of parameters to draw from the priors.
        seed: the same seed, inputs, version and device give the same result.
        progress: show a progress bar on standard error.

    Raises:
        InputError: for bad input, or if every draw is rejected.
    """
    require_whole("draws", draws, 2, MOST_DRAWS)
    require_whole("seed", seed, 0)
    if not isinstance(stock, Stock | str | os.PathLike):
        raise InputError(
            "assess takes a Stock or a stock file. Put a DataFrame in Stock(catch=...)."
        )
    model = Model(stock if isinstance(stock, Stock) else read_stock(stock), method)
    prior = model._draw_scalars(draws, seed)
    with progress_bar("Drawing from the priors", draws, progress) as advance:
        outcome = run_blocks(
            model._calculation,
            model._with_catch_shocks(prior, seed),
            model._year_count,
            series_limit=MOST_TRAJECTORIES,
            advance=advance,
        )
    kept = outcome.code == DrawCode.KEPT
    rejected = {code: int(np.sum(outcome.code == code)) for code in REJECTION_REASONS}
    if not kept.any():
        reason = REJECTION_REASONS[max(rejected, key=rejected.__getitem__)]
        raise model.stock._error(
            "priors",
            f"all {draws:,} draws were rejected, most because {reason}. The priors and the catch "
            "contradict each other: check the status prior and its year, and the productivity.",
        )
    posterior = {name: values[kept] for name, values in (outcome.quantities | prior).items()}
    diagnostics, failures = checks.monte_carlo(int(kept.sum()))
    data = xr.DataTree.from_dict(
        groups.stock_groups(model.stock)
        | groups.trajectory_group(model.stock, outcome.series, posterior)
        | {
            "posterior": groups.draw_group(posterior),
            "prior": groups.draw_group(prior),
            "sample_stats_prior": groups.code_group(outcome.code),
        }
    )
    summary = {
        "format": SUMMARY_FORMAT,
        "method": model.method,
        "name": model.stock.name,
        "units": model.stock.units,
        "advice_year": model.stock.advice_year,
        "draws": int(draws),
        "seed": int(seed),
        "rejected_fraction": float(1 - kept.mean()),
        "rejected": {code.name.lower(): count for code, count in rejected.items() if count},
        "quantities": summarise(groups.flatten(data["posterior"].to_dataset())),
        "diagnostics": diagnostics,
        "priors": {name: prior.describe() for name, prior in model._priors.items()},
        "defaults": model._defaults,
        "warnings": [
            *failures,
            *model._warnings,
            *checks.rejections(rejected, draws),
            *checks.overshoot(outcome.series),
            *(_dcac_warnings(model.stock, posterior["ofl"]) if model.method == "dcac" else []),
        ],
        "versions": versions(),
    }
    return Assessment(model.stock, summary, data)


def _dcac_warnings(stock: Stock, ofl: np.ndarray) -> list[str]:
    first, last = stock.settings["model"]["dcac_years"]
    return checks.windfall(ofl, stock._catch.loc[first:last].sum(axis=1).mean())
