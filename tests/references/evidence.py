"""Invented evidence for priors, and a slow reference for the stock-recruit likelihood."""

import numpy as np
import pandas as pd
from scipy import special, stats


def psa_scores():
    return pd.DataFrame(
        [
            ("productivity", "Maximum age", 1, 2, 1),
            ("productivity", "Fecundity", 2.5, 1, 4),
            ("productivity", "Trophic level", None, 2, None),
            ("susceptibility", "Management", 3, 3, 2),
            ("susceptibility", "Value", 1, 1, 3),
            ("susceptibility", "Spawning biomass", 0, 0, 0),
        ],
        columns=["axis", "attribute", "score", "weight", "data_quality"],
    )


def logit(steepness):
    return np.log((steepness - 0.2) / (1 - steepness))


def normal_profiles(centres, errors, points=801):
    """Profiles that are exactly normal in the logit of steepness."""
    steepness = np.linspace(0.2001, 0.9999, points)
    return pd.concat(
        pd.DataFrame(
            {
                "stock": f"Stock {number}",
                "h": steepness,
                "nll": 1000 * number + ((logit(steepness) - centre) / error) ** 2 / 2,
            }
        )
        for number, (centre, error) in enumerate(zip(centres, errors, strict=True))
    )


def mean_recruits(spawners, phi0, steepness, r0):
    """Eq. 1 of Punt & Dorn (2014), as it is printed."""
    below = 0.2 * phi0 * r0 * (1 - steepness) + (steepness - 0.2) * spawners
    return 0.8 * r0 * steepness * spawners / below


def recruit_log_likelihood(rows, steepness, r0, sigma):
    """Summed over one stock's rows, for parameters that broadcast."""
    return sum(
        stats.norm.logpdf(
            np.log(row.recruits),
            np.log(mean_recruits(row.spawners, row.phi0, steepness, r0)) - sigma**2 / 2,
            sigma,
        )
        for row in rows.itertuples()
    )


def recruit_series(count=6, seed=0, sigma=0.35, lowest=0.08):
    """Stocks of unequal lengths and scales, whose logit steepness is normal(0.5, 0.8)."""
    generator, stocks = np.random.default_rng(seed), []
    for number, value in enumerate(generator.normal(0.5, 0.8, count)):
        r0, phi0, years = 10.0 ** (number % 4), 0.5 + number, 24 - number % 5
        spawners = r0 * phi0 * np.geomspace(1, lowest, years)
        mean = mean_recruits(spawners, phi0, 0.2 + 0.8 * special.expit(value), r0)
        recruits = mean * generator.lognormal(-(sigma**2) / 2, sigma, years)
        columns = {"spawners": spawners, "recruits": recruits, "phi0": phi0}
        stocks.append(pd.DataFrame({"stock": f"Stock {number}", **columns}))
    return pd.concat(stocks, ignore_index=True)
