"""The assessment that a forecast starts from, and what follows from it alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float, Int

from dlmodels.advice.search import largest_allowed
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.dynamics.cohorts import FishingOutcome, Schedules, fish
from dlmodels.forecasting.data import LEAST_YEARS, Cutoff, Notes, Tables, known_by
from dlmodels.forecasting.settings import ForecastSettings, given_or
from dlmodels.settings.forecast import AgeKeys

OF_ONE_ASSESSMENT = (
    *("cv", "mohns_rho", "bias", "bias_sd", "missing_mortality", "missing_mortality_sd"),
    *("fmsy", "bmsy"),
)
"""The keys that describe the latest assessment, and no other."""

_YOUNGEST_CVS, _OLDER_CV = (0.6, 0.35), 0.25


class AgeSettings(NamedTuple):
    """The keys of [forecast.age] that have fixed defaults."""

    correlation: float = 0.3
    mortality_sd: float = 0.2
    survival_sd: float = 0.1
    weight_sd: float = 0.05
    catch_log_sd: float = 0.1
    average_years: int = 3
    recruitment_years: int = 15
    calibration_years: int = 20
    spr_target: float = 0.4


def for_another_assessment(keys: AgeKeys) -> AgeKeys:
    """Less those of `OF_ONE_ASSESSMENT`."""
    return keys.model_copy(update=dict.fromkeys(OF_ONE_ASSESSMENT))


@dataclass(frozen=True, eq=False)
class BaseAssessment:
    """One vintage. Numbers are thousands, weights kg, and biomass tonnes."""

    vintage: int
    rows: pd.DataFrame
    keys: AgeKeys
    """Those of [forecast.age] that were given, and that hold for this vintage."""
    settings: AgeSettings
    covariance: Float[np.ndarray, "age age"]
    """Of the logs of the last year's numbers."""
    covariance_source: str
    spawning_fraction: float

    @cached_property
    def year(self) -> int:
        """Its last. It has used the surveys and catch up to the end of this year."""
        return int(self.rows["year"].max())

    @cached_property
    def ages(self) -> Int[np.ndarray, " age"]:
        return np.unique(self.rows["age"])

    @cached_property
    def _wide(self) -> dict[str, pd.DataFrame]:
        wide = self.rows.pivot(index="year", columns="age")
        return {name: wide[name] for name in wide.columns.unique(0)}

    def table(self, name: str) -> pd.DataFrame:
        """A column by year and age."""
        return self._wide[name]

    def usual(self, name: str) -> Float[np.ndarray, " age"]:
        """The recent mean by age, which is taken to go on."""
        return self.table(name).tail(self.settings.average_years).mean().to_numpy()

    def selectivity(self) -> Float[np.ndarray, " age"]:
        """Recent F at age, as a share of its highest."""
        fishing = self.table("f")
        recent = fishing[fishing.max(axis=1) > 0].tail(self.settings.average_years).mean()
        return (recent / recent.max()).to_numpy()

    @cached_property
    def _history(self) -> FishingOutcome:
        """Every year at once: years take the place of draws, and F at age that of selectivity."""
        at_age = {name: table.to_numpy().T for name, table in self._wide.items()}
        fraction = np.asarray(self.spawning_fraction)
        fleet = at_age["f"][None], at_age["w_catch"][None]
        output = at_age["maturity"] * at_age["w_ssb"]
        schedules: Any = (at_age["m"], output, *fleet, fraction, fraction)
        fishing: Any = np.ones((1, output.shape[1]))
        return fish(Schedules(*schedules), at_age["n"], fishing)

    def catch(self) -> pd.Series:
        """By Baranov's equation."""
        return pd.Series(self._history.catch[0], self.table("n").index)

    def spawning_biomass(self) -> pd.Series:
        return pd.Series(self._history.spawning_biomass, self.table("n").index)

    def recruits(self) -> pd.Series:
        """Those of the years that the future is taken to resemble."""
        return self.table("n").iloc[-self.settings.recruitment_years :, 0]

    @cached_property
    def reference_points(self) -> dict[str, float]:
        """Fmsy and Bmsy as given; or F at the SPR target, and where mean recruitment then leads."""
        mortality, selectivity = self.usual("m"), self.selectivity()
        output = self.usual("maturity") * self.usual("w_ssb")

        def per_recruit(fishing: float) -> float:
            total = mortality + fishing * selectivity
            alive = np.exp(total - np.cumsum(total))
            alive[-1] /= -np.expm1(-total[-1])
            return float(np.sum(alive * np.exp(-self.spawning_fraction * total) * output))

        wanted = self.settings.spr_target * per_recruit(0)
        fmsy: Any = self.keys.fmsy or largest_allowed(
            lambda f: f < 4 and per_recruit(f) >= wanted, 0.01
        )
        bmsy = self.keys.bmsy or per_recruit(fmsy) * float(self.recruits().mean())
        return {"fmsy": fmsy, "bmsy": bmsy}


