"""Checks of the fit to the indices that need no refit."""

from math import comb

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.base.errors import year_ranges
from dlmodels.observations.index import Index
from dlmodels.observations.observation import DataReview, Failure
from dlmodels.priors.parameters import Values

LEAST_FOR_RUNS = 8
"""With fewer residuals, not even two runs are significant at 5%."""

_RUNS_LEVEL = 0.005
"""For all of a stock's indices together. It is far under the checklist's 5%, since `assess` should
speak only of what is plain in the plot."""

_LEAST_VISIBLE_SPREAD = 0.5
"""Runs in residuals of fewer SDs than this lie well within the index's errors."""

_MOST_SPREAD = 5.0
"""Residuals of this many SDs leave nothing of the intervals, so the run fails."""


def runs_test(residuals: np.ndarray) -> float:
    """The exact chance of so few runs of one sign, or fewer (Wald & Wolfowitz 1940).

    Their test takes the count of each sign as given, and so says nothing if all are alike. The
    chance is then that of so many fair coins agreeing.
    """
    signs = residuals[residuals != 0] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return min(0.5 ** (len(signs) - 1), 1.0)
    orders = sum(
        comb(first - 1, (runs - 1) // 2) * comb(second - 1, runs // 2 - 1)
        for runs in range(2, 2 + int(np.sum(signs[1:] != signs[:-1])))
        for first, second in [(above, below), (below, above)]
    )
    return orders / comb(len(signs), above)


def _spreads(table: pd.DataFrame) -> pd.Series:
    return np.sqrt((table["residual"] ** 2).groupby(table["index"]).mean())


def misfits(table: pd.DataFrame) -> list[str]:
    """A warning for each index that lies further from the fit than its errors allow."""
    warnings, counts = [], table["index"].value_counts()
    for name, spread in _spreads(table).items():
        # The 99th percentile of chi-square over its degrees of freedom, by Wilson and Hilferty.
        ninth = 2 / (9 * counts[name])
        limit = (1 - ninth + 2.326 * ninth**0.5) ** 1.5
        if spread > limit:
            warnings.append(
                f"The standardised residuals of index '{name}' have a root mean square of "
                f"{spread:.2f} (over {limit:.2f}): its errors are too small for this model, so the "
                "intervals are too narrow. Check its log_se or cv, give extra_sd a prior or a "
                "wider one, and look at the fit."
            )
    return warnings


def long_runs(table: pd.DataFrame) -> list[str]:
    """A warning for each index whose residuals keep one sign for years on end."""
    warnings, spreads = [], _spreads(table)
    level = _RUNS_LEVEL / max(np.sum(table["index"].value_counts() >= LEAST_FOR_RUNS), 1)
    for name, rows in table.groupby("index"):
        chance = runs_test(rows["residual"].to_numpy())
        if chance < level and spreads[name] > _LEAST_VISIBLE_SPREAD:
            above = rows["residual"] > 0
            run = (above != above.shift()).cumsum()
            longest = rows[run == run.value_counts().idxmax()]
            years = year_ranges(range(longest["year"].min(), longest["year"].max() + 1))
            warnings.append(
                f"The residuals of index '{name}' come in long runs of one sign (runs test, p = "
                f"{chance:.2g}, under {level:.2g}): it lies "
                f"{'above' if above[longest.index[0]] else 'below'} the fit throughout {years}. "
                "The model misses a trend, so the intervals are too narrow. Look at the fit, and "
                "run dlmodels diagnose."
            )
    return warnings


def review_index(
    table: pd.DataFrame,
    index: Index,
    expected: Float[np.ndarray, "draw observation"],
    draws: Values,
) -> DataReview:
    """Judge the `residual` of `Assessment.index_fits`, from q times abundance."""
    keys = [f"extra_sd[{name}]" for name in index.names]
    sd = index.sd({key: np.median(draws[key], keepdims=True) for key in keys}, len(table))[0]
    table = table.assign(residual=np.log(table["value"] / np.median(expected, axis=0)) / sd)
    warnings, spreads = misfits(table) + long_runs(table), _spreads(table)
    if not spreads.max() > _MOST_SPREAD:
        return DataReview(warnings)
    failure = Failure(
        f"The root mean square of the standardised residuals of {spreads.idxmax()}",
        float(spreads.max()),
        _MOST_SPREAD,
        f"The run failed its checks: the errors of index '{spreads.idxmax()}' are far too small "
        "for how closely the model can follow it. Do not use it for advice.",
    )
    return DataReview(warnings, failure)
