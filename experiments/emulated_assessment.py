"""A stock simulated at age, and a catch-at-age assessment of it that knows nothing of its faults.

The assessment estimates the first year's numbers, each year's recruits and F, and two
catchabilities, by least squares on the logs of the catch and surveys at age. It is given the true
selectivities and weights, and the old M. Like ASAP it has no process error and takes each error as
independent, and its covariance is that of Laplace's approximation.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from experiments.reference_data import reference_path
from experiments.simulated_surveys import wandering

ASSESSED_YEARS, LATER_YEARS, PEELS = 30, 3, 5
SCENARIOS = ("no fault", "unreported catch", "higher M")
SURVEY_MONTHS = {"spring": 4, "fall": 10}
SPAWNING_FRACTIONS = {
    "snema_yellowtail": 0.4167,
    "redfish": 0.4,
    "white_hake": 0.25,
    "gb_cod": 0.1667,
    "gb_yellowtail": 0.4167,
    "witch": 0.1667,
}
_FAULT, _CATCH_SD, _YEAR_SD, _AGE_SD = 2.5, 0.2, 0.25, 0.3


class Biology(NamedTuple):
    """By age, but for the last three."""

    m: np.ndarray
    maturity: np.ndarray
    w_ssb: np.ndarray
    w_catch: np.ndarray
    selectivity: np.ndarray
    survey_selectivity: np.ndarray
    spawning_fraction: float
    recruitment_sd: float
    fishing: float


class Truth(NamedTuple):
    """By year. The catch and surveys are as reported, and by age."""

    spawning_biomass: np.ndarray
    catch: np.ndarray
    surveys: np.ndarray


class Estimate(NamedTuple):
    """By year and age."""

    numbers: np.ndarray
    fishing: np.ndarray
    covariance: np.ndarray
    """Of the logs of the last year's numbers."""
    mohns_rho: float


def real_biology(name: str) -> Biology:
    """The last five years of a stock's ASAP run. It is fished at about 1.2 times its M."""
    table = pd.read_csv(reference_path("data", "new-england", name, "asap_at_age.csv"))
    recent = table[table["year"] > table["year"].max() - 5].groupby("age").mean()
    recruits = np.log(table.loc[table["age"] == 1, "n"].tail(30))
    selectivity = np.maximum(recent["f"] / recent["f"].max(), 0.01).to_numpy()
    schedules = (recent[key].to_numpy() for key in ("m", "maturity", "w_ssb", "w_catch"))
    rest = (
        SPAWNING_FRACTIONS[name],
        float(np.clip(recruits.std(), 0.4, 0.9)),
        1.2 * recent["m"].mean(),
    )
    return Biology(*schedules, selectivity, np.sqrt(selectivity), *rest)


def _run(first: jax.Array, recruits: jax.Array, total_mortality: jax.Array) -> jax.Array:
    def year(numbers: jax.Array, inputs: tuple) -> tuple[jax.Array, jax.Array]:
        alive = numbers * jnp.exp(-inputs[1])
        return jnp.append(inputs[0], alive[:-1]).at[-1].add(alive[-1]), numbers

    return jax.lax.scan(year, first, (recruits, total_mortality))[1]


def _seen(life: Biology, numbers: jax.Array, fishing: jax.Array, mortality: jax.Array) -> tuple:
    """Spawning biomass, the catch at age, and each survey at age for a catchability of one."""
    total = fishing + mortality
    spawning = numbers * jnp.exp(-life.spawning_fraction * total) @ (life.maturity * life.w_ssb)
    alive = [numbers * jnp.exp(-(month - 1) / 12 * total) for month in SURVEY_MONTHS.values()]
    return (
        spawning,
        numbers * fishing / total * -jnp.expm1(-total),
        jnp.stack(alive) * life.survey_selectivity,
    )


