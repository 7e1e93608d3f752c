"""Projections from past assessments of three New England stocks, against what came later.

The only numbers at age on hand are from one late run, and carry hindsight, so they are not used.
Each vintage's are rebuilt from its own recruits and F, and scaled to its own spawning biomass. The
late run gives only M, maturity, weights and selectivity, up to the vintage's last year. Every
method knows the catch that followed.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import dlmodels
from experiments.agepro_files import baseline, by_year
from experiments.emulated_assessment import SPAWNING_FRACTIONS
from experiments.reference_data import new_england_stock, reference_path

STOCKS = ("snema_yellowtail", "redfish", "white_hake")
OTHERS = ("gb_cod", "gb_yellowtail", "witch", "gom_cod")
HORIZONS, KEPT_YEARS, CVS, CORRELATION = (1, 2, 3), 25, (0.6, 0.35, 0.25), 0.3


def read(name: str, table: str) -> pd.DataFrame:
    """One of a stock's tables."""
    return pd.read_csv(reference_path("data", "new-england", name, f"{table}.csv"))


def rebuilt(name: str, vintage: int) -> pd.DataFrame:
    """Numbers and F by year and age, as that vintage had them."""
    history = read(name, "assessments").query("vintage <= @vintage")
    own = history[history["vintage"] == vintage].set_index("year").dropna(subset=["f", "ssb"])
    # A vintage with no recruits of its own has an earlier one's, and then their recent mean.
    recruits = np.log(history.groupby("year")["recruits"].last()).reindex(own.index)
    recruits = np.exp(recruits.fillna(recruits.dropna().tail(10).mean()))
    late = (
        read(name, "asap_at_age")
        .pivot(index="year", columns="age")
        .reindex(own.index, method="nearest")
    )
    catch, fraction = read(name, "catch").set_index("year")["catch"], SPAWNING_FRACTIONS[name]
    numbers, rows = recruits.iloc[0] * np.exp(-0.3 * np.arange(late["m"].shape[1])), []
    for year, at_age in late.iterrows():
        m, shape, output = (
            at_age["m"],
            at_age["f"] / at_age["f"].max(),
            at_age["maturity"] * at_age["w_ssb"],
        )
        total = m + own.at[year, "f"] * shape
        scaled = (
            numbers * own.at[year, "ssb"] / np.sum(numbers * np.exp(-fraction * total) * output)
        )

        def excess(
            fishing: float, year: int = year, n: Any = scaled, m: Any = m, shape: Any = shape
        ) -> float:
            caught = n * fishing * shape * -np.expm1(-m - fishing * shape) / (m + fishing * shape)
            return np.sum(caught * late.loc[year, "w_catch"]) - catch[year]

        fishing = brentq(excess, 0, 3) if excess(3) > 0 else 3
        rows.append(at_age.unstack(0).assign(year=year, n=scaled, f=fishing * shape))
        alive = (numbers * np.exp(-total)).to_numpy()
        numbers = np.r_[recruits.get(year + 1, 0), alive[:-2], alive[-2:].sum()]
    table = pd.concat(rows[-KEPT_YEARS:]).reset_index()
    return table[["year", "age", "n", "f", "m", "maturity", "w_ssb", "w_catch"]]


def as_it_was(
    name: str, vintage: int, at_age: pd.DataFrame, surveys_to: int, catch_to: int
) -> dlmodels.Forecast:
    """Our forecast. Its bias prior is from the revisions of seven stocks, as known then."""
    stocks = {
        one: new_england_stock(one, surveys_to, "n").replace(
            assessments=read(one, "assessments").query(f"vintage <= {vintage}").dropna(subset="ssb")
        )
        for one in (*STOCKS, *OTHERS)
        if (read(one, "assessments")["vintage"] <= vintage).any()
    }
    stock = stocks.pop(name).replace(
        catch=read(name, "catch").query("year <= @catch_to"),
        indices=new_england_stock(name, surveys_to, "n").indices.assign(units="numbers"),
        numbers_at_age=at_age,
        forecast={"age": {"spawning_fraction": SPAWNING_FRACTIONS[name]}},
    )
    revised = [
        one
        for key, one in stocks.items()
        if read(key, "assessments").query(f"vintage <= {vintage}")["vintage"].nunique() > 1
    ]
    return dlmodels.forecast(stock, years=1, catches=[], similar=revised)


