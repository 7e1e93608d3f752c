"""The [RECRUIT] section of an AGEPRO file."""

import numpy as np

from dlmodels.agepro.reading.lines import Lines
from dlmodels.agepro.recruitment import (
    BevertonHolt,
    ByYear,
    Interpolated,
    Lognormal,
    Markov,
    Normal,
    Recruitment,
    Resampled,
    Ricker,
    Shepherd,
)
from dlmodels.agepro.scenario import RecruitmentMix

_MODELS = (*range(1, 9), *range(10, 22))
_AUTOCORRELATED = (10, 11, 12, 13)
_LARGEST_LOG = 100


def _chances(lines: Lines, count: int, what: str) -> np.ndarray:
    chances = lines.numbers(count, what, 0, 1)
    if abs(chances.sum() - 1) > 0.011:
        raise lines.error("these chances must add up to 1.")
    return chances / chances.sum()


def _markov(lines: Lines) -> Markov:
    count, states = lines.wholes(2, "the numbers of recruitment levels and of biomass states", 1)
    levels = lines.numbers(count, "the levels of recruitment")
    # The program reads an upper end for the last state too, and does not use it.
    cuts = lines.numbers(states - 1, "the biomasses between the states", spare=1)
    if np.any(np.diff(cuts) <= 0):
        raise lines.error("give these biomasses in rising order.")
    chances = [_chances(lines, count, "a state's chances of the levels") for _ in range(states)]
    if states > 1:
        lines.warn(
            "model 1 takes the state of biomass from every cut, as AGEPRO's manual has it. The "
            "program looks at no cut but the first, so its results can differ."
        )
    return Markov(levels, cuts, np.cumsum(chances, axis=1))


def _empirical(lines: Lines, model: int) -> Resampled | Interpolated:
    two_stage, per_spawner = model in (4, 15), model in (2, 4)
    sets = []
    for count in lines.wholes(2 if two_stage else 1, "the number of recruitments", 1):
        values = lines.numbers(count, "the recruitments")
        if per_spawner:
            values = values / lines.numbers(count, "their spawning biomasses", 1e-100)
        sets.append(np.sort(values))
    if model == 3:
        return Resampled(sets[0])
    threshold = lines.numbers(1, "the biomass between the sets")[0] if two_stage else np.inf
    hinge = lines.numbers(1, "the biomass at the hinge")[0] if model == 21 else 0.0
    return Interpolated(sets[0], sets[-1], threshold, per_spawner, hinge)


def _exponential(lines: Lines, logs: np.ndarray) -> np.ndarray:
    if logs.max() > _LARGEST_LOG:
        raise lines.error(
            f"a log of recruitment comes to {logs.max():g}. Give it on the log scale."
        )
    return np.exp(logs)


def _parametric(lines: Lines, model: int, years: int) -> Lognormal:
    curve: BevertonHolt | Ricker | Shepherd | ByYear
    if model in (8, 13):
        mean, spread = lines.numbers(2, "the mean of the log and its spread", -np.inf)
        if spread < 0:
            raise lines.error("give a spread of 0 or more.")
        # AGEPRO takes it for an SD in model 8, and for a variance in model 13.
        variance = spread**2 if model == 8 else spread
        curve = ByYear(_exponential(lines, np.full(years, mean)))
    elif model in (7, 12):
        alpha, beta, k, variance = lines.numbers(4, "alpha, beta, k and the variance")
        if k == 0:
            raise lines.error("give a k above 0.")
        curve = Shepherd(alpha, beta, k)
    else:
        alpha, beta, variance = lines.numbers(3, "alpha, beta and the variance")
        curve = BevertonHolt(alpha, beta) if model in (5, 10) else Ricker(alpha, beta)
    if model not in _AUTOCORRELATED:
        return Lognormal(curve, variance)
    what = "the autocorrelation and the last residual"
    correlation, last = lines.numbers(2, what, -_LARGEST_LOG, _LARGEST_LOG)
    if abs(correlation) > 1:
        raise lines.error("give an autocorrelation from -1 to 1.")
    return Lognormal(curve, variance, correlation, last)


def _predicted(lines: Lines, model: int, years: int) -> Lognormal | Normal:
    what = "the number of predictors, the variance and the intercept"
    count, variance, intercept = lines.numbers(3, what, -np.inf)
    if count < 1 or count % 1 or variance < 0:
        raise lines.error("give a whole number of predictors, and a variance of 0 or more.")
    mean = np.full(years, intercept)
    for coefficient in lines.numbers(int(count), "the coefficients", -np.inf):
        mean += coefficient * lines.numbers(years, "a predictor by year", -np.inf)
    per_spawner = model in (16, 17)
    if model in (17, 19):
        return Lognormal(ByYear(_exponential(lines, mean - variance / 2), per_spawner), variance)
    if np.any(mean + 5 * variance**0.5 <= 0):
        raise lines.error("in some year these predict no recruits at all. Check their signs.")
    return Normal(ByYear(mean, per_spawner), variance)


def _fixed(lines: Lines, years: int) -> Lognormal:
    """Model 20. AGEPRO's interface writes no value for the last year."""
    what = "the number of recruitments, one for each year after the first"
    (count,) = lines.wholes(1, what, max(years - 1, 1))
    recruits = lines.numbers(count, "the recruitments")
    if count < years:
        lines.warn(
            "model 20 has no value for the recruits of the last year, so they are shown as 0. "
            "They would enter after the projection ends, and change nothing else."
        )
        recruits = np.append(recruits, 0)
    return Lognormal(ByYear(recruits), 0.0)


def _one_model(lines: Lines, model: int, years: int) -> Recruitment:
    if model == 1:
        return _markov(lines)
    if model in (2, 3, 4, 14, 15, 21):
        return _empirical(lines, model)
    if model in (16, 17, 18, 19):
        return _predicted(lines, model, years)
    if model == 20:
        return _fixed(lines, years)
    return _parametric(lines, model, years)


def read_recruitment(lines: Lines, count: int, years: int) -> RecruitmentMix:
    """`count` models, and their chances in each year."""
    fish, tonnes, _ = lines.numbers(3, "the scales of recruits and biomass, and the most values")
    numbers = lines.wholes(count, "the recruitment models")
    if unknown := [number for number in numbers if number not in _MODELS]:
        raise lines.error(f"AGEPRO has no recruitment model {unknown[0]}. Use 1 to 8 or 10 to 21.")
    if tonnes == 0 and not {*numbers} <= {3, 8, 13, 14, 18, 19, 20}:
        raise lines.error("these models need a scale of biomass above 0, on the line above.")
    what = "a year's chances of the models"
    if count == 1:  # it is then used whatever its chance
        shares = np.ones_like(lines.table(years, 1, what))
    else:
        shares = np.array([_chances(lines, count, what) for _ in range(years)])
    models = [_one_model(lines, number, years) for number in numbers]
    return RecruitmentMix(models, shares, fish, tonnes or 1.0)
