"""Simulation-based calibration, and the failure count on very informative indices.

Truth is drawn from the priors and indices are simulated from it. If model and sampler are right,
the truth's rank among the posterior draws is uniform (Talts et al. 2018), so its normal score is
standard normal. A biased posterior moves the mean of the scores, and one of the wrong width
changes their spread.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import dlmodels
import inference
from experiments.reference_data import reference_path

RANKED_DRAWS = 1000
"""How many posterior draws the truth is ranked among."""

FALSE_ALARM_RATE = 0.001
"""The chance that a right posterior has any fault found in it, over all of its quantities."""


class SimulatedFit(NamedTuple):
    """One simulated data set, with the `ranked_quantities` of its truth and of its posterior."""

    model: dlmodels.Model
    truth: pd.Series
    draws: pd.DataFrame
    converged: bool


def ranked_quantities(model: dlmodels.Model, parameters: pd.DataFrame) -> pd.DataFrame:
    """The parameters that vary, the OFL and the log likelihood, for each row of parameters.

    A sampler that returned the prior would give uniform ranks for all but the log likelihood,
    which alone depends on the data.
    """
    outcome = model.run(parameters)
    return parameters[list(model.target().priors)].assign(
        ofl=outcome.quantities["ofl"],
        log_likelihood=outcome.index_fit["log_likelihood"].sum(axis=1),
    )


def surviving_priors(model: dlmodels.Model, count: int, seed: int) -> pd.DataFrame:
    """Draws from the priors that survive the catch history."""
    prior = pd.DataFrame(model.draw_priors(10 * count, seed))
    return prior[model.run(prior).code == dlmodels.DrawCode.KEPT][:count]


def simulated_fits(
    stock: dlmodels.Stock,
    simulations: int,
    sampler: inference.Sampler,
    method: str | None = None,
    seed: int = 0,
) -> list[SimulatedFit]:
    """Fit indices that are simulated from truths drawn from the priors.

    The indices keep their years and errors, so every fit uses one compiled program. Each q must
    have a flat prior, under which its true value makes no difference.
    """
    model = dlmodels.Model(stock, method)
    truths = surviving_priors(model, simulations, seed)
    abundance = model.run(truths).index_fit["abundance"]
    table, generator = stock.indices, np.random.default_rng([seed, 1])
    fits = []
    for row, (_, truth) in enumerate(truths.iterrows()):
        sd = np.hypot(table["log_se"], [truth[f"extra_sd[{name}]"] for name in table["index"]])
        values = abundance[row] * generator.lognormal(0, sd)
        simulated = dlmodels.Model(stock.replace(indices=table.assign(value=values)), method)
        posterior = inference.sample(simulated.target(), sampler, seed=row)
        for warning in posterior.warnings():
            print(f"Simulation {row}: {warning}")
        free = {name: draws.ravel()[:RANKED_DRAWS] for name, draws in posterior.draws.items()}
        true = ranked_quantities(simulated, pd.DataFrame([truth])).iloc[0]
        drawn = ranked_quantities(simulated, pd.DataFrame(dict(truth) | free))
        fits.append(SimulatedFit(simulated, true, drawn, bool(posterior.converged)))
    return fits


def ranks_of(fits: list[SimulatedFit]) -> pd.DataFrame:
    """For each fit and quantity, the share of the posterior draws that lie below the truth."""
    return pd.DataFrame([(fit.draws < fit.truth).mean() for fit in fits])


def rank_pvalues(ranks: pd.DataFrame) -> pd.Series:
    """The Kolmogorov-Smirnov test of each column against the uniform."""
    return ranks.apply(lambda column: stats.kstest(column, "uniform").pvalue)


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """The standard normal quantile at the middle of each rank's share of the unit interval."""
    return stats.norm.ppf((ranks * RANKED_DRAWS + 0.5) / (RANKED_DRAWS + 1))


def faults(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each quantity is off centre, and whether its width is wrong.

    `ranks` is [..., data set, quantity]. Over n data sets the mean of the normal scores has a
    variance of 1 / n, and their sum of squares about it is chi-squared on n - 1 degrees of freedom.
    Both tails of both tests of every quantity get an equal part of the false-alarm rate, which
    bounds that rate however the quantities are correlated.
    """
    scores = normal_scores(ranks)
    data_sets, quantities = scores.shape[-2:]
    tail = FALSE_ALARM_RATE / (4 * quantities)
    off_centre = np.abs(scores.mean(axis=-2)) * np.sqrt(data_sets) > stats.norm.isf(tail)
    squares = data_sets * scores.var(axis=-2)
    least, most = stats.chi2.ppf([tail, 1 - tail], data_sets - 1)
    return off_centre, (squares < least) | (squares > most)


def report(title: str, fits: list[SimulatedFit]) -> None:
    """Print the ranks by tenths, the coverage, the Kolmogorov-Smirnov test and any faults."""
    ranks = ranks_of(fits)
    scores = normal_scores(ranks.to_numpy())
    table = ranks.apply(lambda column: np.histogram(column, 10, (0, 1))[0]).T
    table["in 95%"] = ((ranks - 0.5).abs() <= 0.475).mean()
    table["p"] = rank_pvalues(ranks)
    table["mean score"], table["SD of scores"] = scores.mean(axis=0), scores.std(axis=0, ddof=1)
    table["off centre"], table["wrong width"] = faults(ranks.to_numpy())
    failures = sum(not fit.converged for fit in fits)
    print(f"\n{title}: {len(fits)} simulations, {failures} failed fits")
    print(table.round(3).to_string())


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
        report("XSSS, flatfish", simulated_fits(flatfish, count, sampler))
        return
    cowcod = dlmodels.read_stock(reference_path("reference", "cowcod_2007", "stock.toml"))
    if arguments.study == "xdbsra":
        extra_sd = {"dist": "uniform", "lower": 0.01, "upper": 0.5}
        usual = cowcod.replace(priors={"extra_sd": extra_sd})
        report("Real errors, extra SD estimated", simulated_fits(usual, count, sampler))
        return
    for log_se in (0.05, 0.01):
        sharp = cowcod.replace(indices=cowcod.indices.assign(log_se=log_se), priors={"extra_sd": 0})
        report(f"Log SE {log_se}", simulated_fits(sharp, count, sampler))


if __name__ == "__main__":
    main()