def baseline_surveys(
    projection: dlmodels.Projection, at_age: pd.DataFrame, surveys: pd.DataFrame
) -> pd.Series:
    """Log surveys, as a multiple of the numbers from age 2 that fits the last ten years."""
    past = np.log(at_age.query("age > 1").groupby("year")["n"].sum() * 1000).tail(10)
    log_q = np.log(surveys).sub(past, axis=0).mean()
    future = np.log(
        projection.tables["numbers_at_age"].query("age > 1").groupby("year")["median"].sum()
    )
    return pd.concat({name: future + value for name, value in log_q.items()})


def scores(name: str, vintage: int) -> Iterator[dict[str, Any]]:
    """Each method's errors in log spawning biomass and log surveys, and its advice."""
    at_age, fraction = rebuilt(name, vintage), SPAWNING_FRACTIONS[name]
    last, ages = at_age["year"].max(), at_age["age"].nunique()
    spread = np.sqrt(np.log1p(np.array([*CVS[:2], *CVS[2:] * (ages - 2)]) ** 2))
    covariance = np.outer(spread, spread) * (CORRELATION + (1 - CORRELATION) * np.eye(ages))
    catch = read(name, "catch").set_index("year")["catch"]
    harvest = [(1, value) for value in catch.loc[last : last + 3]]
    usual = baseline(at_age, covariance, fraction, harvest)
    ours = {h: as_it_was(name, vintage, at_age, last + h - 1, last + 3) for h in HORIZONS}
    surveys = new_england_stock(name, unit="n").indices.pivot(
        index="year", columns="index", values="value"
    )
    latest = read(name, "assessments").query("vintage == vintage.max()").set_index("year")["ssb"]
    expected = baseline_surveys(usual, at_age, surveys)
    for h, year in zip(HORIZONS, last + np.array(HORIZONS), strict=True):
        for method, result in {"baseline": None, "ours": ours[1], "updated": ours[h]}.items():
            case = {"stock": name, "vintage": vintage, "horizon": h, "method": method}
            table = (
                result.tables["biomass"].set_index("year")
                if result
                else by_year(usual, "spawning_biomass")
            )
            low, middle, high = table.loc[year, ["q05", "median", "q95"]]
            yield case | {
                "against": "the latest assessment",
                "error": np.log(middle / latest[year]),
                "covered": low < latest[year] < high,
            }
            logs = (
                np.log(result.tables["indices"].set_index(["index", "year"])["median"])
                if result
                else expected
            )
            for survey, value in surveys.reindex([year]).iloc[0].dropna().items():
                yield case | {
                    "against": "later surveys",
                    "error": logs[survey, year] - np.log(value),
                }
    advised = {
        method: as_it_was(name, vintage, at_age, last + later, last + 1).summary
        for method, later in (("ours", 0), ("updated", 1))
    }
    at_fmsy = baseline(
        at_age, covariance, fraction, [*harvest[:2], (0, advised["ours"]["age"]["fmsy"])]
    )
    advice = {
        method: one["advice"]["limits"][0]["ofl"]["median"] for method, one in advised.items()
    }
    limit, biomass = (
        by_year(at_fmsy, key).at[last + 2, "median"] for key in ("catch", "spawning_biomass")
    )
    advice |= {
        "baseline": limit,
        "hindsight": limit * latest[last + 2] / biomass,
        "caught": catch[last + 2],
    }
    for method, value in advice.items():
        yield {"stock": name, "vintage": vintage, "method": method, "advice": value}


def main() -> None:
    """Print the errors, and the OFL that each method gives for the second year."""
    rows = []
    for name in STOCKS:
        ends = read(name, "assessments").dropna(subset="f").groupby("vintage")["year"].max()
        rows += [
            row for vintage in ends.index[ends + 3 <= ends.max()] for row in scores(name, vintage)
        ]
    table = pd.DataFrame(rows).assign(
        square=lambda t: t["error"] ** 2, covered=lambda t: t["covered"] * 1.0
    )
    for keys in (["against", "method"], ["against", "stock", "method"]):
        groups = table.groupby(keys)
        rmse = table.pivot_table("square", keys, "horizon") ** 0.5
        found = rmse.assign(
            bias=groups["error"].mean(), covered=groups["covered"].mean(), n=groups.size()
        )
        print(found.astype(float).round(2).to_string())
    advice = table.pivot_table("advice", ["stock", "vintage"], "method")
    print(advice.round().to_string())
    ratios = np.log(advice.div(advice["hindsight"], axis=0))
    print(
        pd.DataFrame(
            {"median ratio": np.exp(ratios.median()), "RMS log ratio": (ratios**2).mean() ** 0.5}
        ).round(2)
    )


if __name__ == "__main__":
    main()
