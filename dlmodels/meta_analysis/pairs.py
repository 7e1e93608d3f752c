"""Stock-recruit pairs as arrays, and their likelihood (Punt & Dorn 2014, Eq. 1).

The arithmetic takes NumPy or JAX arrays.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.dynamics.recruitment import BevertonHolt

_PAIR_BUCKET = 8

_ByStock = Float[Any, "... stock"]


class Pairs(NamedTuple):
    """Every stock's pairs, in units of its `typical` recruitment.

    Attributes:
        replacement: spawners over phi0: the recruits that would replace them without fishing.
        log_recruits: the log of the recruits that they produced.
        present: 1 for a pair, and 0 for padding.
        typical: mean recruitment in years with spawners above their median (Eq. 3).
    """

    replacement: Float[Any, "stock pair"]
    log_recruits: Float[Any, "stock pair"]
    present: Float[Any, "stock pair"]
    typical: Float[Any, " stock"]

    @classmethod
    def from_table(cls, series: pd.DataFrame) -> "Pairs":
        """From `stock, spawners, recruits, phi0`."""
        stocks = [rows for _, rows in series.groupby("stock", sort=False)]
        shape = len(stocks), math.ceil(max(map(len, stocks)) / _PAIR_BUCKET) * _PAIR_BUCKET
        pairs = cls(np.ones(shape), np.zeros(shape), np.zeros(shape), np.zeros(len(stocks)))
        for row, stock in enumerate(stocks):
            spawners, recruits, count = stock["spawners"], stock["recruits"], len(stock)
            plentiful = (spawners > spawners.median()) | (spawners == spawners.max())
            pairs.typical[row] = typical = recruits[plentiful].mean()
            pairs.replacement[row, :count] = spawners / stock["phi0"] / typical
            pairs.log_recruits[row, :count] = np.log(recruits / typical)
            pairs.present[row, :count] = 1
        return pairs

    def residual_sums(self, steepness: _ByStock, r0: _ByStock) -> tuple[_ByStock, _ByStock]:
        """The sum of the log residuals and of their squares."""
        expected = expected_recruits(self.replacement, steepness[..., None], r0[..., None])
        residual = (self.log_recruits - expected.__array_namespace__().log(expected)) * self.present
        return residual.sum(axis=-1), (residual**2).sum(axis=-1)

    def log_likelihood(self, steepness: _ByStock, r0: _ByStock, log_sigma: _ByStock) -> _ByStock:
        """Each stock's normal log density of its log recruits, with the bias correction."""
        total, squares = self.residual_sums(steepness, r0)
        count, variance = self.present.sum(axis=-1), math.e ** (2 * log_sigma)
        constant = count * (log_sigma + variance / 8 + math.log(2 * math.pi) / 2)
        return -squares / (2 * variance) - total / 2 - constant


def expected_recruits(
    replacement: Float[Any, "..."], steepness: Float[Any, "..."], r0: Float[Any, "..."]
) -> Float[Any, "..."]:
    """The Beverton-Holt curve, with spawners given as the recruits that would replace them."""
    return r0 * BevertonHolt().recruits(steepness, replacement / r0)
