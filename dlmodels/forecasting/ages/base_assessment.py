"""The assessment that a forecast starts from, and what follows from it alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.advice.search import largest_allowed
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.dynamics.cohorts import FishingOutcome, Schedules, fish
from dlmodels.forecasting.data import Cutoff
from dlmodels.stock.stock import Stock

DEFAULTS = {
    "correlation": 0.3,
    "mortality_sd": 0.2,
    "survival_sd": 0.1,
    "weight_sd": 0.05,
    "catch_log_sd": 0.1,
    "average_years": 3,
    "recruitment_years": 15,
    "calibration_years": 20,
    "spr_target": 0.4,
}
OF_ONE_ASSESSMENT = (
    *("cv", "mohns_rho", "bias", "bias_sd", "missing_mortality", "missing_mortality_sd"),
    *("fmsy", "bmsy"),
)
"""The keys that describe the latest assessment, and no other."""

LEAST_YEARS = 5
_YOUNGEST_CVS, _OLDER_CV = (0.6, 0.35), 0.25


@dataclass(frozen=True, eq=False)
class BaseAssessment:
    """One vintage. Numbers are thousands, weights kg, and biomass tonnes."""

    vintage: int
    rows: pd.DataFrame
    keys: dict[str, Any]
    """[forecast.age], with its defaults."""
    covariance: np.ndarray
    """Of the logs of the last year's numbers."""
    covariance_source: str
    spawning_fraction: float

    @cached_property
    def year(self) -> int:
        """Its last. It has used the surveys and catch up to the end of this year."""
        return int(self.rows["year"].max())

    @cached_property
    def ages(self) -> np.ndarray:
        return np.unique(self.rows["age"])

    @cached_property
    def _wide(self) -> dict[str, pd.DataFrame]:
        wide = self.rows.pivot(index="year", columns="age")
        return {name: wide[name] for name in wide.columns.unique(0)}

    def table(self, name: str) -> pd.DataFrame:
        """A column by year and age."""
        return self._wide[name]

    def usual(self, name: str) -> np.ndarray:
        """The recent mean by age, which is taken to go on."""
        return self.table(name).tail(self.keys["average_years"]).mean().to_numpy()

    def selectivity(self) -> np.ndarray:
        """Recent F at age, as a share of its highest."""
        fishing = self.table("f")
        recent = fishing[fishing.max(axis=1) > 0].tail(self.keys["average_years"]).mean()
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
        return self.table("n").iloc[-self.keys["recruitment_years"] :, 0]

    def reference_points(self) -> dict[str, float]:
        """Fmsy and Bmsy as given; or F at the SPR target, and where mean recruitment then leads."""
        mortality, selectivity = self.usual("m"), self.selectivity()
        output = self.usual("maturity") * self.usual("w_ssb")

        def per_recruit(fishing: float) -> float:
            total = mortality + fishing * selectivity
            alive = np.exp(total - np.cumsum(total))
            alive[-1] /= -np.expm1(-total[-1])
            return float(np.sum(alive * np.exp(-self.spawning_fraction * total) * output))

        wanted = self.keys["spr_target"] * per_recruit(0)
        fmsy: Any = self.keys.get("fmsy") or largest_allowed(
            lambda f: f < 4 and per_recruit(f) >= wanted, 0.01
        )
        bmsy = self.keys.get("bmsy") or per_recruit(fmsy) * float(self.recruits().mean())
        return {"fmsy": fmsy, "bmsy": bmsy}


def _covariance(stock: Stock, last: pd.DataFrame, keys: dict[str, Any]) -> tuple[np.ndarray, str]:
    vintage, ages = last["vintage"].iloc[0], last["age"].to_numpy()
    given = stock.tables.get("numbers_uncertainty")
    if given is not None:
        vintages = stock.tables["numbers_at_age"]["vintage"]
        newest = vintages.max()
        for other in set(given.get("vintage", ())) - set(vintages):
            raise stock.error(
                "numbers_uncertainty",
                f"no assessment has the vintage {other}. The latest is {newest}.",
            )
        given = given[given.assign(vintage=given.get("vintage", newest))["vintage"] == vintage]
    if given is not None and len(given):
        matrix = given.pivot(index="age", columns="other_age", values="covariance")
        if not np.array_equal(matrix.index, ages):
            raise stock.error(
                "numbers_uncertainty",
                f"its ages are not those of numbers_at_age. Give all of {ages[0]} to {ages[-1]}.",
            )
        return matrix.to_numpy(), "numbers_uncertainty"
    spread, source = last["log_se"].to_numpy(), "the table's CVs"
    if np.isnan(spread).any():
        if not np.isnan(spread).all():
            raise stock.error("numbers_at_age", "give a CV for all ages of the last year, or none.")
        cvs = np.ravel(keys.get("cv", [*_YOUNGEST_CVS, _OLDER_CV]))
        spread = log_sd_of_cv(cvs[np.minimum(np.arange(len(ages)), len(cvs) - 1)])
        source = "forecast.age.cv" if "cv" in keys else "default CVs"
    shared = keys["correlation"]
    return np.outer(spread, spread) * (shared + (1 - shared) * np.eye(len(ages))), source


def read_base_assessment(stock: Stock, cut: Cutoff | None, notes: list[str]) -> BaseAssessment:
    """The latest vintage, or the latest that had been made by `cut`."""
    table = stock.tables.get("numbers_at_age")
    if table is None:
        raise stock.error(
            "numbers_at_age", 'the age model needs them. Add numbers_at_age = "asap.rdat".'
        )
    made = table[table["vintage"] <= cut.whole_year] if cut else table
    if cut and made.empty:
        raise stock.error(
            "numbers_at_age",
            f"the first assessment is of {table['vintage'].min()}, so there was none in "
            f"{cut.year}. Add earlier ones, with a vintage column, or choose later origins.",
        )
    rows = made[made["vintage"] == made["vintage"].max()]
    last = rows[rows["year"] == rows["year"].max()]
    if (
        rows["year"].nunique() < LEAST_YEARS
        or not rows["f"].any()
        or not last.eval("maturity * w_ssb").any()
    ):
        raise stock.error(
            "numbers_at_age",
            f"give at least {LEAST_YEARS} years, with some fishing and some mature fish.",
        )
    keys = DEFAULTS | stock.settings.get("forecast", {}).get("age", {})
    if last["vintage"].iloc[0] < table["vintage"].max():
        keys = {key: value for key, value in keys.items() if key not in OF_ONE_ASSESSMENT}
    fraction = keys.get("spawning_fraction", last["spawning_fraction"].iloc[0])
    if np.isnan(fraction):
        notes.append("Fish are taken to spawn on 1 January. Set forecast.age.spawning_fraction.")
    covariance, source = _covariance(stock, last, keys)
    if source == "default CVs":
        notes.append(
            f"The numbers at age come with no uncertainty, so they are given CVs of "
            f"{_YOUNGEST_CVS[0]}, {_YOUNGEST_CVS[1]} and then {_OLDER_CV}."
        )
    vintage = int(last["vintage"].iloc[0])
    return BaseAssessment(vintage, rows, keys, covariance, source, float(np.nan_to_num(fraction)))
