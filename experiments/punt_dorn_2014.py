"""The three steepness methods on simulated stocks. The design is this project's, not the paper's.

Each stock's steepness is drawn from the true distribution. Its spawners fall steadily from 0.9 of
the unfished level, and its recruits are lognormal about the Beverton-Holt curve. All methods see
the same pairs; the profile method sees them as a likelihood profile at 21 values of steepness.
"""

import argparse
import itertools
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, expit, logit, ndtr, ndtri

import dlmodels


class Quality(NamedTuple):
    """How much a stock's series says."""

    years: int
    last_status: tuple[float, float]
    recruitment_sd: float
    spawner_error_sd: float


QUALITIES = {
    "good": Quality(50, (0.1, 0.25), 0.4, 0.0),
    "fair": Quality(35, (0.2, 0.4), 0.6, 0.1),
    "poor": Quality(20, (0.35, 0.6), 0.8, 0.2),
}
# Mu and tau. The hyperprior expects a tau near 0.75, so it suits the first and not the second.
TRUTHS = {"alike": (1.0, 0.7), "varied": (0.0, 1.4)}
STOCK_COUNTS = (5, 10, 20)


def recruits(status: np.ndarray, steepness: Any) -> np.ndarray:
    """R / R0 on the Beverton-Holt curve."""
    return 4 * steepness * status / (1 - steepness + (5 * steepness - 1) * status)


def simulate(
    generator: np.random.Generator, truth: tuple[float, float], count: int, quality: Quality
) -> pd.DataFrame:
    """The stock-recruit series of `count` stocks, each with R0 and phi0 of one."""
    stocks = []
    for stock, steepness in enumerate(0.2 + 0.8 * expit(generator.normal(*truth, count))):
        status = np.geomspace(0.9, generator.uniform(*quality.last_status), quality.years)
        luck, error = (
            generator.lognormal(-(sd**2) / 2, sd, quality.years)
            for sd in (quality.recruitment_sd, quality.spawner_error_sd)
        )
        pairs = {"spawners": status * error, "recruits": recruits(status, steepness) * luck}
        stocks.append(pd.DataFrame({"stock": f"Stock {stock}", **pairs, "phi0": 1.0}))
    return pd.concat(stocks)


def profiles(series: pd.DataFrame) -> pd.DataFrame:
    """Each stock's negative log-likelihood at 21 steepnesses, at the best R0 and sigma of each."""
    steepness, r0 = np.linspace(0.2, 1, 21), np.geomspace(0.05, 50, 400)[:, None]
    tables = []
    for stock, rows in series.groupby("stock"):
        expected = r0 * recruits(rows["spawners"].to_numpy() / r0, steepness[:, None, None])
        residual = np.log(rows["recruits"].to_numpy() / expected)
        variance = 2 * (np.sqrt(1 + np.mean(residual**2, axis=-1, keepdims=True)) - 1)
        nll = np.sum(np.log(variance) + (residual + variance / 2) ** 2 / variance, axis=-1) / 2
        tables.append(pd.DataFrame({"stock": stock, "h": steepness, "nll": nll.min(axis=1)}))
    return pd.concat(tables)


def score(result: dlmodels.DerivedPrior, truth: tuple[float, float]) -> dict[str, float]:
    """The errors in the prior's mean and SD, and the share of new stocks in its 90% interval."""
    mu, tau = truth
    true = 0.2 + 0.8 * expit(mu + tau * ndtri((np.arange(2000) + 0.5) / 2000))
    ends = betaincinv(result.summary["alpha"], result.summary["beta"], [0.05, 0.95])
    low, high = ndtr((logit(ends) - mu) / tau)
    return {
        "mean_error": result.summary["mean"] - true.mean(),
        "sd_error": result.summary["sd"] - true.std(),
        "coverage": high - low,
        "failed": not result.summary["diagnostics"]["converged"],
        "warned": bool(result.summary["warnings"]),
    }


def run_case(truth: str, count: int, quality: str, replicates: int, seed: int) -> pd.DataFrame:
    """A row for each replicate and method. A failed fit is counted, and scored all the same."""
    generator, rows = np.random.default_rng(seed), []
    for replicate in range(replicates):
        series = simulate(generator, TRUTHS[truth], count, QUALITIES[quality])
        fit = partial(dlmodels.steepness_prior, leave_one_out=False)
        bayes = partial(fit, series, "bayes", sampler="quadrature")
        results = {
            "profile": fit(profiles(series)),
            "bayes": bayes(),
            "bayes, flat-steepness": bayes(mu_prior="flat-steepness"),
            "mixed": fit(series, "mixed"),
        }
        case = {"truth": truth, "stocks": count, "quality": quality, "replicate": replicate}
        for method, result in results.items():
            rows.append(case | {"method": method} | score(result, TRUTHS[truth]))
    return pd.DataFrame(rows)


def summarise(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Bias, root mean square error and coverage, with the largest of their standard errors."""
    groups = scores.groupby([*by, "method"], sort=False)
    errors = groups[["mean_error", "sd_error"]]
    bias, rmse = errors.mean(), errors.agg(lambda values: np.sqrt(np.mean(values**2)))
    return pd.DataFrame(
        {
            "mean bias": bias["mean_error"],
            "mean RMSE": rmse["mean_error"],
            "SD bias": bias["sd_error"],
            "SD RMSE": rmse["sd_error"],
            "SE of biases": errors.sem().max(axis=1),
            "coverage": groups["coverage"].mean(),
            "its SE": groups["coverage"].sem(),
            "failed": groups["failed"].mean(),
            "warned": groups["warned"].mean(),
        }
    )


def main() -> None:
    """Run every case that the output folder lacks, and print the tables."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--out", type=Path, default=Path("results/punt-dorn-2014"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    cases = []
    for seed, case in enumerate(itertools.product(TRUTHS, STOCK_COUNTS, QUALITIES)):
        path = arguments.out / ("-".join(map(str, (*case, arguments.replicates))) + ".csv")
        if not path.exists():
            run_case(*case, arguments.replicates, seed).to_csv(path, index=False)
        cases.append(pd.read_csv(path))
    scores = pd.concat(cases)
    for by in (["truth", "stocks", "quality"], ["quality"], ["stocks"], ["truth"], []):
        print(summarise(scores, by).round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
