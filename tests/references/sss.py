"""An age-structured stock, one draw at a time, written straight from the equations."""

import numpy as np
from scipy import optimize


def recruits(form, h, d, c=None):
    if form == "ricker":
        return d * (5 * h) ** (1.25 * (1 - d))
    if form == "shepherd":
        return 5 * h * (1 - 0.2**c) * d / (1 - 5 * h * 0.2**c + (5 * h - 1) * d**c)
    return 4 * h * d / (1 - h + (5 * h - 1) * d)


class SlowStock:
    """`selectivity` and `weight` are [fleet, sex, age]; `output` is [age]; `mortality` is [sex]."""

    def __init__(self, output, selectivity, weight, mortality, curve, pope=False):
        self.output, self.selectivity, self.weight = output, selectivity, weight
        self.mortality, self.curve, self.pope = np.array(mortality)[:, None], curve, pope
        self.unfished = self.per_recruit(np.zeros(len(weight)))
        self.virgin = output @ self.unfished[0]

    def survival(self, fishing):
        pressure = np.tensordot(fishing, self.selectivity, 1)
        return np.exp(-self.mortality) * (1 - pressure if self.pope else np.exp(-pressure))

    def catch(self, numbers, fishing):
        z = self.mortality + np.tensordot(fishing, self.selectivity, 1)
        exposed = np.exp(-self.mortality / 2) if self.pope else (1 - np.exp(-z)) / z
        return fishing * np.sum(self.weight * numbers * exposed, axis=(1, 2))

    def per_recruit(self, fishing):
        survival = self.survival(fishing)
        numbers = np.full(survival.shape, 1 / len(survival))
        numbers[:, 1:] *= np.cumprod(survival[:, :-1], axis=1)
        numbers[:, -1] /= 1 - survival[:, -1]
        return numbers

    def fishing_for(self, numbers, catch):
        fishing = np.zeros(len(catch))
        for _ in range(1 if self.pope else 200):
            last, fishing = (
                fishing,
                catch / (self.catch(numbers, fishing + 1e-300) / (fishing + 1e-300)),
            )
            if np.allclose(last, fishing, rtol=1e-13, atol=0) or fishing.max() > 5:
                break
        return fishing

    def advance(self, numbers, fishing, r0, deviation=0.0):
        alive = numbers * self.survival(fishing)
        following = np.roll(alive, 1, axis=1)
        following[:, -1] += alive[:, -1]
        status = self.output[1:] @ following[0, 1:] / (r0 * self.virgin)
        following[:, 0] = r0 * self.curve(status) * np.exp(deviation) / len(numbers)
        return following

    def history(self, r0, catches, deviations=None):
        """Numbers as [year, sex, age], and fishing as [year, fleet]."""
        deviations = np.zeros(len(catches) + 1) if deviations is None else deviations
        numbers, fishing = [r0 * self.unfished], []
        numbers[0][:, 0] *= np.exp(deviations[0])
        for catch, deviation in zip(catches, deviations[1:], strict=True):
            fishing.append(self.fishing_for(numbers[-1], catch))
            numbers.append(self.advance(numbers[-1], fishing[-1], r0, deviation))
        return np.array(numbers), np.array(fishing)

    def ratio(self, fishing):
        return self.output @ self.per_recruit(fishing)[0] / self.virgin

    def equilibrium_catch(self, fishing):
        ratio = self.ratio(fishing)
        if ratio * self.curve(1e-9) <= 1e-9:
            return 0.0
        status = optimize.brentq(lambda d: ratio * self.curve(d) - d, 1e-9, 1, xtol=1e-15)
        return self.curve(status) * self.catch(self.per_recruit(fishing), fishing).sum()

    def reference_points(self, shares, target):
        """F at the SPR target, Fmsy, and MSY per unfished recruit."""
        most = 0.9 if self.pope else 2.9
        proxy = optimize.brentq(lambda f: self.ratio(f * shares) - target, 0, most, xtol=1e-14)
        grid = np.geomspace(1e-4, most, 100)
        peak = np.argmax([self.equilibrium_catch(f * shares) for f in grid])
        best = optimize.minimize_scalar(
            lambda f: -self.equilibrium_catch(f * shares), tuple(grid[peak - 1 : peak + 2])
        )
        return proxy, best.x, -best.fun
