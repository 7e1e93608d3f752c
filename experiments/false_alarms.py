"""How often the warnings of `assess` fire on real stocks, and how many planted slips they catch.

The catches are published ones, so each warning of a slip of units counts as a false alarm. The
other warnings describe a fit, and the counts say how often a user will meet them.
"""

import argparse
import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

import dlmodels
from experiments import west_coast
from experiments.reference_data import reference_path

SLIP = "Check its units"
KINDS = {
    "near extinction": "near extinction",
    "runs of residuals": "long runs",
    "errors too small": "root mean square",
    "piled on a bound": "piles up",
    "conflict with a prior": "conflict with the prior",
}
FACTORS = (1000, 100, 10, 0.01, 0.001)
EXTRA_SD = {"dist": "uniform", "lower": 0.01, "upper": 1}


def world_stocks() -> Iterator[dlmodels.Stock]:
    """Each stock, with its species' traits and its indices where it has them."""
    series = pd.read_csv(reference_path("data", "world", "series.csv"))
    for row in pd.read_csv(reference_path("data", "world", "stocks.csv")).itertuples():
        own = series[series["id"] == row.id].dropna(subset="catch")
        stock = dlmodels.Stock(own[["year", "catch"]], name=row.id)
        if np.isfinite(row.natural_mortality):
            stock = stock.replace(
                biology={"age_at_maturity": max(round(row.age_at_maturity), 1)},
                priors={"natural_mortality": {"mean": row.natural_mortality}},
            )
        indices = own.melt("year", ["cpue", "survey"], "index").query("value > 0")
        if len(indices):
            stock = stock.replace(indices=indices.assign(log_se=0.0), priors={"extra_sd": EXTRA_SD})
        yield stock


def west_coast_stocks() -> Iterator[dlmodels.Stock]:
    """Each stock as `experiments.west_coast` has it, with an age at maturity for XDB-SRA."""
    for path in sorted(reference_path("data", "west-coast").glob("*/life_history.json")):
        at_age = json.loads(path.read_text())["female"].get("at_age")
        maturity = np.array(at_age["maturity"]) if at_age else None
        # Canary's vectors at age were not archived, so it gets a round figure.
        age = 8 if maturity is None else int(np.argmax(maturity >= maturity.max() / 2))
        stock = west_coast.read_stock(path.parent.name)
        yield stock.replace(biology={"age_at_maturity": max(age, 1)})


def slips(catch: pd.DataFrame) -> list[str]:
    """The warnings of a slip of units that a table of `year, fleet, catch` gets."""
    stock = dlmodels.Stock(catch, priors={"natural_mortality": 0.2})
    quickest = dlmodels.assess(stock, "dcac", draws=2)
    return [warning for warning in quickest.summary["warnings"] if SLIP in warning]


def planted(
    catch: pd.DataFrame, generator: np.random.Generator
) -> dict[str, tuple[int, pd.Series]]:
    """For each kind of slip, the year that a warning should name and the rows to multiply."""
    fished = catch[catch["catch"] > 0]
    years, year = np.unique(fished["year"]), catch["year"]
    margin = min(3, (len(years) - 1) // 2)
    one, change = generator.choice(years), generator.choice(years[margin : len(years) - margin])
    places = {
        "last year": (years[-1], year == years[-1]),
        "any one year": (one, year == one),
        "from a year on": (change, year >= change),
    }
    if catch["fleet"].nunique() > 1:
        row = fished.sample(weights="catch", random_state=generator).iloc[0]
        of_fleet = catch["fleet"] == row["fleet"]
        places["one year of one fleet"] = (row["year"], of_fleet & (year == row["year"]))
    return places


def count_slips(stocks: list[dlmodels.Stock]) -> None:
    """Print the false alarms, and the percentage of planted slips whose year is newly named."""
    generator, rows, alarms = np.random.default_rng(0), [], 0
    for stock in stocks:
        catch = stock.catch
        before = slips(catch)
        alarms += bool(before)
        for warning in before:
            print(f"  {stock.name}: {warning}")
        for kind, (year, wrong) in planted(catch, generator).items():
            for factor in FACTORS:
                after = slips(catch.assign(catch=catch["catch"] * np.where(wrong, factor, 1)))
                named = any(str(year) in one for one in after if one not in before)
                rows.append({"slip": kind, "factor": factor, "caught": 100 * named})
    print(f"False alarms of a slip of units: {alarms} of {len(stocks)} stocks. Caught (%):")
    print(pd.DataFrame(rows).pivot_table("caught", "slip", "factor").round().to_string())


def assessments(stocks: list[dlmodels.Stock], draws: int) -> Iterator[dlmodels.Assessment]:
    """DB-SRA of each stock that has a life history, and XDB-SRA by AIS if it also has indices."""
    for stock in stocks:
        if "biology" not in stock.settings:
            continue
        for method in ["dbsra"] if stock.indices is None else ["dbsra", "xdbsra"]:
            try:
                sampler = "ais" if method == "xdbsra" else None
                yield dlmodels.assess(stock, method, sampler=sampler, draws=draws)
            except dlmodels.InputError as error:
                print(f"  {stock.name}, {method}: {error}")


def count_warnings(stocks: list[dlmodels.Stock], draws: int) -> None:
    """Print how many runs of each method got each kind of warning."""
    rows = []
    for result in assessments(stocks, draws):
        summary = result.summary
        row = {"method": summary["method"], "runs": 1}
        row["failed"] = not summary["diagnostics"]["converged"]
        for kind, words in KINDS.items():
            found = [warning for warning in summary["warnings"] if words in warning]
            row[kind] = bool(found)
            for warning in found:
                print(f"  {summary['name']}, {summary['method']}: {warning}", flush=True)
        rows.append(row)
    print(pd.DataFrame(rows).groupby("method").sum().T.to_string())


def main() -> None:
    """Print the counts for each set of stocks, after the warnings themselves."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("part", choices=["slips", "fits"])
    parser.add_argument("--draws", type=int, default=2000)
    arguments = parser.parse_args()
    for name, stocks in {"world": world_stocks, "west coast": west_coast_stocks}.items():
        print(name)
        if arguments.part == "slips":
            count_slips(list(stocks()))
        else:
            count_warnings(list(stocks()), arguments.draws)


if __name__ == "__main__":
    main()
