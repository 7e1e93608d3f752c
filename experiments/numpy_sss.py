"""SSS in vectorised NumPy with bisection: the baseline of the benchmark."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, ndtr

import dlmodels

BISECTIONS = 36
BARANOV_STEPS = 3


class NumpySss:
    """Two sexes, one fleet that selects as the fish mature, and status in the advice year."""

    def __init__(self, stock: dlmodels.Stock, draws: Mapping[str, np.ndarray]) -> None:
        """`stock` has its defaults written in, as `Model.stock` does."""
        biology, self.options = stock.settings["biology"], stock.settings["model"]
        self.catch, self.draws = stock.catch["catch"].to_numpy(), draws
        bins, maturity = biology["length_bins"], biology["maturity"]
        edges = np.arange(bins["first"], bins["last"] + 1e-9, bins["width"])
        lengths = edges + bins["width"] / 2
        mature = expit(-maturity["slope"] * (lengths - maturity["length50"]))
        selectivity, weight = [], []
        for sex in (biology["female"], biology["female"] | biology["male"]):
            at_length = sex["weight"]["a"] * lengths ** sex["weight"]["b"]
            start, middle = (_key(biology, sex, edges, fraction) for fraction in (0, 0.5))
            if not weight:
                self.output = start @ (mature * at_length)
            selectivity.append(middle @ mature)
            weight.append(middle @ (mature * at_length))
        self.selectivity, self.weight = np.array(selectivity), np.array(weight)
        self.output[0] = self.selectivity[:, 0] = self.weight[:, 0] = 0

    def _fish(self, numbers: np.ndarray, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Survival, and whether the catch was within the limit."""
        mortality = self.draws["natural_mortality"]
        selectivity = self.selectivity[..., None]
        rate = catch / (np.tensordot(self.weight, numbers) * np.exp(-mortality / 2))
        if self.options["catch_equation"] == "pope":
            limit = self.options["max_harvest_rate"]
            return np.exp(-mortality) * (1 - np.minimum(rate, limit) * selectivity), rate < limit
        limit = self.options["max_fishing_mortality"]
        rate = -np.log1p(-np.minimum(rate, 0.95))
        for _ in range(BARANOV_STEPS):
            total = mortality + np.minimum(rate, limit) * selectivity
            rate = catch / np.tensordot(self.weight, numbers * (1 - np.exp(-total)) / total)
        return np.exp(-mortality - np.minimum(rate, limit) * selectivity), rate < limit

    def _status(self, unfished: np.ndarray, r0: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        numbers, possible, h = unfished.copy(), True, self.draws["steepness"]
        virgin = self.output @ unfished[0]
        for catch in self.catch:
            survival, within = self._fish(numbers, catch / r0)
            survival *= numbers
            numbers[:, 1:] = survival[:, :-1]
            numbers[:, -1] += survival[:, -1]
            status = self.output @ numbers[0] / virgin
            numbers[:, 0] = 2 * h * status / (1 - h + (5 * h - 1) * status)
            possible &= within
        return status, possible

    def solve(self) -> np.ndarray:
        """R0 for each draw; NaN where no population that takes every catch has the status."""
        mortality, wanted = self.draws["natural_mortality"], self.draws["status"]
        one_sex = np.exp(-np.arange(len(self.output))[:, None] * mortality) / 2
        one_sex[-1] /= 1 - np.exp(-mortality)
        unfished = np.stack([one_sex, one_sex])
        low = np.log(self.catch.max() / np.tensordot(self.weight, unfished) / 3)
        high = low + 12
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            status, possible = self._status(unfished, np.exp(middle))
            enough = possible & (status > wanted)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(np.abs(status - wanted) < 1e-6, np.exp(high), np.nan)


def _key(biology: dict, sex: dict, edges: np.ndarray, fraction: float) -> np.ndarray:
    """The age-length key. Growth is taken to be over by the age of the plus group."""
    (young, old), (first, second) = biology["reference_ages"], sex["lengths"]
    ages, rate = np.arange(biology["max_age"] + 1) + fraction, sex["growth_rate"]
    linf = first + (second - first) / (1 - np.exp(-rate * (old - young)))
    lengths = linf + (first - linf) * np.exp(-rate * (ages - young))
    lengths = np.where(ages < young, edges[0] + (first - edges[0]) * ages / young, lengths)[:, None]
    below = ndtr((edges[1:] - lengths) / (sex["length_cv"][0] * lengths))
    return np.diff(below, axis=1, prepend=0, append=1)
