"""Simulation-based calibration, and the failure count on very informative indices.

Truth is drawn from the priors and indices are simulated from it. If model and sampler are right,
the truth's rank among the posterior draws is uniform (Talts et al. 2018).
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import dlmodels
import inference
from experiments.reference_data import reference_path


def simulated_ranks(
    stock: dlmodels.Stock,
    simulations: int,
    method: str | None = None,
    sampler: inference.Sampler | None = None,
    seed: int = 0,
) -> tuple[pd.DataFrame, int]:
    """For each simulation, the share of posterior draws below the truth; and the failed fits.

    The indices keep their years and errors. Each q must have a flat prior, under which its true
    value makes no difference.
    """
    model = dlmodels.Model(stock, method)
    prior = pd.DataFrame(model.draw_priors(10 * simulations, seed))
    truths = prior[model.run(prior).code == dlmodels.DrawCode.KEPT][:simulations]
    outcome = model.run(truths)
    names = [name for name in truths if truths[name].nunique() > 1]
    table, generator = stock.indices, np.random.default_rng([seed, 1])
    rows, failures = [], 0
    for row, (_, truth) in enumerate(truths.iterrows()):
        sd = np.hypot(table["log_se"], [truth[f"extra_sd[{name}]"] for name in table["index"]])
        values = outcome.index_fit["abundance"][row] * generator.lognormal(0, sd)
        simulated = dlmodels.Model(stock.replace(indices=table.assign(value=values)), method)
        posterior = inference.sample(simulated.target(), sampler or inference.AIS(), seed=row)
        failures += not posterior.converged
        for warning in posterior.warnings():
            print(f"Simulation {row}: {warning}")
        draws = {name: posterior.draws[name].ravel()[:1000] for name in names}
        fitted = simulated.run(dict(truth) | draws)
        ranks = {name: np.mean(draws[name] < truth[name]) for name in names}
        ranks["ofl"] = np.mean(fitted.quantities["ofl"] < outcome.quantities["ofl"][row])
        # Returning the prior would give uniform ranks for the parameters, but not for this.
        exact = simulated.run(dict(truth)).index_fit["log_likelihood"].sum()
        ranks["log_likelihood"] = np.mean(fitted.index_fit["log_likelihood"].sum(axis=1) < exact)
        rows.append(ranks)
    return pd.DataFrame(rows), failures


def rank_pvalues(ranks: pd.DataFrame) -> pd.Series:
    """The Kolmogorov-Smirnov test of each column against the uniform."""
    return ranks.apply(lambda column: stats.kstest(column, "uniform").pvalue)


def report(title: str, ranks: pd.DataFrame, failures: int) -> None:
    """Print the ranks by tenths, the coverage and the test."""
    table = ranks.apply(lambda column: np.histogram(column, 10, (0, 1))[0]).T
    table["in 95%"] = ((ranks - 0.5).abs() <= 0.475).mean().round(3)
    table["p"] = rank_pvalues(ranks).round(3)
    print(f"\n{title}: {len(ranks)} simulations, {failures} failed fits\n{table.to_string()}")


def main() -> None:
    """Cowcod's catch and index years, with its real errors and with very small ones; and XSSS."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("study", choices=["xdbsra", "informative", "xsss"])
    parser.add_argument("--simulations", type=int, default=200)
    parser.add_argument("--sampler", choices=["AIS", "SMC", "NUTS"], default="AIS")
    arguments = parser.parse_args()
    count, sampler = arguments.simulations, getattr(inference, arguments.sampler)()
    if arguments.study == "xsss":
        flatfish = dlmodels.example("flatfish")
        report("XSSS, flatfish", *simulated_ranks(flatfish, count, sampler=sampler))
        return
    cowcod = dlmodels.read_stock(reference_path("reference", "cowcod_2007", "stock.toml"))
    if arguments.study == "xdbsra":
        extra_sd = {"dist": "uniform", "lower": 0.01, "upper": 0.5}
        usual = cowcod.replace(priors={"extra_sd": extra_sd})
        report("Real errors, extra SD estimated", *simulated_ranks(usual, count, sampler=sampler))
        return
    for log_se in (0.05, 0.01):
        sharp = cowcod.replace(indices=cowcod.indices.assign(log_se=log_se), priors={"extra_sd": 0})
        report(f"Log SE {log_se}", *simulated_ranks(sharp, count, sampler=sampler))


if __name__ == "__main__":
    main()
