"""A forecast, and the state from which it can be updated."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.forecasting.report.build import forecast_report
from dlmodels.forecasting.state import STATE_FILE, State, read_state, state_files
from dlmodels.forecasting.state_space.priors import FORECAST_PARAMETERS
from dlmodels.forecasting.summary import ForecastSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result[ForecastSummary]):
    """What `forecast` and `update_forecast` return.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"indices"`.
    """

    summary: ForecastSummary
    tables: dict[str, pd.DataFrame]
    _state: State

    @property
    def stock(self) -> Stock:
        """The data and settings, with the rows of every update."""
        return self._state.stock

    @property
    def _kind(self) -> str:
        return "update" if self.summary["update"] else "forecast"

    def report(self) -> Report:
        labels = {name: parameter.label for name, parameter in FORECAST_PARAMETERS.items()}
        return forecast_report(self.summary, self.tables, labels)

    def _other_files(self) -> dict[str, bytes]:
        return state_files(self._state, self.summary, self.tables)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report, inputs and state, and return the folder.

        `force` replaces an earlier result of the same kind, but never the one that was updated.
        """
        refuse_source(Path(folder), self._state.kept_folders)
        return super().save(folder, force=force)


def state_of(forecast: Forecast) -> State:
    """What an update starts from, which is no part of the public class."""
    return forecast._state  # noqa: SLF001


def refuse_source(folder: Path, sources: tuple[Path, ...]) -> None:
    """Raise if an update would replace the forecast that it came from."""
    exists = os.path.exists  # Path.exists raises on an impossible name
    if any(exists(folder) and exists(source) and folder.samefile(source) for source in sources):
        raise InputError(
            f"{folder} holds the forecast that is being updated, which is kept. Choose another "
            "place for the output."
        )


def load_forecast(path: str | os.PathLike[str]) -> Forecast:
    """Open a saved forecast: its folder, or the `posterior.nc` in it.

    Raises:
        InputError: if it is missing, damaged, or from a later release.
    """
    file = Path(path) / STATE_FILE if os.path.isdir(path) else Path(path)  # noqa: PTH112
    state, summary, tables = read_state(file)
    return Forecast(summary, tables, state)
