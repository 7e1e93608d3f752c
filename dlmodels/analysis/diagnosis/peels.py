"""Refits without the last years of the indices: Mohn's rho, and the skill of their hindcasts.

A peel drops observations by calendar year. The catch stays whole, because the status prior is tied
to a year, often the last, and the population must run to it.
"""

import numpy as np
import pandas as pd

from dlmodels.analysis.fit import Fit
from dlmodels.analysis.refits import refit
from dlmodels.methods.blocks import Values

HINDCAST_COLUMNS = ["index", "year", "month", "observed", "predicted", "naive"]


def peeled_fits(fit: Fit, peels: int) -> dict[int, Fit]:
    """Each peel by the last year that it sees, counting back from the last with an observation."""
    table = fit.model.stock._indices
    assert table is not None
    years = table["year"].to_numpy()
    ends = [int(end) for end in years.max() - np.arange(1, peels + 1) if end >= years.min()]
    # Across a gap in the indices, several peels see the same observations.
    latest = {end: years[years <= end].max() for end in ends}
    distinct = sorted(set(latest.values()))
    fits = dict(zip(distinct, refit(fit, [years <= year for year in distinct]), strict=True))
    return {end: fits[latest[end]] for end in ends}


def _series(fit: Fit) -> Values:
    """[draw, year]. DB-SRA has no F by year, so its fishing is catch over biomass."""
    series = fit.outcome.series
    biomass = series["status"] * fit.outcome.quantities["b0"][:, None]
    found = {"biomass": biomass, "status": series["status"]}
    if "recruits" in series:
        return found | {name: series[name] for name in ("fishing", "recruits")}
    reported = np.append(fit.model.stock._catch.sum(axis=1), 0.0)
    return found | {"fishing": series.get("catch", reported) / biomass}


def trajectories(fit: Fit, peeled: dict[int, Fit]) -> pd.DataFrame:
    """Medians by year. Peel 0 is the whole fit, and any other ends in the last year it sees."""
    stock, parts = fit.model.stock, []
    years = np.arange(stock._catch.index[0], stock.advice_year + 1)
    for peel, (end, one) in enumerate([(stock.advice_year, fit), *peeled.items()]):
        for name, values in _series(one).items():
            medians = {"quantity": name, "year": years, "median": np.median(values, axis=0)}
            last = min(end, stock.advice_year - (name == "fishing"))
            parts.append(pd.DataFrame({"peel": peel} | medians)[years <= last])
    return pd.concat(parts, ignore_index=True)


def relative_errors(paths: pd.DataFrame) -> pd.DataFrame:
    """Each peel against the whole fit, in its last year. Their mean is Mohn's (1999) rho.

    A year without fishing has no relative error in fishing.
    """
    whole = paths[paths["peel"] == 0].drop(columns="peel").rename(columns={"median": "whole"})
    last = paths[paths["peel"] > 0].groupby(["peel", "quantity"]).tail(1)
    table = last.rename(columns={"median": "peeled"}).merge(whole, on=["quantity", "year"])
    return table.assign(error=table["peeled"] / table["whole"].where(table["whole"] > 0) - 1)


def hindcasts(fit: Fit, peeled: dict[int, Fit]) -> pd.DataFrame:
    """Each observation in the year after a peel, with that peel's median and the index's last."""
    table, rows = fit.model.stock._indices, []
    assert table is not None
    for end, one in sorted(peeled.items()):
        predicted = np.exp(np.median(one.log_expected(), axis=0))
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
