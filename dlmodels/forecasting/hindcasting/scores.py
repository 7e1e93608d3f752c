"""How good past forecasts were. Everything is on the log scale."""

import numpy as np
import pandas as pd

from dlmodels.forecasting.data import ForecastData, scored_log
from dlmodels.forecasting.projection import ByPath
from dlmodels.forecasting.rules import smoothed_trend

CASE = ["origin", "index", "year", "month"]
_LEVELS = {"q025": 0.025, "q10": 0.1, "forecast": 0.5, "q90": 0.9, "q975": 0.975}


def crps(draws: ByPath, observed: float) -> float:
    """The continuous ranked probability score: E|X - y| - E|X - X'| / 2."""
    ranks = (2 * np.arange(len(draws)) + 1) / len(draws) - 1
    return float(np.mean(np.abs(draws - observed)) - np.mean(ranks * np.sort(draws)))


def score_draws(draws: ByPath, observed: float) -> dict[str, float]:
    """A distribution's median, its intervals and its CRPS."""
    quantiles = np.quantile(draws, list(_LEVELS.values())).tolist()
    return dict(zip(_LEVELS, quantiles, strict=True)) | {"crps": crps(draws, observed)}


def baselines(data: ForecastData, name: str, years: list[int]) -> dict[str, list[float]]:
    """Each simple rule's forecasts of one survey, from its own values. A zero is half its limit.

    Where the smooth gives no trend, the last value stands in.
    """
    rows = data.rows(name)
    logs = scored_log(rows["log_value"], rows["zero"]).groupby(rows["year"]).mean()
    last, trend = logs.iloc[-1], smoothed_trend(rows.groupby("year")["value"].mean())
    line = [last] * len(years)
    if trend is not None and trend[0].iloc[-1] > 0:
        smooth, slope = trend
        line = [np.log(smooth.iloc[-1]) + slope * (year - smooth.index[-1]) for year in years]
    return {
        "last": [last] * len(years),
        "mean3": [logs.tail(3).mean()] * len(years),
        "smoothed_trend": line,
    }


def score_table(forecasts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The scores of each group of forecasts. MASE is against the last value, on the same cases."""
    error = forecasts["forecast"] - forecasts["observed"]
    naive = error.abs().where(forecasts["method"] == "last")
    table = forecasts[by].assign(
        rmse=error**2,
        mase=error.abs(),
        naive=naive.groupby([forecasts[key] for key in CASE]).transform("max"),
        crps=forecasts["crps"].fillna(error.abs()),
        bias=error,
    )
    for name, low, high in (("coverage80", "q10", "q90"), ("coverage95", "q025", "q975")):
        inside = forecasts["observed"].between(forecasts[low], forecasts[high])
        table[name] = inside.astype(float).where(forecasts[low].notna())
    groups = table.groupby(by, sort=False)
    means = groups.mean()
    naive = means.pop("naive")
    means = means.assign(rmse=means["rmse"] ** 0.5, mase=means["mase"] / naive.where(naive > 0))
    means.insert(0, "forecasts", groups.size())
    return means.reset_index()
