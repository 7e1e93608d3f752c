"""Bringing a forecast up to date without fitting it again.

Given the parameters the filter takes in any new rows exactly, so only the parameters' draws need
care. Each is weighed by its likelihood of all the data over that of the data it was fitted to.
Updates in any order, or all at once, therefore give the same forecast.
"""

import os
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd

from dlmodels.errors import InputError, require_whole
from dlmodels.forecasting.fitting import Fit, log_likelihoods
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.forecasting.new_rows import add_rows
from dlmodels.forecasting.outlook import Outlook
from dlmodels.forecasting.record import Record, read_record
from dlmodels.forecasting.request import MOST_YEARS
from dlmodels.forecasting.result import Forecast, load_forecast
from dlmodels.forecasting.run import Catches, option_years, with_advice
from dlmodels.forecasting.summarising import summarise_outlook
from dlmodels.forecasting.target import Posed
from dlmodels.io.tables import TableSource
from inference import weights as weighting
from inference.checks import MOST_PARETO_K

LEAST_ESS = 100
"""Most of a forecast's spread is that of the states and the future, which are drawn afresh."""

_SURPRISING_SCORE = 3.0
_pareto_k = jax.jit(weighting.pareto_k)


def _reweigh(record: Record, fit: Fit) -> tuple[np.ndarray, dict[str, Any]]:
    """Log weights for the fit's draws, and how far to trust them."""
    before = fit.log_likelihood.ravel()
    logs = log_likelihoods(Posed(record, fit.assumed), fit.draws, len(before)) - before
    logs = np.where(np.isfinite(logs), logs, -np.inf)
    if not np.isfinite(logs).any():
        raise InputError(
            f"No draw of the {fit.assumed.model} model can produce the new rows. Check their "
            "units, or add them to the stock's tables and run dlmodels forecast."
        )
    weights = np.exp(logs - logs.max())
    share = float(weights.sum() ** 2 / np.sum(weights**2) / len(weights))
    size, tail = share * (fit.diagnostics["min_ess"] or 0), float(_pareto_k(logs))
    # The shape of the tail is noise where the weights are nearly equal.
    reliable = size >= LEAST_ESS and (tail <= MOST_PARETO_K or share > 0.9)
    return logs, {
        "model": fit.assumed.model,
        "ess": size,
        "pareto_k": tail if np.isfinite(tail) else None,
        "reliable": reliable,
    }


def _same_series(record: Record, earlier: Forecast) -> Record:
    """The record with its series in the order of the fit."""
    state = earlier._state
    effects = {f"effect[{name}]" for name in record.covariate_names}
    fitted = {name for name in state.fits[0].assumed.priors if name.startswith("effect[")}
    for name in sorted((set(record.series) ^ set(state.series)) | (effects ^ fitted)):
        raise InputError(
            f"The new rows change whether '{name}' can be used, which takes a new fit. Add them "
            "to the stock's tables and run dlmodels forecast."
        )
    return replace(record, series=state.series)


