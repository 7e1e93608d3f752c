"""Stocks from the closed loop's operating model, with spring and fall surveys and known biomass.

The operating model reports its surveys without error to a procedure that fishes at a wandering
harvest rate. Errors are added afterwards, so the truth behind each observation is known.
"""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import dlmodels

SPIN_UP, YEARS = 10, 52
LAST_YEAR = SPIN_UP + YEARS
MONTHS = {"january": 1, "spring": 4, "fall": 10}


class LifeHistory(NamedTuple):
    """Rates are per year and lengths in cm."""

    natural_mortality: float
    steepness: float
    linf: float
    growth_rate: float
    length50: float
    max_age: int
    recruitment_sd: float
    harvest_rate: float


LIFE_HISTORIES = {
    "flatfish": LifeHistory(0.3, 0.8, 46, 0.4, 28, 15, 0.8, 0.25),
    "cod": LifeHistory(0.2, 0.8, 120, 0.17, 45, 20, 0.7, 0.22),
    "redfish": LifeHistory(0.05, 0.65, 42, 0.13, 22, 50, 0.9, 0.05),
}


class Simulated(NamedTuple):
    """One stock. `truth` has a column of biomass for each of `MONTHS`, by year."""

    name: str
    key: int
    catch: pd.DataFrame
    indices: pd.DataFrame
    truth: pd.DataFrame

    def stock(self, last_year: int = LAST_YEAR, **forecast: Any) -> dlmodels.Stock:
        """The data up to a year, with these [forecast] keys."""
        catch, indices = (t[t["year"] <= last_year] for t in (self.catch, self.indices))
        return dlmodels.Stock(catch, indices, name=self.name, forecast=forecast)


def _study(life: LifeHistory, indices: Path) -> dict[str, Any]:
    rows = [(name, SPIN_UP, month, 1.0, 1e-9) for name, month in MONTHS.items()]
    pd.DataFrame(rows, columns=["index", "year", "month", "value", "log_se"]).to_csv(indices)
    growth = {"linf": life.linf, "t0": 0, "growth_rate": life.growth_rate, "length_cv": 0.1}
    return {
        "years": YEARS + 1,
        "stock": {
            "catch": [1000.0] * SPIN_UP,
            "indices": str(indices),
            "biology": {
                "max_age": life.max_age,
                "maturity": {"length50": life.length50, "slope": -12 / life.length50},
                "female": growth | {"weight": {"a": 1e-5, "b": 3}},
            },
            "priors": {
                "natural_mortality": life.natural_mortality,
                "steepness": life.steepness,
                "status": 0.6,
            },
        },
        "operating_model": {
            "recruitment_sd": life.recruitment_sd,
            "autocorrelation": 0.5,
            "collapse_status": 1e-6,
        },
    }


def wandering(generator: np.random.Generator, correlation: float, count: int) -> np.ndarray:
    """A first-order autoregression of unit variance."""
    values = generator.standard_normal(count)
    for step in range(1, count):
        values[step] = correlation * values[step - 1] + np.sqrt(1 - correlation**2) * values[step]
    return values


def _observe(generator: np.random.Generator, truth: pd.DataFrame) -> pd.DataFrame:
    """Surveys whose stated CV is only part of their error, and whose availability wanders."""
    tables = []
    for name in ("spring", "fall"):
        count = len(truth)
        log_se = generator.uniform(0.15, 0.3) * generator.lognormal(0, 0.25, count)
        spread = np.hypot(log_se, generator.uniform(0.05, 0.3))
        sampling = spread * generator.standard_t(6, count) * np.sqrt(4 / 6)
        availability = generator.uniform(0, 0.25) * wandering(generator, 0.6, count)
        value = truth[name] * np.exp(sampling + availability)
        tables.append(pd.DataFrame({"index": name, "value": value, "log_se": log_se}))
    table = pd.concat(tables).reset_index()
    return table.assign(month=table["index"].map(MONTHS))


def simulate(
    name: str, replicates: int, seed: int, advised: Mapping[int, tuple[int, float]] | None = None
) -> list[Simulated]:
    """Replicates of one life history, less any that collapse.

    `advised` gives, by a stock's key, a year from which it takes a constant catch instead. It meets
    the same recruitment either way.
    """
    life, found = LIFE_HISTORIES[name], {}

    def fish(data: dlmodels.ManagerData) -> float:
        truth = data.indices.pivot(index="year", columns="index", values="value")
        key = int(truth["january"].iloc[0] * 1e3)  # a procedure is not told its replicate
        found[key] = truth.loc[SPIN_UP + 1 :].dropna(), data.catch.loc[SPIN_UP + 1 :]
        first, catch = (advised or {}).get(key, (np.inf, 0.0))
        effort = wandering(np.random.default_rng([seed, key]), 0.92, YEARS + 2)
        rate = min(life.harvest_rate * np.exp(0.6 * effort[data.year - SPIN_UP]), 0.55)
        return catch if data.year >= first else rate * truth["spring"].dropna().iloc[-1]

    with tempfile.TemporaryDirectory() as folder:
        study = _study(life, Path(folder, "indices.csv")) | {"replicates": replicates}
        dlmodels.run_mse(study, procedures={"fish": fish}, methods="fish", seed=seed)
    stocks = []
    for key, (truth, catch) in sorted(found.items()):
        if advised or truth.index[-1] == LAST_YEAR:
            generator = np.random.default_rng([seed, key, 1])
            reported = (catch * generator.lognormal(0, 0.1, len(catch))).reset_index()
            stocks.append(
                Simulated(f"{name} {key}", key, reported, _observe(generator, truth), truth)
            )
    return stocks
