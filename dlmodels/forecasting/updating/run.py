"""Bringing a forecast up to date without fitting it again, and showing what moved."""

import os
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, require_whole
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.data import lacks_catch, read_data, uses_ages
from dlmodels.forecasting.request import MOST_YEARS
from dlmodels.forecasting.result import Forecast, load_forecast
from dlmodels.forecasting.run import Catches, conclude, with_advice
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast, is_default
from dlmodels.forecasting.updating.new_assessment import add_assessment
from dlmodels.forecasting.updating.new_rows import add_rows
from dlmodels.forecasting.updating.reweighing import as_fitted, reweigh, too_far
from dlmodels.stock.stock import Stock
from dlmodels.tables.sources import TableSource

_SURPRISING_SCORE = 3.0


def _changes(before: Forecast, after: Forecast) -> pd.DataFrame:
    """The medians that both forecasts give from the last survey on."""

    def medians(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        biomass = tables["biomass"][tables["biomass"]["year"] >= after.summary["last_survey_year"]]
        surveys = tables["indices"].rename(columns={"index": "name"}).assign(quantity="index")
        both = pd.concat([surveys, biomass.assign(quantity="biomass", name="")])
        return both[["quantity", "name", "year", "median"]].astype({"year": int})

    table = medians(before.tables).rename(columns={"median": "before"}).merge(medians(after.tables))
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


def _keeping_years(stock: Stock, earlier: Forecast) -> Stock:
    """The stock with its by-year catch options less the years that have since passed."""
    options = stock.settings.get("forecast", {}).get("catches")
    passed = max(read_data(stock).last_year + 1 - earlier.summary["advice_year"], 0)
    if not options:
        return stock
    kept = [one[min(passed, len(one) - 1) :] if isinstance(one, list) else one for one in options]
    return stock.replace(forecast={"catches": kept})


def _run(earlier: Forecast, stock: Stock, years: int, seed: int) -> tuple[Forecast, list[Any]]:
    """The new forecast, and each fitted model's checks."""
    state, record = replace(earlier._state, stock=stock), read_data(stock)
    if uses_ages(stock):
        return conclude(AgeForecast(record, years, seed, state.revisions), state, years), []
    record = as_fitted(record, state)
    logs, checks = zip(*(reweigh(record, fit) for fit in state.fits), strict=True)
    outlook = EnsembleForecast(record, state.fits, record.option_years(years), seed, logs)
    result = conclude(outlook, state, years)
    result.summary["diagnostics"]["min_ess"] = min(check["ess"] for check in checks)
    if is_default(record) and not outlook.advisers and not lacks_catch(record):
        result.summary["warnings"].append("There is now enough catch for a new forecast to use it.")
    return result, list(checks)


def update_forecast(
    forecast: Forecast | str | os.PathLike[str],
    *,
    indices: TableSource | None = None,
    catch: TableSource | None = None,
    assessments: TableSource | None = None,
    covariates: TableSource | None = None,
    indices_at_age: TableSource | None = None,
    numbers_at_age: TableSource | None = None,
    numbers_uncertainty: TableSource | None = None,
    mohns_rho: float | None = None,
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
        indices_at_age: likewise. This and the next three are for the age model.
        numbers_at_age: a new assessment, which replaces the old and the data that it covers.
        numbers_uncertainty: that assessment's.
        mohns_rho: that assessment's, for spawning biomass.
        years: as for `forecast`. This and the rest default to the earlier forecast's.
        catches: likewise.
        risk: likewise.
        threshold: likewise.
        seed: likewise.

    Raises:
        InputError: for bad input. Data that have moved too far are flagged in the summary instead.
    """
    earlier = forecast if isinstance(forecast, Forecast) else load_forecast(forecast)
    tables = {"indices": indices, "catch": catch, "assessments": assessments}
    tables |= {"covariates": covariates, "indices_at_age": indices_at_age}
    sources = {kind: source for kind, source in tables.items() if source is not None}
    assessed = (numbers_at_age, numbers_uncertainty, mohns_rho)
    if not sources and all(one is None for one in (*assessed, years, catches, risk, threshold)):
        raise InputError("There is nothing to update with. Give new rows of indices or catch.")
    if not uses_ages(earlier.stock) and any(one is not None for one in (*assessed, indices_at_age)):
        raise InputError("This forecast is not by the age model, so it cannot take data at age.")
    years = earlier.summary["years"] if years is None else years
    seed = earlier.summary["seed"] if seed is None else seed
    require_whole("years", years, 1, MOST_YEARS)
    require_whole("seed", seed, 0)
    stock, rows = add_rows(earlier.stock, sources)
    if uses_ages(stock):
        stock, replaced = add_assessment(stock, *assessed)
        rows += replaced
    stock = with_advice(
        _keeping_years(stock, earlier), catches=catches, risk=risk, threshold=threshold
    )
    with jax.enable_x64(True):
        result, checks = _run(earlier, stock, int(years), int(seed))
    summary, failed = result.summary, [too_far(check) for check in checks if not check["reliable"]]
    result.tables["changes"] = _changes(earlier, result)
    summary["warnings"] = [*failed, *_score_rows(rows, earlier), *summary["warnings"]]
    summary["diagnostics"]["converged"] &= not failed
    summary["update"] = {
        "refit_needed": bool(failed),
        "rows": [row for row in rows if row["change"] != "known"],
        "known_rows": sum(row["change"] == "known" for row in rows),
        "checks": checks,
        "changes": result.tables["changes"].to_dict("records"),
        "earlier": {key: earlier.summary[key] for key in ("advice_year", "last_survey_year")}
        | {"catch_at_risk": earlier.summary["advice"]["catch_at_risk"]},
    }
    kept = earlier._kept_folders + ((earlier._folder,) if earlier._folder else ())
    return replace(result, _kept_folders=kept)
