"""Performance measures (Wetzel & Punt 2015, section 2.6), each with its Monte Carlo error."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float
from scipy.special import betainc

from dlmodels.advice.projection import HarvestPolicy
from dlmodels.mse.summary import EARLY_YEARS, Estimate, Measures
from dlmodels.results.summary import finite_or_none

_LEVELS = {"q025": 0.025, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95, "q975": 0.975}
# A value that is set exactly at a threshold meets it only to rounding.
_SLACK = 1 + 1e-8

Series = Mapping[str, Float[np.ndarray, "replicate year"]]
"""`status` runs from the first year of management to the one after the last."""


def mean_and_error(values: Float[np.ndarray, " replicate"]) -> tuple[float, float | None]:
    """The mean over replicates, and its standard error."""
    error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return float(np.mean(values)), finite_or_none(error)


def mean_of(values: Float[np.ndarray, " replicate"]) -> Estimate:
    """The same, as a summary gives them."""
    mean, error = mean_and_error(values)
    return {"estimate": mean, "se": error}


def median_of(values: Float[np.ndarray, " replicate"]) -> Estimate:
    """The median over replicates, its standard error (Maritz & Jarrett 1978), and quantiles.

    A figure that is infinite is None.
    """
    ordered, count = np.sort(values), len(values)
    weights = np.diff(betainc((count + 1) / 2, (count + 1) / 2, np.linspace(0, 1, count + 1)))
    near, weights = ordered[weights > 1e-12], weights[weights > 1e-12]
    with np.errstate(invalid="ignore"):
        error = np.sqrt(weights @ (near - weights @ near) ** 2) if count > 1 else np.nan
        # NumPy's quantile gives NaN next to an infinity, even where that has no weight.
        levels = np.interp(np.array([0.5, *_LEVELS.values()]) * (count - 1), range(count), ordered)
    figures = {"estimate": levels[0], "se": error} | dict(zip(_LEVELS, levels[1:], strict=True))
    return cast(Estimate, {name: finite_or_none(value) for name, value in figures.items()})


def _ratio(
    top: Float[np.ndarray, " replicate"], bottom: Float[np.ndarray, " replicate"]
) -> Float[np.ndarray, " replicate"]:
    """Something over nothing is infinite, and nothing over nothing is zero."""
    return np.divide(top, bottom, out=np.where(top > 0, np.inf, 0.0), where=bottom > 0)


def overfishing(series: Series, threshold: str = "true_ofl") -> Bool[np.ndarray, "replicate year"]:
    """A year after a collapse counts, so that no collapse improves a score."""
    return (series["catch"] > _SLACK * series[threshold]) | (series["status"][:, :-1] == 0)


def _variability(series: Series, years: int | None) -> Float[np.ndarray, " replicate"]:
    """Eq. 5, in percent, for the limits that were set before any collapse."""
    limits, fished = series["limit"][:, :years], (series["status"][:, :-1] > 0)[:, :years]
    return 100 * _ratio(np.sum(np.abs(np.diff(limits)) * fished[:, 1:], axis=1), limits.sum(axis=1))


def by_replicate(
    series: Series, msy: Float[np.ndarray, " replicate"], policy: HarvestPolicy
) -> pd.DataFrame:
    """Each measure in each replicate. A probability is the mean of its column."""
    final, catch = series["status"][:, -1], series["catch"]
    return pd.DataFrame(
        {
            "final_status": final,
            "probability_overfishing": overfishing(series).mean(axis=1),
            "probability_above_fmsy": overfishing(series, "catch_at_fmsy").mean(axis=1),
            "probability_below_target": 1.0 * (_SLACK * final < policy.target_status),
            "probability_overfished": 1.0 * (_SLACK * final < policy.overfished_status),
            "probability_extinct": 1.0 * (final == 0),
            "ofl_share": _ratio(catch.sum(axis=1), series["true_ofl"].sum(axis=1)),
            "aav": _variability(series, None),
            "early_aav": _variability(series, EARLY_YEARS),
            "mean_catch": catch.mean(axis=1),
            "early_catch": catch[:, :EARLY_YEARS].mean(axis=1),
            "catch_over_msy": _ratio(catch.mean(axis=1), msy),
        }
    )


def over_replicates(measures: pd.DataFrame) -> Measures:
    """Means of the probabilities, and medians of the rest."""
    estimates = {}
    for name, values in measures.items():
        estimator = mean_of if name.startswith("probability") else median_of
        estimates[name] = estimator(values.to_numpy())
    return cast(Measures, estimates)


def relative_errors(assessments: pd.DataFrame) -> pd.DataFrame:
    """Eq. 4, as `replicate, year, quantity, error`, for the assessments that did not fail."""
    names = [name for name in assessments if f"true_{name}" in assessments]
    errors = pd.DataFrame(
        {name: assessments[name] / assessments[f"true_{name}"] - 1 for name in names}
    )
    errors = assessments[["replicate", "year"]].join(errors)
    return errors.melt(["replicate", "year"], var_name="quantity", value_name="error").dropna()


def summarise_errors(errors: pd.DataFrame) -> tuple[dict[str, Estimate], pd.DataFrame]:
    """Medians over replicates: of each one's mean error, and of its error in each year."""
    means = errors.groupby(["quantity", "replicate"], sort=False)["error"].mean()
    overall = {str(name): median_of(rows.to_numpy()) for name, rows in means.groupby("quantity")}
    rows = [
        {"quantity": name, "year": year, "replicates": len(rows), **median_of(rows.to_numpy())}
        for (name, year), rows in errors.groupby(["quantity", "year"])["error"]
    ]
    return overall, pd.DataFrame(rows)