def _given_covariance(
    tables: Tables, settings: ForecastSettings, last: pd.DataFrame
) -> np.ndarray | None:
    """From `numbers_uncertainty`, if that has the vintage whose `last` year this is."""
    given = tables.get("numbers_uncertainty")
    if given is None:
        return None
    vintages, ages = tables["numbers_at_age"]["vintage"], last["age"].to_numpy()
    given = given.assign(vintage=given.get("vintage", vintages.max()))
    if unknown := set(given["vintage"]) - set(vintages):
        raise settings.error(
            "numbers_uncertainty",
            f"no assessment has the vintage {min(unknown)}. The latest is {vintages.max()}.",
        )
    given = given[given["vintage"] == last["vintage"].iloc[0]]
    if given.empty:
        return None
    matrix = given.pivot(index="age", columns="other_age", values="covariance")
    if not np.array_equal(matrix.index, ages):
        raise settings.error(
            "numbers_uncertainty",
            f"its ages are not those of numbers_at_age. Give all of {ages[0]} to {ages[-1]}.",
        )
    return matrix.to_numpy()


def _log_sds(
    settings: ForecastSettings, last: pd.DataFrame, keys: AgeKeys, notes: Notes
) -> tuple[Float[np.ndarray, " age"], str]:
    """Of the `last` year's numbers, and where they come from."""
    if last["log_se"].notna().all():
        return last["log_se"].to_numpy(), "the table's CVs"
    if last["log_se"].notna().any():
        raise settings.error("numbers_at_age", "give a CV for all ages of the last year, or none.")
    cvs, source = np.array([*_YOUNGEST_CVS, _OLDER_CV]), "default CVs"
    if keys.cv is None:
        notes.append(
            f"The numbers at age come with no uncertainty, so they are given CVs of "
            f"{_YOUNGEST_CVS[0]}, {_YOUNGEST_CVS[1]} and then {_OLDER_CV}."
        )
    else:
        cvs, source = np.ravel(keys.cv), "forecast.age.cv"
    return log_sd_of_cv(cvs[np.minimum(np.arange(len(last)), len(cvs) - 1)]), source


def read_base_assessment(
    tables: Tables, settings: ForecastSettings, cutoff: Cutoff | None, notes: Notes
) -> BaseAssessment:
    """The latest vintage, or the latest that had been made by `cutoff`."""
    table = tables.get("numbers_at_age")
    if table is None:
        raise settings.error(
            "numbers_at_age", 'the age model needs them. Add numbers_at_age = "asap.rdat".'
        )
    made = known_by(cutoff, table, "vintage")
    if cutoff and made.empty:
        raise settings.error(
            "numbers_at_age",
            f"the first assessment is of {table['vintage'].min()}, so there was none in "
            f"{cutoff.year}. Add earlier ones, with a vintage column, or choose later origins.",
        )
    vintage = int(made["vintage"].max())
    rows = made[made["vintage"] == vintage]
    last = rows[rows["year"] == rows["year"].max()]
    if (
        rows["year"].nunique() < LEAST_YEARS
        or not rows["f"].any()
        or not last.eval("maturity * w_ssb").any()
    ):
        raise settings.error(
            "numbers_at_age",
            f"give at least {LEAST_YEARS} years, with some fishing and some mature fish.",
        )
    keys = settings.keys.age
    if vintage < table["vintage"].max():
        keys = for_another_assessment(keys)
    own = AgeSettings(**keys.model_dump(include=set(AgeSettings._fields), exclude_none=True))
    fraction = given_or(keys.spawning_fraction, last["spawning_fraction"].iloc[0])
    if np.isnan(fraction):
        notes.append("Fish are taken to spawn on 1 January. Set forecast.age.spawning_fraction.")
        fraction = 0.0
    covariance, source = _given_covariance(tables, settings, last), "numbers_uncertainty"
    if covariance is None:
        spread, source = _log_sds(settings, last, keys, notes)
        correlations = own.correlation + (1 - own.correlation) * np.eye(len(last))
        covariance = np.outer(spread, spread) * correlations
    return BaseAssessment(vintage, rows, keys, own, covariance, source, float(fraction))
