"""Slow, plain versions of the forecasting models, and a stock to try them on."""

import numpy as np
import pandas as pd
from scipy import stats

import dlmodels

FIRST, LAST = 1991, 2020


def surveyed_stock(last=LAST, seed=0, surplus=lambda biomass: 0.22, **keys):
    """A fished stock whose spring and fall surveys have gaps. Later years extend the same truth."""
    generator = np.random.default_rng(seed)
    years = np.arange(FIRST, LAST + 4)
    rate = 0.2 * np.exp(0.7 * np.sin(np.arange(len(years)) / 3))
    levels = [np.log(5000)]
    for harvest, noise in zip(rate, generator.normal(0, 0.12, len(years)), strict=True):
        levels.append(levels[-1] + np.log(1 + surplus(np.exp(levels[-1])) - harvest) + noise)
    levels, changes, rows = np.array(levels), np.diff(levels), []
    for name, month, q in (("spring", 4, 0.002), ("fall", 10, 0.003)):
        log_se = generator.uniform(0.1, 0.3, len(years))
        errors = generator.normal(0, np.hypot(log_se, 0.15))
        value = q * np.exp(levels[:-1] + (month - 1) / 12 * changes + errors)
        columns = {"index": name, "year": years, "month": month, "value": value, "log_se": log_se}
        rows.append(pd.DataFrame(columns))
    indices = pd.concat(rows).query(
        "year != 2000 and (index == 'spring' or year not in (1991, 2005))"
    )
    catch = pd.DataFrame({"year": years, "catch": rate * np.exp(levels[:-1])})
    tables = {"catch": catch[years <= last], "indices": indices[indices["year"] <= last]}
    return dlmodels.Stock(**{"name": "Surveyed", "units": "t", **tables, **keys})


def level_covariance(count, values, jump_variances):
    """Of the level at the start of each of `count` years, from each model's definition."""
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    if "amplitude" in values:
        u = np.sqrt(3) * lags / values["length_scale"]
        return values["amplitude"] ** 2 * (1 + u) * np.exp(-u)
    changes = np.diag(values["process_sd"] ** 2 + jump_variances + np.zeros(count))
    changes += values.get("trend_sd", 0) ** 2 * np.exp(-lags / values.get("trend_years", 1))
    earlier = np.tri(count, k=-1)
    return 9 + earlier @ changes @ earlier.T


def joint_normal(rows, first, level_mean, covariance, values):
    """The mean and covariance of observations followed by the yearly levels.

    `rows` have `index, year, month, offset, lasting, noise`, the last two being SDs.
    """
    count, fraction = len(level_mean), (rows["month"].to_numpy() - 1) / 12
    sees = np.zeros((len(rows), count))
    sees[np.arange(len(rows)), rows["year"] - first] = 1 - fraction
    sees[np.arange(len(rows)), rows["year"] - first + 1] = fraction
    year, name, lasting = (rows[key].to_numpy() for key in ("year", "index", "lasting"))
    fading = np.exp(-np.abs(year[:, None] - year) / values["availability_years"])
    errors = (name[:, None] == name) * np.outer(lasting, lasting) * fading
    both = np.vstack([sees, np.eye(count)])
    whole = both @ covariance @ both.T
    whole[: len(rows), : len(rows)] += errors + np.diag(rows["noise"] ** 2)
    return both @ level_mean + np.pad(rows["offset"], (0, count)), whole


def conditional(mean, covariance, seen):
    """The log density of the first entries being `seen`, and the means and SDs of the rest."""
    n = len(seen)
    gain = np.linalg.solve(covariance[:n, :n], covariance[:n, n:]).T
    variance = np.diag(covariance[n:, n:] - gain @ covariance[:n, n:])
    density = stats.multivariate_normal(mean[:n], covariance[:n, :n]).logpdf(seen)
    return density, mean[n:] + gain @ (seen - mean[:n]), np.sqrt(variance)


def particle_filter(rows, catch, start, ratio, process_sd, density, count=20_000, seed=0):
    """The log likelihood, and draws of the last level. `ratio(biomass, catch)` is the dynamics."""
    generator = np.random.default_rng(seed)
    level, total = generator.normal(*start, count), 0.0
    for year, taken in catch.items():
        survival = np.maximum(ratio(np.exp(level), taken), 1e-9)
        change = np.log(survival) + generator.normal(0, process_sd, count)
        weights = np.ones(count)
        for row in rows[rows["year"] == year].itertuples():
            weights *= density(row, level + (row.month - 1) / 12 * change)
        total += np.log(weights.mean())
        points = (np.arange(count) + generator.random()) / count
        level = (level + change)[np.searchsorted(np.cumsum(weights) / weights.sum(), points)]
    return total, level
