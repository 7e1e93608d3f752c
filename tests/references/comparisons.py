"""Comparisons whose tolerances come from Monte Carlo or truncation error."""

import numpy as np

LEVELS = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}

# A test makes up to a hundred comparisons; at four standard errors, 1 in 16,000 fails by chance.
STANDARD_ERRORS = 4


def assert_share(observed, expected, *sizes):
    error = np.sqrt(expected * (1 - expected) * sum(1 / size for size in sizes))
    assert abs(observed - expected) <= STANDARD_ERRORS * error, (observed, expected, error)


def assert_quantiles(draws, expected, effective_size):
    """Each expected quantile has its share of the draws below it."""
    for name, quantiles in expected["quantities"].items():
        for key, level in LEVELS.items():
            share = np.mean(draws[name] < quantiles[key])
            assert_share(share, level, effective_size, expected["ess"])


def assert_mean(values, expected, effective_size=None):
    error = np.std(values, axis=0) / np.sqrt(effective_size or len(values))
    difference = np.abs(np.mean(values, axis=0) - expected)
    assert np.all(difference <= STANDARD_ERRORS * error), (difference, error)


def central_difference(function, x, step=1e-4):
    """The derivative by five points, whose error is of order step^4."""
    values = [np.asarray(function(x + k * step)) for k in (-2, -1, 1, 2)]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)
