"""Age-based projections of six simulated stocks, with and without a retrospective pattern.

Every method knows the reported catch of the years that it projects. An update also has the surveys
at age up to the year before and, if it is "to spring", that year's spring survey as a total.
"""

import argparse
import itertools
from pathlib import Path

import jax
import numpy as np
import pandas as pd

import dlmodels
from experiments import emulated_assessment as emulated
from experiments.agepro_files import baseline, by_year
from experiments.emulated_assessment import ASSESSED_YEARS as LAST
from experiments.emulated_assessment import LATER_YEARS, SURVEY_MONTHS, Biology, Estimate, Truth

HORIZONS = range(1, LATER_YEARS + 1)


def long_table(**columns: np.ndarray) -> pd.DataFrame:
    """Arrays by year and age, each from 1, as rows."""
    arrays = np.broadcast_arrays(*columns.values())
    cells = pd.MultiIndex.from_product(
        [np.arange(n) + 1 for n in arrays[0].shape], names=["year", "age"]
    )
    return pd.DataFrame(dict(zip(columns, map(np.ravel, arrays), strict=True)), cells).reset_index()


def our_forecast(stock: dlmodels.Stock, surveys: pd.DataFrame, known_to: float) -> pd.DataFrame:
    """Spawning biomass by year, given the surveys before this time."""
    seen = surveys[surveys["year"] + surveys["month"] / 12 < known_to]
    totals = seen.groupby(["index", "year", "month"], as_index=False)["value"].sum()
    stock = stock.replace(
        indices=totals.assign(units="numbers", log_se=0),
        indices_at_age=seen[seen["year"] < int(known_to)],
    )
    result = dlmodels.forecast(stock, years=1, catches=[])
    if not result.summary["diagnostics"]["converged"]:
        print("An update failed its check, and is scored:", result.summary["diagnostics"])
    draws = result.tables["biomass"].set_index("year")
    return draws[["median", "q05", "q95"]]


def forecasts(life: Biology, truth: Truth, estimate: Estimate) -> dict[str, pd.DataFrame]:
    """Each method's median and 90% interval, by year."""
    schedules = {key: getattr(life, key) for key in ("m", "maturity", "w_ssb", "w_catch")}
    at_age = long_table(n=estimate.numbers, f=estimate.fishing, **schedules)
    catch = pd.Series(truth.catch @ life.w_catch, np.arange(LAST + LATER_YEARS) + 1)
    harvest = [(1, value) for value in catch.loc[LAST:]]
    found = {
        name: by_year(
            baseline(at_age, estimate.covariance, life.spawning_fraction, harvest, rho),
            "spawning_biomass",
        )
        for name, rho in (("baseline", 0), ("rho-adjusted", estimate.mohns_rho))
    }
    surveys = pd.concat(
        long_table(value=values).assign(index=name, month=month)
        for (name, month), values in zip(SURVEY_MONTHS.items(), truth.surveys, strict=True)
    )
    stock = dlmodels.Stock(
        catch,
        numbers_at_age=at_age,
        numbers_uncertainty=long_table(covariance=estimate.covariance).rename(
            columns={"year": "other_age"}
        ),
        forecast={
            "age": {"mohns_rho": estimate.mohns_rho, "spawning_fraction": life.spawning_fraction}
        },
    )
    by_time = {
        LAST + step / 2: our_forecast(stock, surveys, LAST + step / 2)
        for step in range(2, 2 * LATER_YEARS + 2)
    }
    found["ours"] = by_time[LAST + 1]
    for name, lead in (("updated", 0), ("updated to spring", 0.5)):
        found[name] = pd.concat([by_time[LAST + h + lead].loc[[LAST + h]] for h in HORIZONS])
    return found


def one_replicate(life: Biology, scenario: str, generator: np.random.Generator) -> pd.DataFrame:
    """Each method's error in log spawning biomass, and whether its interval holds the truth."""
    with jax.enable_x64(True):
        truth = emulated.simulate(life, scenario, generator)
        estimate = emulated.assess(life, truth)
    true, tables = truth.spawning_biomass[LAST:], []
    for method, table in forecasts(life, truth, estimate).items():
        rows = table.loc[[LAST + h for h in HORIZONS]]
        scores = {
            "error": np.log(rows["median"] / true),
            "covered": (rows["q05"] < true) & (true < rows["q95"]),
        }
        tables.append(pd.DataFrame({"method": method, "horizon": HORIZONS, **scores}))
    return pd.concat(tables).assign(mohns_rho=estimate.mohns_rho)


def report(table: pd.DataFrame) -> None:
    """By scenario and method. The ratio of RMSE to the baseline's has its Monte Carlo error."""
    table = table.assign(square=table["error"] ** 2)
    for scenario, rows in table.groupby("scenario", sort=False):
        rmse = rows.pivot_table("square", "method", "horizon", sort=False) ** 0.5
        cases = rows.pivot_table("square", ["stock", "replicate"], "method")
        ratio = cases.mean() / cases["baseline"].mean()
        error = (cases - np.outer(cases["baseline"], ratio)).sem() / cases["baseline"].mean()
        means = (
            rows.groupby("method")[["error", "covered"]].mean().rename(columns={"error": "bias"})
        )
        print(
            f"\n{scenario}: {len(cases)} stocks, median Mohn's rho {rows['mohns_rho'].median():.2f}"
        )
        print(
            rmse.assign(ratio=ratio**0.5, se=error / 2 / ratio**0.5)
            .join(means)
            .round(2)
            .to_string()
        )
        print(
            (rows.pivot_table("square", "method", "stock", sort=False) ** 0.5).round(2).to_string()
        )


def main() -> None:
    """Run the replicates, save their errors and print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=8, help="of each stock and scenario")
    parser.add_argument("--seed", type=int, default=2, help="the bias prior was set on seed 1")
    parser.add_argument("--out", type=Path, default=Path("results/age-simulation.csv"))
    arguments, tables = parser.parse_args(), []
    for place, name in enumerate(emulated.SPAWNING_FRACTIONS):
        life = emulated.real_biology(name)
        for (number, scenario), replicate in itertools.product(
            enumerate(emulated.SCENARIOS), range(arguments.replicates)
        ):
            generator = np.random.default_rng([arguments.seed, place, number, replicate])
            tables.append(
                one_replicate(life, scenario, generator).assign(
                    stock=name, scenario=scenario, replicate=replicate
                )
            )
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    pd.concat(tables).to_csv(arguments.out, index=False)
    report(pd.concat(tables))


if __name__ == "__main__":
    main()