def simulate(life: Biology, scenario: str, generator: np.random.Generator) -> Truth:
    """A fault grows over four years, from the tenth before the assessment ends, and stays."""
    spin_up, years = 60, ASSESSED_YEARS + LATER_YEARS
    count, ages = spin_up + years, len(life.m)
    fault = np.interp(np.arange(count) - spin_up - ASSESSED_YEARS, [-10, -6], [1, _FAULT])[:, None]
    reported = 1 / fault if scenario == "unreported catch" else np.ones_like(fault)
    mortality = life.m * (fault if scenario == "higher M" else np.ones_like(fault))
    fishing = (
        life.fishing * np.exp(0.3 * wandering(generator, 0.8, count))[:, None] * life.selectivity
    )
    fishing = fishing / reported
    recruits = 1e4 * np.exp(life.recruitment_sd * wandering(generator, 0.4, count))
    numbers = jax.jit(_run)(np.full(ages, 1e3), recruits, fishing + mortality)
    spawning, catch, surveys = map(np.asarray, jax.jit(_seen)(life, numbers, fishing, mortality))
    catch = catch * reported * generator.lognormal(0, _CATCH_SD, catch.shape)
    surveys = surveys * generator.lognormal(0, _YEAR_SD, (2, count, 1))
    surveys = surveys * generator.lognormal(0, _AGE_SD, surveys.shape)
    return Truth(spawning[spin_up:], catch[spin_up:], surveys[:, spin_up:])


def _unpack(life: Biology, parameters: jax.Array) -> tuple[jax.Array, jax.Array]:
    first, recruits, fishing = jnp.split(
        jnp.exp(parameters[2:]), [len(life.m), len(life.m) + ASSESSED_YEARS]
    )
    fishing = fishing[:, None] * life.selectivity
    return _run(first, recruits, fishing + life.m), fishing


@jax.jit
def _fit(life: Biology, truth: Truth, start: jax.Array, years: int) -> tuple:
    """By damped Gauss-Newton steps, on the first `years` of data."""
    used, ages = (jnp.arange(ASSESSED_YEARS) < years)[:, None], len(life.m)

    def residuals(parameters: jax.Array) -> jax.Array:
        _, catch, surveys = _seen(life, *_unpack(life, parameters), life.m)
        surveys = jnp.log(surveys / truth.surveys[:, :ASSESSED_YEARS]) + parameters[:2, None, None]
        catch = jnp.log(catch / truth.catch[:ASSESSED_YEARS])
        recruits, fishing = parameters[2 + ages :].reshape(2, -1)
        # Weak penalties, which matter only for the years with no data.
        parts = (used * catch / _CATCH_SD, used * surveys / np.hypot(_YEAR_SD, _AGE_SD))
        return jnp.concatenate(
            [*map(jnp.ravel, parts), recruits - recruits.mean(), jnp.diff(fishing)]
        )

    def step(parameters: jax.Array, _: None) -> tuple[jax.Array, jax.Array]:
        slopes = jax.jacfwd(residuals)(parameters)
        precision = slopes.T @ slopes
        change = jnp.linalg.solve(precision, slopes.T @ residuals(parameters))
        return parameters - change / jnp.maximum(jnp.abs(change).max(), 1), (precision, change)

    best, (precisions, changes) = jax.lax.scan(step, start, length=10)
    slopes = jax.jacfwd(lambda x: jnp.log(_unpack(life, x)[0][-1]))(best)
    numbers, fishing = _unpack(life, best)
    covariance = slopes @ jnp.linalg.solve(precisions[-1], slopes.T)
    return best, _seen(life, numbers, fishing, life.m)[0], numbers, fishing, covariance, changes[-1]


def assess(life: Biology, truth: Truth) -> Estimate:
    """The fit to all the assessed years, with Mohn's rho for spawning biomass from five peels."""
    first = np.log(truth.surveys[0, 0] / life.survey_selectivity)
    rest = np.repeat(np.log([1e4, life.fishing]), ASSESSED_YEARS)
    start = _fit(life, truth, np.concatenate([[0, 0], first, rest]), ASSESSED_YEARS)[0]
    fits = [_fit(life, truth, start, ASSESSED_YEARS - peel) for peel in range(PEELS + 1)]
    assert all(np.abs(fit[-1]).max() < 0.02 for fit in fits), "an assessment did not converge"
    rho = np.mean([fits[p][1][-1 - p] / fits[0][1][-1 - p] - 1 for p in range(1, PEELS + 1)])
    return Estimate(*map(np.asarray, fits[0][2:5]), float(rho))
