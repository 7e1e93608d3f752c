"""A stock as an importer builds it, with a record of all that it assumed or left out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.stock_text import stock_text
from dlmodels.importing.drafting.values import ESTIMATED_EXTRA_SD, Keys
from dlmodels.importing.drafting.wording import in_quotes, ranges
from dlmodels.stock.file import stock_files
from dlmodels.stock.keys import STOCK_FORMAT
from dlmodels.stock.stock import Stock, stock_from_keys
from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.cells.cell import Cell, as_cell
from dlmodels.tables.csv_writer import csv_text
from dlmodels.tables.table import Table

_NUMBERS_FILE = "catch_in_numbers.csv"


class _Catch(NamedTuple):
    year: int
    fleet: str
    catch: float


class _Observation(NamedTuple):
    name: str
    year: float
    value: float
    log_se: float
    month: float
    units: str


@dataclass
class Draft:
    """One stock's keys and rows."""

    source: str
    name: str
    keys: Keys = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    no_effect: list[str] = field(default_factory=list)
    """Options that change nothing, each with the reason. Only the table of notes lists them."""
    _catch_in_weight: list[_Catch] = field(default_factory=list)
    _catch_in_numbers: list[_Catch] = field(default_factory=list)
    _indices: list[_Observation] = field(default_factory=list)

    def set(self, *path: str, to: object) -> None:
        """Give the key at `path` a value."""
        section = self.keys
        for key in path[:-1]:
            section = section.setdefault(key, {})
        section[path[-1]] = to

    def get(self, *path: str, default: object = None) -> Any:
        """The value of the key at `path`."""
        section = self.keys
        for key in path[:-1]:
            section = section.get(key, {})
        return section.get(path[-1], default)

    def has(self, *path: str) -> bool:
        return self.get(*path) is not None

    def add_catch(self, fleet: str, series: Mapping[int, float], in_numbers: bool = False) -> None:
        """A fleet's catch by year, NaN where it is missing."""
        rows = self._catch_in_numbers if in_numbers else self._catch_in_weight
        rows.extend(_Catch(year, fleet, catch) for year, catch in series.items())

    def add_index(
        self,
        name: str,
        years: Iterable[float],
        values: Iterable[float],
        log_se: ArrayLike,
        month: ArrayLike = 1.0,
        units: str = "biomass",
    ) -> None:
        """An index's observations, NaN where there was none or its error is unknown."""
        rows = pd.DataFrame({"year": list(years), "value": list(values)}, dtype=float)
        rows = rows.assign(log_se=np.asarray(log_se, float), month=month).dropna(subset="value")
        if len(unusable := rows[rows["value"] <= 0]):
            years_text = ranges(unusable["year"])
            self.left_out.append(f"Index '{name}' in {years_text}, where it is not above zero.")
        rows = rows[rows["value"] > 0]
        unknown = ~(rows["log_se"] > 0)
        if len(rows) and unknown.all():
            self.assumed.append(f"Index '{name}' has no errors, so its whole error is estimated.")
            self.set("index", name, "extra_sd", to=ESTIMATED_EXTRA_SD)
        elif unknown.any():
            years_text = ranges(rows["year"][unknown])
            self.assumed.append(
                f"Index '{name}' has no error above 0 in {years_text}, and takes its median error."
            )
        rows.loc[unknown, "log_se"] = np.nan_to_num(rows["log_se"][~unknown].median())
        for year, value, error, when in rows.itertuples(index=False):
            self._indices.append(_Observation(name, year, value, error, when, units))

    @property
    def has_catch_in_weight(self) -> bool:
        return bool(self._catch_in_weight)

    @property
    def index_names(self) -> list[str]:
        return list(dict.fromkeys(row.name for row in self._indices))

    def _table(self, names: tuple[str, ...], rows: Sequence[_Catch | _Observation]) -> Table:
        columns: dict[str, list[Cell]] = {
            name: [as_cell(row[place]) for row in rows] for place, name in enumerate(names)
        }
        places = [f"year {year:g}" for year in columns["year"]]
        return Table(self.source, places, columns, None, [])

    def _catch_table(self) -> Table:
        in_weight, in_numbers = self._catch_in_weight, self._catch_in_numbers
        if not (in_weight or in_numbers):
            raise InputError(f"{self.source}: there is no catch. Add it.")
        if not in_weight:
            self.set("units", to="thousand fish")
            self.assumed.append("All the catch is in numbers, so the OFL will be too.")
        elif in_numbers:
            fleets = in_quotes(dict.fromkeys(row.fleet for row in in_numbers))
            missing = (
                f"The catch of {fleets} is in numbers, so it is only in {_NUMBERS_FILE}. Convert "
                "it to weight and add it to catch.csv, or the OFL will leave it out."
            )
            self.left_out.insert(0, missing)
            self.set("description", to=missing)  # so that every report repeats it
        return self._table(("year", "fleet", "catch"), in_weight or in_numbers)

    def _index_table(self, first: int, advice_year: int) -> Table | None:
        """The observations that the catch covers."""
        inside, outside = [], dict[str, list[float]]()
        for row in self._indices:
            if first <= row.year + (row.month - 1) / 12 <= advice_year:
                inside.append(row)
            else:
                outside.setdefault(row.name, []).append(row.year)
        for name, years in outside.items():
            self.left_out.append(f"Index '{name}' in {ranges(years)}, beyond the catch.")
        self._indices = inside
        columns = ("index", "year", "value", "log_se", "month", "units")
        return self._table(columns, inside) if inside else None

    def finish(self, gaps: str | None = None) -> Stock:
        """The stock, checked as any other is. `gaps` says how to fill missing years of catch."""
        catch = replace(self._catch_table(), gaps=gaps)
        frame = read_catch(catch).frame
        indices = self._index_table(frame.index[0], frame.index[-1] + 1)
        for section, names in (("index", self.index_names), ("fleet", list(frame))):
            own = self.get(section, default={})
            self.keys[section] = {name: keys for name, keys in own.items() if name in names}
        keys = self.keys | {"name": self.name or "Stock", "catch": catch, "indices": indices}
        stock = stock_from_keys(self.source, keys)
        self.assumed, stock.notes = self.assumed + stock.notes, []
        return stock

    def files(self, stock: Stock) -> dict[str, str]:
        """The stock file, which begins with what was assumed and left out, and its tables."""
        files = stock_files(stock)
        if self._catch_in_weight and self._catch_in_numbers:
            columns = ["year", "fleet", "thousand_fish"]
            files[_NUMBERS_FILE] = csv_text(pd.DataFrame(self._catch_in_numbers, columns=columns))
        tables = {key: f"{key}.csv" for key in ("catch", "indices") if f"{key}.csv" in files}
        keys = {"format": STOCK_FORMAT} | tables | stock.settings
        notes = {"Assumed": self.assumed, "Left out": self.left_out}
        return files | {"stock.toml": stock_text(notes, keys)}
