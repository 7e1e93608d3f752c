"""Forecasts of true biomass, and the true risk of the advised catch, on simulated stocks.

They are not the stocks on which the default was chosen.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

import dlmodels
from experiments.simulated_surveys import LAST_YEAR, LIFE_HISTORIES, Simulated, simulate

SEED, ORIGIN, RISKS = 2, LAST_YEAR - 4, (0.25, 0.5)
ADVISERS = ("production", "catch")


def biomass_errors(one: Simulated, result: dlmodels.Forecast) -> pd.DataFrame:
    """At the start of the next four years. The forecast's biomass is in the units of a survey."""
    survey, january = one.truth[result.summary["biomass_in"]], one.truth["january"]
    units = np.exp(np.log(survey / january).loc[:ORIGIN].mean())
    rows = result.tables["biomass"].set_index("year").loc[ORIGIN + 1 :]
    truth = units * january.loc[rows.index]
    last = one.indices.query(f"year == {ORIGIN}")["value"].mean()
    table = {
        "years ahead": rows.index - ORIGIN - 1,
        "error": np.log(rows["median"] / truth),
        "last surveys' error": np.log(last / january.loc[rows.index]),
        "coverage80": truth.between(rows["q10"], rows["q90"]),
        "coverage95": truth.between(rows["q025"], rows["q975"]),
    }
    return pd.DataFrame(table)


def advised_catches(one: Simulated) -> dict[tuple[str, float], float | None]:
    """By each model that answers to catch, at each risk of decline."""
    catches = {}
    for model in ADVISERS:
        result = dlmodels.forecast(one.stock(ORIGIN), model=model)
        for risk in RISKS:
            advice = dlmodels.update_forecast(result, risk=risk).summary["advice"]
            catches[model, risk] = advice["catch_at_risk"]["decline"]
    return catches


def outcomes(name: str, replicates: int, stocks: list[Simulated]) -> list[dict[str, Any]]:
    """What the true stocks do when they take the advised catch for three years."""
    advice, rows = {one.key: advised_catches(one) for one in stocks}, []
    for choice in next(iter(advice.values())):
        taken = {key: (ORIGIN + 1, one[choice]) for key, one in advice.items() if one[choice]}
        for one in simulate(name, replicates, SEED, taken) if taken else ():
            if one.key in taken:
                start, end = (one.truth["january"].get(ORIGIN + year, 0) for year in (1, 4))
                row = {"life history": name, "model": choice[0], "risk": choice[1]}
                rows.append(row | {"declined": end < start, "halved": end < start / 2})
    return rows


def summarise(errors: pd.DataFrame) -> pd.Series:
    """The figures for one group of forecasts."""
    roots = (errors[["error", "last surveys' error"]] ** 2).mean() ** 0.5
    means = errors[["error", "coverage80", "coverage95"]].mean().rename({"error": "bias"})
    return pd.concat([pd.Series({"stocks": len(errors)}), roots.add_prefix("RMS "), means])


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=40, help="of each life history")
    replicates, errors, risks = parser.parse_args().replicates, [], []
    for name in LIFE_HISTORIES:
        stocks = simulate(name, replicates, SEED)
        for one in stocks:
            table = biomass_errors(one, dlmodels.forecast(one.stock(ORIGIN), catches=[]))
            errors.append(table.assign(**{"life history": name}))
        risks += outcomes(name, replicates, stocks)
    table = pd.concat(errors)
    for keys in (["life history", "years ahead"], ["years ahead"]):
        print(table.groupby(keys).apply(summarise).round(2).to_string())
    for keys in (["model", "risk", "life history"], ["model", "risk"]):
        groups = pd.DataFrame(risks).groupby(keys)
        print(
            groups[["declined", "halved"]].mean().assign(advised=groups.size()).round(2).to_string()
        )


if __name__ == "__main__":
    main()
