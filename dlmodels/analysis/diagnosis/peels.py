"""Refits without the last years of data: Mohn's rho, and the skill of their hindcasts.

A peel is the assessment that could have been made at the end of an earlier year. It has no later
catch or index, and a status prior dated later is moved back to its own advice year.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.analysis.index_residuals import log_expected
from dlmodels.analysis.refits import known_in, refit_runs
from dlmodels.base.errors import InputError
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.fit import Fit, from_run
from dlmodels.methods.model import run_draws
from dlmodels.observations.catalogue import INDICES

HINDCAST_COLUMNS = ["index", "year", "month", "observed", "predicted", "naive"]


def last_years(fit: Fit, peels: int) -> list[int]:
    """Those of the peels that have some catch and an index, back from the last observation."""
    stock = fit.model.stock
    years, catch = stock.tables[INDICES]["year"], stock.catch_by_fleet.sum(axis=1)
    earliest = max(years.min(), catch.index[catch > 0][0])
    return [int(end) for end in years.max() - np.arange(1, peels + 1) if end >= earliest]


def peeled_fits(fit: Fit, ends: list[int]) -> dict[int, Fit]:
    """Each peel by the last year that it sees, less any in which no population survives."""
    models, fits = [known_in(fit.model, end) for end in ends], {}
    for end, model, run in zip(ends, models, refit_runs(fit, models), strict=True):
        with suppress(InputError):  # the caller reports the peels that are missing
            fits[end] = from_run(model, run, fit.seed)
    return fits


def blind_spot(fit: Fit, ends: list[int]) -> str:
    """What later knowledge the peels still hold, and so what their verdicts cannot see."""
    year = fit.model.stock.settings["priors"]["status"]["year"]
    words = "The peels drop the later catch and indices, but keep the priors as they are today"
    if year <= min(ends) + 1:
        return f"{words}, so they cannot see an error in those."
    return (
        f"{words}. The status prior for {year} moves back to the advice year of each earlier peel, "
        "so they cannot see an error in it, and a tight one turns a real trend into a pattern."
    )


def _series(fit: Fit) -> dict[str, Float[np.ndarray, "draw year"]]:
    """DB-SRA has no F by year, so its fishing is catch over biomass."""
    series = fit.outcome.series
    biomass = series["status"] * fit.outcome.quantities["b0"][:, None]
    found = {"biomass": biomass, "status": series["status"]}
    if "recruits" in series:
        return found | {name: series[name] for name in ("fishing", "recruits")}
    reported = np.append(fit.model.stock.catch_by_fleet.sum(axis=1), 0.0)[: biomass.shape[1]]
    return found | {"fishing": series.get("catch", reported) / biomass}


def trajectories(fit: Fit, peeled: dict[int, Fit]) -> pd.DataFrame:
    """Medians by year. Peel 0 is the whole fit, and any other ends in the last year it sees."""
    stock, parts = fit.model.stock, []
    years = np.arange(stock.catch_by_fleet.index[0], stock.advice_year + 1)
    last_seen = stock.tables[INDICES]["year"].max()
    numbered = [(last_seen - end, end, one) for end, one in peeled.items()]
    for peel, end, one in [(0, stock.advice_year, fit), *numbered]:
        for name, values in _series(one).items():
            last = min(end, stock.advice_year - 1 if name == "fishing" else stock.advice_year)
            shown = years[years <= last]
            medians = np.median(values[:, : len(shown)], axis=0)
            parts.append(
                pd.DataFrame({"peel": peel, "quantity": name, "year": shown, "median": medians})
            )
    return pd.concat(parts, ignore_index=True)


def relative_errors(paths: pd.DataFrame) -> pd.DataFrame:
    """Each peel against the whole fit, in its last year. Their mean is Mohn's (1999) rho.

    A year without fishing has no relative error in fishing.
    """
    whole = paths[paths["peel"] == 0].drop(columns="peel").rename(columns={"median": "whole"})
    last = paths[paths["peel"] > 0].groupby(["peel", "quantity"]).tail(1)
    table = last.rename(columns={"median": "peeled"}).merge(whole, on=["quantity", "year"])
    return table.assign(error=table["peeled"] / table["whole"].where(table["whole"] > 0) - 1)


def _predictions(fit: Fit, end: int, peel: Fit) -> Float[np.ndarray, " observation"]:
    """A peel's median of each observation, up to those of the next year, given that year's catch.

    Draws that could not have supplied that catch are left out. If none could, the stock is gone.
    """
    model = known_in(fit.model, end, last_catch=end + 1)
    onward = peel._replace(model=model, outcome=run_draws(model, peel.parameters))
    kept = onward.outcome.code == DrawCode.KEPT
    with np.errstate(divide="ignore", invalid="ignore"):  # still later years are not simulated
        logs = log_expected(onward)[kept]
    return np.exp(np.median(logs, axis=0)) if kept.any() else np.zeros(logs.shape[1])


def hindcasts(fit: Fit, peeled: dict[int, Fit]) -> pd.DataFrame:
    """Each observation in the year after a peel, with that peel's median and the index's last."""
    table, rows = fit.model.stock.tables[INDICES], []
    for end, one in sorted(peeled.items()):
        predicted = _predictions(fit, end, one)
        last = table[table["year"] <= end].groupby("index")["value"].last()
        for place in np.flatnonzero((table["year"] == end + 1) & table["index"].isin(last.index)):
            name, year, month, value = table.iloc[place][["index", "year", "month", "value"]]
            rows.append((name, year, month, value, predicted[place], last[name]))
    return pd.DataFrame(rows, columns=HINDCAST_COLUMNS)


def mase(rows: pd.DataFrame) -> float:
    """The mean absolute log error over that of repeating the last value (Kell et al. 2021)."""
    model, naive = (
        np.abs(np.log((rows["observed"] / rows[name]).to_numpy(float))).sum()
        for name in ("predicted", "naive")
    )
    return float(model / naive) if naive > 0 else np.nan
