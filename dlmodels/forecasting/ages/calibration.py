"""Tying each survey to the assessment, by the years that the assessment covers.

Those years have told on the numbers at age already. So they give only a survey's catchability,
selectivity and error, and later years alone update the stock.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float
from scipy.special import expit

from dlmodels.forecasting.ages.base_assessment import BaseAssessment
from dlmodels.forecasting.ages.bias import fading
from dlmodels.forecasting.ages.reading import AgeData
from dlmodels.forecasting.data import LEAST_YEARS, Notes
from dlmodels.settings.forecast import Intervention

TOTAL = -1
"""In place of an age, for a survey of all ages."""

_PERSISTENCE, _LEAST_EXTRA_SD = 0.5, 0.1
_WEIGHTS = {"numbers": [], "biomass": ["w_jan1"], "spawning_output": ["w_ssb", "maturity"]}
"""By a survey's units, the columns that numbers are multiplied by."""


class SurveyCalibration(NamedTuple):
    """One survey's total, or one of its ages."""

    sees: Float[np.ndarray, " age"]
    """Selectivity, times weight if it measures biomass."""
    weighed: bool
    log_q: float
    bias_share: float
    """How much of the assessment's bias is in `log_q`."""
    own_variance: float
    """Of the error that is new in each observation, beyond its log SE."""
    shared_variance: float
    """Of the error that the survey's ages share, and that lasts into the next years."""
    mean_variance: float
    """Of `log_q`, from the errors that are not shared."""
    years: int
    last_error: float
    """The shared error expected in the assessment's last year, which is no news when it lasts."""


Calibrations = dict[tuple[str, int], SurveyCalibration]
"""By survey, and by age or `TOTAL`."""


def _last_error(
    assessment: BaseAssessment, residuals: pd.Series, shared: float, own: float
) -> float:
    """From residuals by year, whose own errors have this variance."""
    years = residuals.index.to_numpy(float)
    among = shared * _PERSISTENCE ** np.abs(years[:, None] - years) + own * np.eye(len(years))
    across = shared * _PERSISTENCE ** (assessment.year - years)
    return float(across @ np.linalg.solve(among, residuals.to_numpy()))


def expected_log_q(calibration: SurveyCalibration, years_after: int) -> float:
    """With what is left of the last error, this many years after the assessment's last."""
    return calibration.log_q + calibration.last_error * _PERSISTENCE**years_after


