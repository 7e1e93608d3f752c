"""A forecast, and the state from which it can be updated."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.forecasting.state import STATE_FILE, State, read_state, state_bytes
from dlmodels.results.legacy import write_output
from dlmodels.stock.file import forecast_inputs
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `forecast` and `update_forecast` return.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"indices"`.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    _state: State
    _kept_folders: tuple[Path, ...] = field(default=())
    """Where the forecasts that this one updates were loaded from."""
    _folder: Path | None = None

    @property
    def stock(self) -> Stock:
        """The data and settings, with the rows of every update."""
        return self._state.stock

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report, inputs and state, and return the folder.

        `force` replaces an earlier result of the same kind, but never the one that was updated.
        """
        from dlmodels.forecasting.report.page import forecast_html  # Matplotlib is slow to import

        refuse_source(Path(folder), self._kept_folders)
        texts = forecast_inputs(self.stock) | self._state.similar_files
        files = {name: text.encode() for name, text in texts.items()}
        files[STATE_FILE] = state_bytes(self._state, self.summary, self.tables)
        kind, report = "update" if self.summary["update"] else "forecast", forecast_html(self)
        return write_output(Path(folder), kind, force, self.summary, report, self.tables, files)

    def __repr__(self) -> str:
        table = self.tables["indices"].set_index(["index", "year"])[["median", "q10", "q90"]]
        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        text = table.to_string(float_format="{:.4g}".format)
        return "\n".join([self.summary["name"], text, *warnings])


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
    return Forecast(summary, tables, state, _folder=file.parent.resolve())
