"""Forecast skill on six New England groundfish, at the origins of the reference hindcast."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dlmodels
from experiments.reference_data import new_england_stock, reference_path
from experiments.timing import machine

CASE = ["stock", "index", "origin", "horizon"]
RIVAL = "shared_level"


def reference_forecasts(panel: str) -> pd.DataFrame:
    """Those of the best simple filter, which also fix the cases."""
    table = pd.read_csv(reference_path("reference", "forecasting", "hindcast", "forecasts.csv"))
    table = table[(table["panel"] == panel) & (table["method"] == RIVAL)]
    table = table.rename(
        columns={"series": "index", "h": "horizon", "mean": "forecast", "obs": "observed"}
    )
    spread = {"q10": -1.2816, "q90": 1.2816, "q025": -1.96, "q975": 1.96}
    return table.assign(**{name: table["forecast"] + z * table["sd"] for name, z in spread.items()})


def forecasts(cases: pd.DataFrame, unit: str, cut: str, out: Path, **keys: Any) -> pd.DataFrame:
    """Ours, for the same cases. Each stock's hindcast is saved."""
    tables = []
    for name, rows in cases.groupby("stock"):
        stock = new_england_stock(str(name), unit=unit).replace(forecast=keys)
        result = dlmodels.hindcast(stock, origins=rows["origin"].unique(), cut=cut)
        result.save(out / str(name), force=True)
        if result.summary["diagnostics"]["failed_fits"]:
            print(name, result.summary["warnings"][0])
        tables.append(result.tables["forecasts"].assign(stock=name))
    return pd.concat(tables).merge(cases[CASE])


def report(table: pd.DataFrame) -> None:
    """RMSE by horizon, and the rest over all; the ratio to the rival has its error among stocks."""
    error = table["forecast"] - table["observed"]
    table = table.assign(square=error**2, bias=error)
    for name, low, high in (("coverage80", "q10", "q90"), ("coverage95", "q025", "q975")):
        inside = table["observed"].between(table[low], table[high])
        table[name] = inside.astype(float).where(table[low].notna())
    scores = table.pivot_table("square", "method", "horizon", sort=False) ** 0.5
    by_stock = table.pivot_table("square", "stock", "method")
    ratio = by_stock.mean() / by_stock[RIVAL].mean()
    spread = (by_stock - np.outer(by_stock[RIVAL], ratio)).sem() / by_stock[RIVAL].mean()
    scores = scores.assign(ratio=ratio**0.5, se=spread / (2 * ratio**0.5))
    means = table.groupby("method")[["crps", "bias", "coverage80", "coverage95"]].mean()
    ours = table[table["method"] == table["method"].iloc[0]]
    print(scores.join(means).round(3).to_string())
    print(
        "Its 80% coverage by horizon:",
        ours.groupby("horizon")["coverage80"].mean().round(2).tolist(),
    )
    print(
        "Its ratio by stock:",
        ((by_stock[ours["method"].iloc[0]] / by_stock[RIVAL]) ** 0.5).round(2).to_dict(),
    )


def main() -> None:
    """Print the scores and the time taken."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cut", choices=["survey", "year"], default="survey")
    parser.add_argument("--numbers", action="store_true", help="numbers per tow in place of kg")
    parser.add_argument("--model", action="append", help="in place of the default's members")
    parser.add_argument("--out", type=Path, default=Path("results/new-england-hindcast"))
    arguments, start = parser.parse_args(), time.perf_counter()
    panel, unit = ("numbers", "n") if arguments.numbers else ("kg", "kg")
    rival = reference_forecasts(panel)
    out = arguments.out / f"{panel}-{arguments.cut}"
    report(pd.concat([forecasts(rival, unit, arguments.cut, out, model=arguments.model), rival]))
    print(f"{(time.perf_counter() - start) / 60:.1f} minutes on {machine()}")


if __name__ == "__main__":
    main()
