"""The spread of a lognormal variable, on each of the scales that it is given on."""

from typing import Any

import numpy as np


def log_sd_of_cv(cv: Any) -> Any:
    """The SD of the log of a lognormal variable with this CV."""
    return np.sqrt(np.log1p(np.square(cv)))


def cv_of_log_sd(log_sd: float) -> float:
    """The inverse of `log_sd_of_cv`."""
    return float(np.sqrt(np.expm1(log_sd**2)))


def index_variance(log_se: Any, extra_sd: Any, added_to_se: Any) -> Any:
    """The variance of the log of an observation, from NumPy or JAX arrays.

    The two errors add in squares, or as SDs, as in Stock Synthesis, if `added_to_se`.
    """
    return log_se**2 + extra_sd**2 + added_to_se * 2 * log_se * extra_sd
