"""DB-SRA in vectorised NumPy, from the paper's equations: the baseline and an independent check."""

from collections.abc import Iterator, Mapping

import numpy as np

BISECTION_STEPS = 36


class NumpyDbsra:
    """Many draws of one stock. The parameters' arrays broadcast against those of K."""

    def __init__(
        self, catch: np.ndarray, lag: int, draws: Mapping[str, np.ndarray], correction: bool = False
    ) -> None:
        self.catch, self.lag, self.status = catch, lag, draws["status"]
        mortality, peak = draws["natural_mortality"], draws["bmsy_over_b0"]
        fmsy = draws["fmsy_over_m"] * mortality
        self.umsy = fmsy / (mortality + fmsy) * -np.expm1(-mortality - fmsy)
        self.turnover = -np.expm1(-mortality) if correction else None
        low, high = np.full_like(peak, -7.0), np.full_like(peak, 7.1)
        for _ in range(50):
            middle = (low + high) / 2
            below = np.exp(-middle / np.expm1(middle)) < peak
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        self.n = n = np.exp(low)
        self.gm = n ** (n / (n - 1)) / (n - 1) * self.umsy * peak
        self.join = np.select([peak < 0.3, peak <= 0.5], [peak / 2, 0.75 * peak - 0.075], 1e-12)
        self.join_rate = self.gm * (1 - self.join ** (n - 1))
        self.join_slope = (1 - n) * self.gm * self.join ** (n - 2)

    def statuses(self, k: np.ndarray) -> Iterator[np.ndarray]:
        """B/K at the start of the second year, the third, and so on to the advice year."""
        recent = [np.ones_like(k)] * self.lag
        for catch in self.catch:
            lagged = np.maximum(recent[0], 1e-12)
            production = np.where(
                lagged >= self.join,
                self.gm * (lagged - lagged**self.n),
                lagged * (self.join_rate + self.join_slope * (lagged - self.join)),
            )
            status = recent[-1] + production - catch / k
            if self.turnover is not None:
                status += self.turnover * (recent[0] - recent[-1])
            recent = [*recent[1:], status]
            yield status

    def ends(self, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The last status less the drawn one, and the lowest status."""
        lowest = np.ones_like(k)
        for status in self.statuses(k):
            lowest = np.minimum(lowest, status)
        return status - self.status, lowest

    def bisect(
        self, small: np.ndarray, large: np.ndarray, steps: int = BISECTION_STEPS
    ) -> np.ndarray:
        """K by bisection of its logarithm, or NaN where no surviving stock meets the status."""
        for _ in range(steps):
            k = np.sqrt(small * large)
            miss, lowest = self.ends(k)
            too_small = (miss < 0) | (lowest <= 0)
            small, large = np.where(too_small, k, small), np.where(too_small, large, k)
        return np.where((np.abs(miss) < 1e-4) & (lowest > -1e-6), k, np.nan)

    def solve(self) -> np.ndarray:
        """K between the mean catch and 200 times the total."""
        ones = np.ones_like(self.status)
        return self.bisect(ones * self.catch.mean(), ones * 200 * self.catch.sum())
