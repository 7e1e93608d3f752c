"""A stock: its data and settings, checked once."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.errors import InputError, suggestion
from dlmodels.io.catch import read_catch
from dlmodels.io.indices import read_indices
from dlmodels.io.tables import TableSource
from dlmodels.settings import validate_settings


class Stock:
    """One stock's catch, indices and settings. The arguments are the keys of the stock file.

    Args:
        catch: a file or DataFrame with the columns `year, catch[, fleet]`.
        indices: one with `index, year, value, log_se | cv[, month | season][, units]`.
        **settings: `name`, `units`, and sections such as `biology` and `priors` as dictionaries.

    Raises:
        InputError: naming the place and the remedy.
    """

    def __init__(
        self, catch: TableSource, indices: TableSource | None = None, **settings: Any
    ) -> None:
        self._read("Stock(...)", catch, indices, settings, [])

    @classmethod
    def _from_source(
        cls, source: str, keys: Mapping[str, Any], notes: list[str] | None = None
    ) -> "Stock":
        """A stock whose errors name `source`."""
        settings = dict(keys)
        catch, indices = settings.pop("catch", None), settings.pop("indices", None)
        stock = cls.__new__(cls)
        stock._read(source, catch, indices, settings, notes or [])
        return stock

    def _read(
        self,
        source: str,
        catch: TableSource | None,
        indices: TableSource | None,
        settings: Mapping[str, Any],
        notes: list[str],
    ) -> None:
        self._source = source
        self._settings = validate_settings(settings, source)
        if catch is None:
            raise InputError(
                f'{source}: no catch table is named. Add catch = "catch.csv" at the top.'
            )
        self._catch, catch_notes = read_catch(catch)
        self._indices: pd.DataFrame | None
        self._indices, index_notes = (None, []) if indices is None else read_indices(indices)
        self._notes = [*notes, *catch_notes, *index_notes]
        self._check_names()

    def _check_names(self) -> None:
        names = [] if self._indices is None else list(self._indices["index"].unique())
        for name in self._settings.index:
            if names and name not in names:
                raise self._error(f"index.{name}", f"no such index. {suggestion(name, names)}")
        fleets = list(self._catch.columns)
        for name in self._settings.fleet:
            if name not in fleets:
                raise self._error(f"fleet.{name}", f"no such fleet. {suggestion(name, fleets)}")

    def _index_sd(self, extra_sd: Any, log_se: np.ndarray | None = None) -> np.ndarray:
        """The whole log SD of each observation, given its extra SD on the last axis."""
        assert self._indices is not None
        log_se = self._indices["log_se"].to_numpy() if log_se is None else log_se
        added = self._settings.model.extra_sd_added_to == "se"
        return log_se + extra_sd if added else np.hypot(log_se, extra_sd)

    def _error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self._source}, {key}: {problem}")

    @property
    def name(self) -> str:
        return self._settings.name

    @property
    def units(self) -> str:
        """The unit of catch, and so of biomass."""
        return self._settings.units

    @property
    def catch(self) -> pd.DataFrame:
        """A copy of the catch as `year, fleet, catch`. An unnamed fleet is called `all`."""
        return self._catch.stack().rename("catch").reset_index()

    @property
    def indices(self) -> pd.DataFrame | None:
        """A copy of the observations as `index, year, month, value, log_se, units`, or None."""
        return None if self._indices is None else self._indices.copy()

    @property
    def advice_year(self) -> int:
        """The year after the last catch."""
        return int(self._catch.index[-1]) + 1

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the stock file's keys, less `catch` and `indices`."""
        return self._settings.given()

    def replace(self, **changes: Any) -> "Stock":
        """A copy with some keys changed. Within a section, only the keys given are replaced.

        `stock.replace(priors={"status": 0.3})` keeps the other priors; None removes a key. A
        prior is replaced whole, except that the status keeps its year unless it is given another.
        """
        settings = self.settings
        for key, value in changes.items():
            if key not in ("catch", "indices"):
                merge = isinstance(value, Mapping) and isinstance(settings.get(key), dict)
                settings[key] = {**settings[key], **value} if merge else value
        status = (settings.get("priors") or {}).get("status")
        year = self.settings.get("priors", {}).get("status", {}).get("year")
        if status is not None and year is not None:
            keys = status if isinstance(status, Mapping) else {"value": status}
            settings["priors"]["status"] = {"year": year, **keys}
        stock = copy.copy(self)
        stock._settings = validate_settings(settings, self._source)
        if "catch" in changes:
            stock._catch, notes = read_catch(changes["catch"])
            stock._notes = stock._notes + notes
        if "indices" in changes:
            indices = changes["indices"]
            stock._indices, notes = (None, []) if indices is None else read_indices(indices)
            stock._notes = stock._notes + notes
        stock._check_names()
        return stock

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}: catch {self._catch.index[0]}-{self.advice_year - 1}>"
