"""What is known of a stock at one time. Nothing downstream reads the stock itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.forecasting.names import ASSESSMENT
from dlmodels.forecasting.settings import ForecastSettings, given_or
from dlmodels.settings.forecast import Intervention

Tables = Mapping[str, pd.DataFrame]
"""A stock's, by their keys in its file."""

OBSERVATION_COLUMNS = ["index", "year", "month", "value", "log_se"]
LEAST_YEARS = 5
"""Of a series, for anything to be estimated from it."""

_RECENT_YEARS = 10


class Cutoff(NamedTuple):
    """The end of a year or, with a `month`, the time of a survey within it."""

    year: int
    month: float | None = None

    @property
    def whole_year(self) -> int:
        """The last year whose catch, covariates and assessments are known."""
        return self.year if self.month is None else self.year - 1


def surveyed_by(cutoff: Cutoff | None, surveys: pd.DataFrame) -> pd.DataFrame:
    """The rows of the surveys that had been made."""
    if cutoff is None:
        return surveys
    this_year = (surveys["year"] == cutoff.year) & (surveys["month"] <= (cutoff.month or 13))
    return surveys[(surveys["year"] < cutoff.year) | this_year]


def known_by(cutoff: Cutoff | None, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows whose year, in this column, had ended."""
    return table if cutoff is None else table[table[column] <= cutoff.whole_year]


def scored_log(log_value: Any, zero: Any) -> Any:
    """The log of observations as forecasts are scored against them. A zero is half its limit."""
    return log_value - np.log(2) * zero


class Notes(list[str]):
    """What was settled without asking. `omissions` are those that tell of data left out."""

    def __init__(self, notes: Iterable[str] = (), omissions: Iterable[str] = ()) -> None:
        super().__init__(notes)
        self.omissions = list(omissions)

    def omit(self, note: str) -> None:
        self.append(note)
        self.omissions.append(note)

    def copy(self) -> "Notes":
        return Notes(self, self.omissions)


@dataclass(frozen=True, eq=False)
class ForecastData:
    """The data and settings of a forecast."""

    settings: ForecastSettings
    observations: pd.DataFrame
    """`index, year, month, value, log_se, zero, log_value`. A zero's log is that of its limit."""
    series: list[str]
    """Their names, with the reference survey first."""
    catch: pd.Series | None
    covariates: pd.DataFrame
    jumps: list[Intervention]
    """The interventions that change the stock."""
    shifts: list[Intervention]
    """Those that change a survey's catchability."""
    notes: Notes

    @property
    def surveys(self) -> list[str]:
        return [name for name in self.series if name != ASSESSMENT]

    @property
    def covariate_names(self) -> list[str]:
        return list(self.covariates["covariate"].unique())

    @property
    def last_observed(self) -> int:
        return int(np.max(self.observations["year"].to_numpy(), initial=0))

    @property
    def last_year(self) -> int:
        """The last with any survey or catch. Catch options begin in the next."""
        return max(self.last_observed, 0 if self.catch is None else int(self.catch.index[-1]))

    def option_years(self, count: int) -> range:
        """The years whose catch is still to be chosen."""
        return range(self.last_year + 1, self.last_year + 1 + count)

    def usual_log_se(self, name: str) -> float:
        """What a future observation is taken to have."""
        return float(self.rows(name)["log_se"].tail(_RECENT_YEARS).median())

    def rows(self, name: str) -> pd.DataFrame:
        """One series, in order of time."""
        return self.observations[self.observations["index"] == name]

    def first_year(self, uses_catch: bool) -> int:
        """Where a model starts."""
        first = int(self.observations["year"].min())
        if not uses_catch or self.catch is None:
            return first
        return max(given_or(self.settings.keys.first_year, first), int(self.catch.index[0]))
