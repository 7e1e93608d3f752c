"""Every candidate forecast on simulated stocks."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import dlmodels
from experiments.simulated_surveys import LAST_YEAR, LIFE_HISTORIES, Simulated, simulate

MODELS = ["level", "trend", "catch", "production", "gp"]
VARIANTS = {
    "plain": {"heavy_tails": False},
    "heavy tails": {"heavy_tails": True},
    "no availability": {"heavy_tails": False, "priors": {"availability_sd": 0}},
}
MEMBERS = {
    "all five": MODELS,
    "without production": ["level", "trend", "catch", "gp"],
    "without catch": ["level", "trend", "production", "gp"],
    "without level": ["trend", "catch", "production", "gp"],
    "without either": ["level", "trend", "gp"],
}
POWERS = (0, 1, 4, 16)
ORIGINS = list(range(LAST_YEAR - 18, LAST_YEAR - 2, 5))
CASE = ["stock", "origin", "index", "horizon"]


def errors_of(one: Simulated, keys: dict) -> pd.DataFrame:
    """Each method's errors against the true survey biomass, and each model's past RMSE."""
    result = dlmodels.hindcast(one.stock(**keys), origins=ORIGINS, model=MODELS, draws=1000)
    table = result.tables["forecasts"].assign(stock=one.name)
    truth = np.log(one.truth.stack()).loc[list(zip(table["year"], table["index"], strict=True))]
    past = result.tables["members"].rename(columns={"model": "method"})
    table = table.merge(past[["origin", "method", "past_rmse"]], how="left")
    inside = table["observed"].between(table["q10"], table["q90"]).where(table["q10"].notna())
    table = table.assign(error=table["forecast"] - truth.to_numpy(), inside=inside.astype(float))
    return table[[*CASE, "method", "error", "inside", "past_rmse"]]


def combinations(table: pd.DataFrame) -> pd.DataFrame:
    """The errors of weighted means of the models' medians."""
    errors, past = (
        table.pivot(index=CASE, columns="method", values=v) for v in ("error", "past_rmse")
    )
    del errors["combination"]
    for label, members in MEMBERS.items():
        for power in POWERS:
            weights = past[members] ** (-2.0 * power)
            errors[f"{label}, power {power}"] = (errors[members] * weights).sum(
                axis=1
            ) / weights.sum(axis=1)
    return errors


def report(tables: dict[str, pd.DataFrame]) -> None:
    """RMSE by horizon; and its ratio over all to the plain local level's, with its error."""
    squares = pd.concat({name: combinations(table) ** 2 for name, table in tables.items()}, axis=1)
    by_stock = squares.groupby("stock").mean()
    rival = by_stock["plain", "level"]
    ratio = by_stock.mean() / rival.mean()
    error = (by_stock - np.outer(rival, ratio)).sem() / rival.mean()
    table = (squares.groupby("horizon").mean() ** 0.5).T
    table = table.assign(ratio=ratio**0.5, se=error / (2 * ratio**0.5))
    table["coverage80"] = pd.concat(
        {n: t.groupby("method")["inside"].mean() for n, t in tables.items()}
    )
    print(f"{len(by_stock)} stocks", table.round(3).to_string(), sep="\n")


def main() -> None:
    """Run each variant, unless the output folder has it, and print the table."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--replicates", type=int, default=20, help="of each life history")
    parser.add_argument("--out", type=Path, default=Path("results/forecast-candidates"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    stocks = [one for name in LIFE_HISTORIES for one in simulate(name, arguments.replicates, 1)]
    paths = {name: arguments.out / f"{name}.csv" for name in VARIANTS}
    for name, path in paths.items():
        if not path.exists():
            pd.concat([errors_of(one, VARIANTS[name]) for one in stocks]).to_csv(path, index=False)
    report({name: pd.read_csv(path) for name, path in paths.items()})


if __name__ == "__main__":
    main()
