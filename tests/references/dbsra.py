"""DB-SRA for one draw, in the notation and the order of Dick & MacCall (2011)."""

import math

import numpy as np
from scipy.optimize import brentq


def exponent(peak):
    side = (1e-6, 1 - 1e-9) if peak < 1 / math.e else (1 + 1e-9, 1e4)
    return brentq(lambda n: n ** (1 / (1 - n)) - peak, *side, xtol=1e-14, rtol=1e-14)


def exploitation_rate(mortality, fmsy):
    return fmsy / (mortality + fmsy) * (1 - math.exp(-(mortality + fmsy)))


def production_function(k, peak, umsy):
    n = exponent(peak)
    g = n ** (n / (n - 1)) / (n - 1)
    m = umsy * peak * k
    join = k * (0.5 * peak if peak < 0.3 else 0.75 * peak - 0.075 if peak <= 0.5 else 0)

    def fletcher(b):
        return g * m * (b / k) - g * m * (b / k) ** n

    def hybrid(b):
        if b <= 0:
            return 0.0
        if b >= join:
            return fletcher(b)
        slope = (1 - n) * g * m * join ** (n - 2) * k**-n
        return b * (fletcher(join) / join + slope * (b - join))

    return hybrid


def trajectory(k, catch, lag, draw, correction=False):
    mortality = draw["natural_mortality"]
    umsy = exploitation_rate(mortality, draw["fmsy_over_m"] * mortality)
    produce = production_function(k, draw["bmsy_over_b0"], umsy)
    biomass = [k * draw.get("initial_status", 1.0)]
    for t in range(1, len(catch) + 1):
        lagged = biomass[max(t - lag, 0)]
        following = biomass[t - 1] + produce(lagged) - catch[t - 1]
        if correction:
            following += (1 - math.exp(-mortality)) * (lagged - biomass[t - 1])
        biomass.append(following)
    return np.array(biomass)


def surviving_roots(catch, lag, draw, status_row=-1, correction=False, points=300):
    """Every K on a fine grid that meets the status and never goes extinct, largest first."""

    def margin(k):
        status = trajectory(k, catch, lag, draw, correction) / k
        return min(status[status_row] - draw["status"], status.min())

    grid = np.geomspace(np.sum(catch) * 200, np.max(catch) / 2, points)
    signs = np.sign([margin(k) for k in grid])
    roots = [
        brentq(margin, grid[i + 1], grid[i], rtol=1e-14)
        for i in np.flatnonzero(signs[1:] != signs[:-1])
    ]
    return [k for k in roots if trajectory(k, catch, lag, draw, correction).min() / k > 1e-8]
