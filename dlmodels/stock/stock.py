"""A stock: its data and settings, checked once."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, suggestion
from dlmodels.base.formatting import quoted
from dlmodels.stock.keys import TABLE_KEYS
from dlmodels.stock.validation import validate_settings
from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.forecasts.at_age import (
    read_indices_at_age,
    read_numbers_at_age,
    read_numbers_uncertainty,
)
from dlmodels.tables.forecasts.yearly import read_assessments, read_covariates
from dlmodels.tables.indices.read import read_indices
from dlmodels.tables.remedies import naming_remedy
from dlmodels.tables.sources import TableSource, as_request, source_name
from dlmodels.tables.table import Table

_READERS = {
    "catch": read_catch,
    "indices": read_indices,
    "assessments": read_assessments,
    "covariates": read_covariates,
    "numbers_at_age": read_numbers_at_age,
    "numbers_uncertainty": read_numbers_uncertainty,
    "indices_at_age": read_indices_at_age,
}


def no_catch_error(source: str) -> InputError:
    return InputError(f'{source}: no catch table is named. Add catch = "catch.csv" at the top.')


def _share_a_source(catch: Any, indices: Any) -> bool:
    """Whether one sheet or DataFrame is both tables, and the user has not named their columns."""
    if catch is None or indices is None or isinstance(catch, Table) or isinstance(indices, Table):
        return False
    first, second = as_request(catch, "catch"), as_request(indices, "indices")
    if "catch" in first.columns and "value" in second.columns:
        return False
    same = (
        first.file == second.file
        if isinstance(first.file, Path) and isinstance(second.file, Path)
        else first.file is second.file
    )
    return same and first.sheet == second.sheet


class Stock:
    """One stock's catch, indices and settings. The arguments are the keys of the stock file.

    Args:
        catch: a file or DataFrame with the columns `year, catch[, fleet]`. Only a forecast can
            do without it.
        indices: one with `index, year, value, log_se | cv[, month | season][, units]`.
            Either may be a dictionary of `file` and any of `sheet`, `columns`, `stock`, `where`,
            `decimal` and `encoding`. The catch also takes `sum_over` and `gaps`.
        **settings: `name`, `units`, and sections such as `biology` and `priors` as dictionaries.
            For forecasts, also their tables, such as `assessments` and `numbers_at_age`.

    Raises:
        InputError: naming the place and the remedy.
    """

    def __init__(
        self, catch: TableSource | None = None, indices: TableSource | None = None, **settings: Any
    ) -> None:
        self._read("Stock(...)", {"catch": catch, "indices": indices, **settings}, [])

    def _read(self, source: str, keys: Mapping[str, Any], notes: list[str]) -> None:
        self.source, self.notes = source, notes
        settings = {key: value for key, value in keys.items() if key not in TABLE_KEYS}
        self.sections = validate_settings(settings, source)
        self.tables: dict[str, pd.DataFrame] = {}
        self._index_refusal: str | None = None
        self.index_units_given = False
        self._read_tables(keys)

    def _read_tables(self, keys: Mapping[str, Any]) -> None:
        """Replace or remove the tables that `keys` name, leaving those of any copy as they were."""
        self.tables = {key: table for key, table in self.tables.items() if key not in keys}
        for key in [key for key in TABLE_KEYS if keys.get(key) is not None]:
            reading = _READERS[key](keys[key])
            self.tables[key], self.notes = reading.frame, self.notes + reading.notes
            if key == "indices":
                self._index_refusal = reading.refusal
                self.index_units_given = "units" in reading.given
            if key == "catch":
                self.notes += self._take_unit(reading.unit)
        if not self.tables.keys() & {"catch", "indices", "numbers_at_age"}:
            raise no_catch_error(self.source)
        self._check_names()
        if _share_a_source(keys.get("catch"), keys.get("indices")):
            self._check_roles(source_name(keys["indices"], "indices"))

    def _check_roles(self, source: str) -> None:
        """In a table of both, a column with an unknown name could be taken for both."""
        assert self._indices is not None
        catches = [self.catch_by_fleet[fleet] for fleet in self.catch_by_fleet]
        both = [
            str(name)
            for name, rows in self._indices.groupby("index")
            if any(np.array_equal(rows["value"], own.reindex(rows["year"])) for own in catches)
        ]
        if both:
            others = [name for name in self._indices["index"].unique() if name not in both]
            raise InputError(
                f"{source}: {quoted(both)} would be both catch and an index. Name the columns of "
                f"both tables. {naming_remedy('value', others or ['HEADER'])}"
            )

    def _take_unit(self, unit: str) -> list[str]:
        """The catch table's unit serves if the settings give none. A clash gets a note."""
        if unit and not self.units:
            self.sections = self.sections.model_copy(update={"units": unit})
        if not unit or unit_of(f"({self.units})") in ("", unit):
            return []
        return [
            f"The catch table is in {unit}, but units is '{self.units}'. Nothing was converted."
        ]

    @property
    def catch_by_fleet(self) -> pd.DataFrame:
        """The catch by year and fleet, for whatever cannot do without it."""
        if "catch" not in self.tables:
            raise no_catch_error(self.source)
        return self.tables["catch"]

    @property
    def _indices(self) -> pd.DataFrame | None:
        return self.tables.get("indices")

    def table_to_fit(self, key: str) -> pd.DataFrame | None:
        """A table for an assessment, which cannot take an index of zero or an unknown error."""
        if key == "indices" and key in self.tables and self._index_refusal:
            raise InputError(self._index_refusal)
        return self.tables.get(key)

    def _check_names(self) -> None:
        names = [] if self._indices is None else list(self._indices["index"].unique())
        for name in self.sections.index:
            if names and name not in names:
                raise self.error(f"index.{name}", f"no such index. {suggestion(name, names)}")
        fleets = list(self.tables.get("catch", ()))
        for name in self.sections.fleet:
            if fleets and name not in fleets:
                raise self.error(f"fleet.{name}", f"no such fleet. {suggestion(name, fleets)}")

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.source}, {key}: {problem}")

    @property
    def name(self) -> str:
        return self.sections.name

    @property
    def units(self) -> str:
        """The unit of catch, and so of biomass."""
        return self.sections.units

    @property
    def catch(self) -> pd.DataFrame | None:
        """A copy of the catch as `year, fleet, catch`, or None. An unnamed fleet is `all`."""
        if "catch" not in self.tables:
            return None
        return self.catch_by_fleet.stack().rename("catch").reset_index()

    @property
    def indices(self) -> pd.DataFrame | None:
        """A copy of the observations as `index, year, month, value, log_se, units`, or None."""
        return None if self._indices is None else self._indices.copy()

    @property
    def advice_year(self) -> int:
        """The year after the last catch."""
        return int(self.catch_by_fleet.index[-1]) + 1

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the stock file's keys, less its tables."""
        return self.sections.given()

    def replace(self, **changes: Any) -> "Stock":
        """A copy with some keys changed. Within a section, only the keys given are replaced.

        `stock.replace(priors={"status": 0.3})` keeps the other priors; None removes a key. A
        prior is replaced whole, except that the status keeps its year unless it is given another.
        """
        settings = self.settings
        for key, value in changes.items():
            if key not in TABLE_KEYS:
                merge = isinstance(value, Mapping) and isinstance(settings.get(key), dict)
                settings[key] = {**settings[key], **value} if merge else value
        status = (settings.get("priors") or {}).get("status")
        year = self.settings.get("priors", {}).get("status", {}).get("year")
        if status is not None and year is not None:
            keys = status if isinstance(status, Mapping) else {"value": status}
            settings["priors"]["status"] = {"year": year, **keys}
        stock = copy.copy(self)
        stock.sections = validate_settings(settings, self.source)
        stock._read_tables(changes)  # noqa: SLF001
        return stock

    def __repr__(self) -> str:
        if "catch" not in self.tables:
            return f"<Stock {self.name!r}: no catch>"
        return f"<Stock {self.name!r}: catch {self.catch_by_fleet.index[0]}-{self.advice_year - 1}>"


def stock_from_keys(source: str, keys: Mapping[str, Any], notes: list[str] | None = None) -> Stock:
    """A stock whose errors name `source`."""
    stock = Stock.__new__(Stock)
    stock._read(source, keys, notes or [])  # noqa: SLF001
    return stock


def stock_from_saved(source: str, keys: Mapping[str, Any]) -> Stock:
    """The stock of a saved result. Its columns are not judged again, so that none is lost."""
    saved = {key: Table.of_saved(keys[key], source) for key in ("catch", "indices") if key in keys}
    return stock_from_keys(source, {**keys, **saved})