def _changes(before: dict[str, pd.DataFrame], after: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The medians that both forecasts give for the years to come."""

    def medians(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        biomass = tables["biomass"].query(f"year >= {after['indices']['year'].min()}")
        surveys = tables["indices"].rename(columns={"index": "name"}).assign(quantity="index")
        both = pd.concat([surveys, biomass.assign(quantity="biomass", name="")])
        return both[["quantity", "name", "year", "median"]]

    table = medians(before).rename(columns={"median": "before"}).merge(medians(after))
    table = table.rename(columns={"median": "after"})
    return table.assign(change=table["after"] / table["before"] - 1)


def _score_rows(rows: list[dict[str, Any]], earlier: Forecast) -> list[str]:
    """Add to each new survey what was forecast for it, and warn of any far from that."""
    expected, warnings = earlier.tables["indices"].set_index(["index", "year"]), []
    for row in rows:
        row["forecast"] = None
        if row["table"] == "indices" and (row["name"], row["year"]) in expected.index:
            one = expected.loc[row["name"], row["year"]]
            row["forecast"] = {key: float(one[key]) for key in ("q025", "median", "q975")}
            score = (np.log(row["value"] or one["median"]) - one["log_mean"]) / one["log_sd"]
            if abs(score) > _SURPRISING_SCORE:
                warnings.append(
                    f"Index '{row['name']}' in {row['year']} is {abs(score):.1f} SDs from its "
                    f"forecast of {one['median']:.3g}. Check the value and its units."
                )
    return warnings


def _too_far(check: dict[str, Any]) -> str:
    tail = "undefined" if check["pareto_k"] is None else f"{check['pareto_k']:.2f}"
    return (
        f"{MODEL_TITLES[check['model']]}: the data have moved too far for an update to agree with "
        f"a new fit. The draws are worth {check['ess']:.0f}, and should be {LEAST_ESS}; Pareto k "
        f"is {tail}, and should be at most {MOST_PARETO_K}. Run dlmodels forecast on "
        "inputs/stock.toml, which holds all the rows."
    )


def update_forecast(
    forecast: Forecast | str | os.PathLike[str],
    *,
    indices: TableSource | None = None,
    catch: TableSource | None = None,
    assessments: TableSource | None = None,
    covariates: TableSource | None = None,
    years: int | None = None,
    catches: Catches | None = None,
    risk: float | None = None,
    threshold: float | None = None,
    seed: int | None = None,
) -> Forecast:
    """A new forecast from an earlier one and new rows, with no refit. The earlier is unchanged.

    Args:
        forecast: a `Forecast`, or where one was saved.
        indices: new surveys, or the whole table. A row that the forecast has is passed over, and
            one with another value replaces it.
        catch: likewise.
        assessments: likewise.
        covariates: likewise.
        years: as for `forecast`. This and the rest default to the earlier forecast's.
        catches: likewise.
        risk: likewise.
        threshold: likewise.
        seed: likewise.

    Raises:
        InputError: for bad input. Data that have moved too far are flagged in the summary instead.
    """
    earlier = forecast if isinstance(forecast, Forecast) else load_forecast(forecast)
    given = {
        "indices": indices,
        "catch": catch,
        "assessments": assessments,
        "covariates": covariates,
    }
    sources = {kind: source for kind, source in given.items() if source is not None}
    if not sources and all(one is None for one in (years, catches, risk, threshold)):
        raise InputError("There is nothing to update with. Give new rows of indices or catch.")
    years = earlier.summary["years"] if years is None else years
    seed = earlier.summary["seed"] if seed is None else seed
    require_whole("years", years, 1, MOST_YEARS)
    require_whole("seed", seed, 0)
    stock, rows = add_rows(earlier.stock, sources)
    stock = with_advice(stock, catches=catches, risk=risk, threshold=threshold)
    record, fits = _same_series(read_record(stock), earlier), earlier._state.fits
    with jax.enable_x64(True):
        logs, checks = zip(*(_reweigh(record, fit) for fit in fits), strict=True)
        outlook = Outlook(record, fits, option_years(record, int(years)), int(seed), logs)
        summary, tables = summarise_outlook(outlook)
    tables["changes"] = _changes(earlier.tables, tables)
    failed = [_too_far(check) for check in checks if not check["reliable"]]
    summary["warnings"] = [*failed, *_score_rows(rows, earlier), *summary["warnings"]]
    summary["diagnostics"]["converged"] &= not failed
    summary["diagnostics"]["min_ess"] = min(check["ess"] for check in checks)
    summary["command"] = earlier._state.refit_command(int(years), int(seed))
    summary["update"] = {
        "refit_needed": bool(failed),
        "rows": [row for row in rows if row["change"] != "known"],
        "known_rows": sum(row["change"] == "known" for row in rows),
        "checks": list(checks),
        "changes": tables["changes"].to_dict("records"),
        "earlier": {key: earlier.summary[key] for key in ("advice_year", "last_survey_year")}
        | {"catch_at_risk": earlier.summary["advice"]["catch_at_risk"]},
    }
    kept = earlier._kept_folders + ((earlier._folder,) if earlier._folder else ())
    return Forecast(summary, tables, replace(earlier._state, stock=stock), kept)
