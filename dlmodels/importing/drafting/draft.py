"""A stock as an importer builds it, with a record of all that it assumed or left out."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, year_ranges
from dlmodels.base.toml_values import toml_value
from dlmodels.stock.file import stock_files
from dlmodels.stock.keys import STOCK_FORMAT
from dlmodels.stock.stock import Stock, stock_from_keys
from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.cells.cell import Cell, as_cell
from dlmodels.tables.csv_writer import csv_text
from dlmodels.tables.table import Table

ESTIMATED_EXTRA_SD = {"dist": "uniform", "lower": 0.01, "upper": 1.0}
NUMBERS_FILE = "catch_in_numbers.csv"


def rounded(values: Any) -> Any:
    """A number or a list of them, to six figures, for a file that people will read."""
    return [rounded(one) for one in values] if np.ndim(values) else float(f"{values:.6g}")


def age_at_length(length: float, linf: float, rate: float, age: float, at: float) -> float | None:
    """On the von Bertalanffy curve that has the length `at` at `age`, if it ever gets there."""
    if not (rate > 0 and length < linf and at < linf):
        return None
    return age + math.log((linf - at) / (linf - length)) / rate


@dataclass
class Draft:
    """One stock's keys and rows."""

    source: str
    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    no_effect: list[str] = field(default_factory=list)
    """Options that change nothing, each with the reason. Only the table of notes lists them."""
    _catch: dict[bool, list[tuple[Any, ...]]] = field(default_factory=dict)
    """By whether it is in numbers."""
    _indices: list[tuple[Any, ...]] = field(default_factory=list)

    def set(self, *path: str, to: Any) -> None:
        """Give the key at `path` a value."""
        section = self.keys
        for key in path[:-1]:
            section = section.setdefault(key, {})
        section[path[-1]] = to

    def add_catch(self, fleet: str, series: Mapping[int, float], in_numbers: bool = False) -> None:
        """A fleet's catch by year, NaN where it is missing."""
        rows = ((year, fleet, catch) for year, catch in series.items())
        self._catch.setdefault(in_numbers, []).extend(rows)

    def add_index(
        self,
        name: str,
        years: Iterable[float],
        values: Iterable[float],
        log_se: Any,
        month: Any = 1.0,
        units: str = "biomass",
    ) -> None:
        """An index's observations, NaN where there was none or its error is unknown."""
        rows = pd.DataFrame({"year": list(years), "value": list(values)}, dtype=float)
        rows = rows.assign(log_se=np.asarray(log_se, float), month=month).dropna(subset="value")
        if len(unusable := rows[rows["value"] <= 0]):
            years_text = year_ranges({int(year) for year in unusable["year"]})
            self.left_out.append(f"Index '{name}' in {years_text}, where it is not above zero.")
        rows = rows[rows["value"] > 0]
        unknown = ~(rows["log_se"] > 0)
        if len(rows) and unknown.all():
            self.assumed.append(f"Index '{name}' has no errors, so its whole error is estimated.")
            self.set("index", name, "extra_sd", to=ESTIMATED_EXTRA_SD)
        elif unknown.any():
            years_text = year_ranges({int(year) for year in rows["year"][unknown]})
            self.assumed.append(
                f"Index '{name}' has no error above 0 in {years_text}, and takes its median error."
            )
        rows.loc[unknown, "log_se"] = np.nan_to_num(rows["log_se"][~unknown].median())
        self._indices += [(name, *row, units) for row in rows.itertuples(index=False, name=None)]

    @property
    def has_catch_in_weight(self) -> bool:
        return False in self._catch

    @property
    def index_names(self) -> list[str]:
        return list(dict.fromkeys(row[0] for row in self._indices))

    def _table(self, names: tuple[str, ...], rows: list[tuple[Any, ...]]) -> Table:
        columns: dict[str, list[Cell]] = {
            name: [as_cell(row[place]) for row in rows] for place, name in enumerate(names)
        }
        places = [f"year {year:g}" for year in columns["year"]]
        return Table(self.source, places, columns, None, [])

    def _catch_table(self) -> Table:
        if not any(self._catch.values()):
            raise InputError(f"{self.source}: there is no catch. Add it.")
        if False not in self._catch:
            self.set("units", to="thousand fish")
            self.assumed.append("All the catch is in numbers, so the OFL will be too.")
        elif True in self._catch:
            fleets = ", ".join(dict.fromkeys(f"'{row[1]}'" for row in self._catch[True]))
            missing = (
                f"The catch of {fleets} is in numbers, so it is only in {NUMBERS_FILE}. Convert it "
                "to weight and add it to catch.csv, or the OFL will leave it out."
            )
            self.left_out.insert(0, missing)
            self.set("description", to=missing)  # so that every report repeats it
        return self._table(("year", "fleet", "catch"), self._catch[False not in self._catch])

    def _index_table(self, first: int, advice_year: int) -> Table | None:
        """The observations that the catch covers."""
        inside, outside = [], dict[str, list[int]]()
        for row in self._indices:
            if first <= row[1] + (row[4] - 1) / 12 <= advice_year:
                inside.append(row)
            else:
                outside.setdefault(row[0], []).append(int(row[1]))
        for name, years in outside.items():
            self.left_out.append(f"Index '{name}' in {year_ranges({*years})}, beyond the catch.")
        self._indices = inside
        columns = ("index", "year", "value", "log_se", "month", "units")
        return self._table(columns, inside) if inside else None

    def finish(self, gaps: str | None = None) -> Stock:
        """The stock, checked as any other is. `gaps` says how to fill missing years of catch."""
        catch = replace(self._catch_table(), gaps=gaps)
        frame = read_catch(catch).frame
        indices = self._index_table(frame.index[0], frame.index[-1] + 1)
        for section, names in (("index", self.index_names), ("fleet", list(frame))):
            own = self.keys.get(section, {})
            self.keys[section] = {name: keys for name, keys in own.items() if name in names}
        keys = self.keys | {"name": self.name or "Stock", "catch": catch, "indices": indices}
        stock = stock_from_keys(self.source, keys)
        self.assumed, stock.notes = self.assumed + stock.notes, []
        return stock

    def files(self, stock: Stock) -> dict[str, str]:
        """The stock file, which begins with what was assumed and left out, and its tables."""
        files = stock_files(stock)
        if len(self._catch) > 1:
            columns = ["year", "fleet", "thousand_fish"]
            files[NUMBERS_FILE] = csv_text(pd.DataFrame(self._catch[True], columns=columns))
        lines = []
        for title, items in (("Assumed:", self.assumed), ("Left out:", self.left_out)):
            plain = ("".join(c if c.isprintable() else " " for c in item) for item in items)
            wrapped = [
                textwrap.fill(x, 98, initial_indent="# - ", subsequent_indent="#   ") for x in plain
            ]
            if items:
                lines += [f"# {title}", *wrapped, ""]
        tables = {key: f"{key}.csv" for key in ("catch", "indices") if f"{key}.csv" in files}
        lines += _toml_lines({"format": STOCK_FORMAT} | tables | stock.settings)
        return files | {"stock.toml": "\n".join(lines) + "\n"}


def _toml_lines(keys: Mapping[str, Any], path: tuple[str, ...] = ()) -> list[str]:
    """TOML with each prior and curve on one line, as people write them."""
    named = path in (("index",), ("fleet",))
    sections = {
        key: value
        for key, value in keys.items()
        if isinstance(value, dict) and (not path or named or key in ("female", "male"))
    }
    lines = [f"{key} = {toml_value(value)}" for key, value in keys.items() if key not in sections]
    if path and lines:
        lines = ["", f"[{'.'.join(path)}]", *lines]
    for key, value in sections.items():
        lines += _toml_lines(value, (*path, toml_value(key) if named else key))
    return lines
