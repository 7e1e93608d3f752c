"""Bringing a forecast up to date without fitting it again, and showing what moved."""

import os
from dataclasses import replace

import jax
import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.forecasting.ages.reading import AgeData, add_ages, read_totals
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.request import require_years_and_seed
from dlmodels.forecasting.result import Forecast, load_forecast, state_of
from dlmodels.forecasting.run import Catches, forecast_ages, forecast_members
from dlmodels.forecasting.settings import choose_models, given_or, read_settings
from dlmodels.forecasting.state import State
from dlmodels.forecasting.state_space.members import lacks_catch
from dlmodels.forecasting.summary import NewRow, UpdateCheck
from dlmodels.forecasting.updating.new_assessment import add_assessment
from dlmodels.forecasting.updating.new_rows import add_rows
from dlmodels.forecasting.updating.reweighing import as_fitted, reweigh, too_far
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


def _score_rows(rows: list[NewRow], earlier: Forecast) -> list[str]:
    """Add to each new survey what was forecast for it, and warn of any far from that."""
    expected, warnings = earlier.tables["indices"].set_index(["index", "year"]), []
    for row in rows:
        if row["table"] == "indices" and (row["name"], row["year"]) in expected.index:
            one = expected.loc[row["name"], row["year"]]
            row["forecast"] = {
                "q025": float(one["q025"]),
                "median": float(one["median"]),
                "q975": float(one["q975"]),
            }
            score = (np.log(row["value"] or one["median"]) - one["log_mean"]) / one["log_sd"]
            if abs(score) > _SURPRISING_SCORE:
                warnings.append(
                    f"Index '{row['name']}' in {row['year']} is {abs(score):.1f} SDs from its "
                    f"forecast of {one['median']:.3g}. Check the value and its units."
                )
    return warnings


def _describe_update(
    result: Forecast, earlier: Forecast, rows: list[NewRow], checks: list[UpdateCheck]
) -> None:
    """Add to the result what it took in, how far it can be trusted, and what moved."""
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
        "earlier": {
            "advice_year": earlier.summary["advice_year"],
            "last_survey_year": earlier.summary["last_survey_year"],
            "catch_at_risk": earlier.summary["advice"]["catch_at_risk"],
        },
    }


def _keeping_years(data: ForecastData, advice_year: int) -> ForecastData:
    """With the by-year catch options, which began in `advice_year`, less the years since then."""
    options, passed = data.settings.keys.catches, max(data.last_year + 1 - advice_year, 0)
    if not options:
        return data
    kept = [one[min(passed, len(one) - 1) :] if isinstance(one, list) else one for one in options]
    return replace(data, settings=data.settings.with_keys(catches=kept))


def _reweighed(
    data: ForecastData, state: State, years: int, seed: int, by_default: bool
) -> tuple[Forecast, list[UpdateCheck]]:
    """Reweighing takes the place of fitting, and gives a check of each model."""
    data = as_fitted(data, state)
    logs, checks = zip(*(reweigh(data, fit) for fit in state.fits), strict=True)
    result = forecast_members(data, state, years, seed, by_default, logs)
    result.summary["diagnostics"]["min_ess"] = min(check["ess"] for check in checks)
    if by_default and not result.summary["advice"]["models"] and not lacks_catch(data):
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
    state = state_of(earlier)
    models = choose_models(state.stock, state.stock.sections.forecast.model, "forecast.model")
    if not models.uses_ages and any(one is not None for one in (*assessed, indices_at_age)):
        raise InputError("This forecast is not by the age model, so it cannot take data at age.")
    years, seed = require_years_and_seed(
        given_or(years, earlier.summary["years"]), given_or(seed, earlier.summary["seed"])
    )
    advice = {"catches": catches, "risk": risk, "threshold": threshold}
    stock, rows = add_rows(state.stock, sources, new_tables=models.uses_ages)
    settings = read_settings(stock).with_arguments("The arguments", **advice)
    if models.uses_ages:
        stock, age_keys, replaced = add_assessment(stock, *assessed)
        totals, rows = read_totals(stock, settings.with_keys(age=age_keys)), rows + replaced
        # The assessment's own catch can move the advice year too, so it comes before the options.
        data: ForecastData = add_ages(totals, stock)
    else:
        data = read_data(stock, settings=settings)
    if catches is None:
        data = _keeping_years(data, earlier.summary["advice_year"])
    kept = (*state.kept_folders, state.folder) if state.folder else state.kept_folders
    state = replace(state, stock=stock, folder=None, kept_folders=kept)
    checks: list[UpdateCheck]
    with jax.enable_x64(True):
        if isinstance(data, AgeData):  # it has no draws to carry over, so it is forecast anew
            result, checks = forecast_ages(data, state, years, seed), []
        else:
            result, checks = _reweighed(data, state, years, seed, models.is_default)
    _describe_update(result, earlier, rows, checks)
    return result