def _window(data: AgeData, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows to calibrate on: recent, assessed, and since any change in catchability."""
    assessment = data.assessment
    shifts = [one.year for one in data.shifts if one.index == name and one.year <= assessment.year]
    oldest = assessment.year - assessment.settings.calibration_years + 1
    first = max(oldest, assessment.rows["year"].min(), *shifts)
    return rows[rows["year"].between(first, assessment.year) & (rows["value"] > 0)]


def _alive(assessment: BaseAssessment, rows: pd.DataFrame) -> Float[np.ndarray, "row age"]:
    """Numbers at the time of each observation."""
    numbers, fishing, mortality = (assessment.table(key).loc[rows["year"]] for key in "nfm")
    elapsed = (rows["month"].to_numpy()[:, None] - 1) / 12
    return (numbers * np.exp(-elapsed * (fishing + mortality))).to_numpy()


def _selectivities(data: AgeData, name: str) -> Float[np.ndarray, "curve age"]:
    """The one that was given, or logistic curves to choose from."""
    ages, keys = data.assessment.ages, data.settings.index(name).selectivity
    if keys is None:
        middles = np.linspace(ages[0] - 1, (ages[0] + ages[-1]) / 2, 9)
        return expit((ages - middles[:, None]) * max(2 / np.sqrt(len(ages) / 8), 1))
    if keys.at_age is None or len(keys.at_age) != len(ages):
        raise data.settings.error(
            f"index.{name}.selectivity",
            f"the age model takes {{ at_age = [...] }}, for ages {ages[0]} to {ages[-1]}.",
        )
    return np.array([keys.at_age], float)


def _total(data: AgeData, name: str, rows: pd.DataFrame) -> SurveyCalibration:
    assessment, weights = data.assessment, _WEIGHTS[data.survey_units[name]]
    counted, usual = _alive(assessment, rows), np.ones(len(assessment.ages))
    for key in weights:
        counted = counted * assessment.table(key).loc[rows["year"]].to_numpy()
        usual = usual * assessment.usual(key)
    curves = _selectivities(data, name)
    residuals = np.log(rows["value"].to_numpy()) - np.log(curves @ counted.T + 1e-300)
    best = np.argmin(residuals.var(axis=1))
    sampling = float(np.mean(rows["log_se"] ** 2))
    extra = max(residuals[best].var(ddof=2) - sampling, _LEAST_EXTRA_SD**2)
    share = float(fading(assessment, rows["year"]).mean())
    sees, count = curves[best] * usual, len(rows)
    log_q, error = residuals[best].mean(), (sampling + extra / 2) / count
    by_year = pd.Series(residuals[best] - log_q, rows["year"])
    last = _last_error(assessment, by_year, extra / 2, sampling + extra / 2)
    return SurveyCalibration(
        sees, bool(weights), log_q, share, extra / 2, extra / 2, error, count, last
    )


def _by_age(assessment: BaseAssessment, rows: pd.DataFrame) -> dict[int, SurveyCalibration]:
    place = np.searchsorted(assessment.ages, rows["age"])
    residual = np.log(rows["value"] / _alive(assessment, rows)[np.arange(len(rows)), place])
    rows = rows.assign(residual=residual)
    residuals = rows.pivot(index="year", columns="age", values="residual")
    residuals = residuals.loc[:, residuals.count() >= LEAST_YEARS]
    pairs = residuals.cov().to_numpy()[~np.eye(residuals.shape[1], dtype=bool)]
    pairs = pairs[np.isfinite(pairs)]
    shared = max(float(pairs.mean()) if len(pairs) else 0, _LEAST_EXTRA_SD**2)
    by_year = (residuals - residuals.mean()).mean(axis=1).dropna()
    last = _last_error(assessment, by_year, shared, max(np.nan_to_num(by_year.var()) - shared, 0))
    found = {}
    for age, column in residuals.items():
        sampling = float(np.mean(rows.loc[rows["age"] == age, "log_se"] ** 2))
        own, count = max(column.var() - shared - sampling, _LEAST_EXTRA_SD**2), int(column.count())
        share = float(fading(assessment, column.dropna().index).mean())
        sees, error = (assessment.ages == age).astype(float), (own + sampling) / count
        found[int(age)] = SurveyCalibration(
            sees, False, column.mean(), share, own, shared, error, count, last
        )
    return found


def calibrate(data: AgeData, notes: Notes) -> Calibrations:
    """Each series that has enough years."""
    found = {}
    for name in data.surveys:
        rows = _window(data, name, data.rows(name))
        if len(rows) >= LEAST_YEARS:
            found[name, TOTAL] = _total(data, name, rows)
    for name, rows in data.surveys_at_age.groupby("index"):
        by_age = _by_age(data.assessment, _window(data, name, rows))
        found |= {(name, age): one for age, one in by_age.items()}
    given = {*data.surveys, *data.surveys_at_age["index"]}
    for name in sorted(given - {name for name, _ in found}):
        notes.omit(
            f"Index '{name}' is left out: it needs {LEAST_YEARS} of the assessment's last "
            f"{data.assessment.settings.calibration_years} years, since any change in its "
            "catchability."
        )
    return found


def error_covariance(
    calibrations: Calibrations, rows: pd.DataFrame, shifts: list[Intervention]
) -> Float[np.ndarray, "row row"]:
    """Of the errors in the logs of observations, those of their catchabilities included.

    `rows` have `index, age, year, log_se`; `shifts` are the changes in catchability to come.
    """
    name, age, year = (rows[key].to_numpy() for key in ("index", "age", "year"))
    series = [calibrations[key] for key in zip(name, age, strict=True)]
    parts = [(x.own_variance, x.shared_variance, x.mean_variance, x.years) for x in series]
    own, shared, of_mean, count = np.reshape(parts, (len(rows), 4)).T
    one_survey = name[:, None] == name
    # A mean of correlated errors is worth this many times fewer years.
    lasting = _PERSISTENCE ** np.abs(year[:, None] - year).astype(float)
    lasting = lasting + (1 + _PERSISTENCE) / (1 - _PERSISTENCE) / np.sqrt(np.outer(count, count))
    covariance = one_survey * np.sqrt(np.outer(shared, shared)) * lasting
    covariance = covariance + (one_survey & (age[:, None] == age)) * of_mean
    for item in shifts:
        after = (name == item.index) & (year >= item.year)
        covariance = covariance + item.log_sd**2 * np.outer(after, after)
    return covariance + np.diag(own + rows["log_se"].to_numpy(float) ** 2)
