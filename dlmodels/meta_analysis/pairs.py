"""Stock-recruit pairs as arrays, and their likelihood (Punt & Dorn 2014, Eq. 1).

The arithmetic takes NumPy or JAX arrays.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.dynamics.recruitment import BevertonHolt

_PAIR_BUCKET = 8


class Pairs(NamedTuple):
    """Arrays of shape [stock, pair], in units of each stock's `typical` recruitment.

    Attributes:
        replacement: spawners over phi0: the recruits that would replace them without fishing.
        log_recruits: the log of the recruits that they produced.
        present: 1 for a pair, and 0 for padding.
        typical: mean recruitment in years with spawners above their median (Eq. 3), as [stock].
    """

    replacement: Any
    log_recruits: Any
    present: Any
    typical: Any

    @classmethod
    def from_table(cls, series: pd.DataFrame) -> "Pairs":
        """From `stock, spawners, recruits, phi0`."""
        stocks = [rows for _, rows in series.groupby("stock", sort=False)]
        shape = len(stocks), -(-max(map(len, stocks)) // _PAIR_BUCKET) * _PAIR_BUCKET
        pairs = cls(np.ones(shape), np.zeros(shape), np.zeros(shape), np.zeros(len(stocks)))
        for row, stock in enumerate(stocks):
            spawners, recruits, count = stock["spawners"], stock["recruits"], len(stock)
            plentiful = (spawners > spawners.median()) | (spawners == spawners.max())
            pairs.typical[row] = typical = recruits[plentiful].mean()
            pairs.replacement[row, :count] = spawners / stock["phi0"] / typical
            pairs.log_recruits[row, :count] = np.log(recruits / typical)
            pairs.present[row, :count] = 1
        return pairs

    def residual_sums(self, steepness: Any, r0: Any) -> tuple[Any, Any]:
        """The sum of the log residuals and of their squares, for parameters as [..., stock]."""
        expected = expected_recruits(self.replacement, steepness[..., None], r0[..., None])
        residual = (self.log_recruits - expected.__array_namespace__().log(expected)) * self.present
        return residual.sum(axis=-1), (residual**2).sum(axis=-1)

    def log_likelihood(self, steepness: Any, r0: Any, log_sigma: Any) -> Any:
        """Each stock's normal log density of its log recruits, with the bias correction."""
        total, squares = self.residual_sums(steepness, r0)
        count, variance = self.present.sum(axis=-1), math.e ** (2 * log_sigma)
        constant = count * (log_sigma + variance / 8 + math.log(2 * math.pi) / 2)
        return -squares / (2 * variance) - total / 2 - constant


def expected_recruits(replacement: Any, steepness: Any, r0: Any) -> Any:
    """The Beverton-Holt curve, with spawners given as the recruits that would replace them."""
    return r0 * BevertonHolt().recruits(steepness, replacement / r0)
