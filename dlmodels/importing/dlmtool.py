"""The data file of DLMtool and openMSE: a row for each field, with its name in the first cell."""

import math
import re
from pathlib import Path

import numpy as np

from dlmodels import limits
from dlmodels.errors import InputError
from dlmodels.importing.draft import Draft, age_at_length, rounded
from dlmodels.io.cells import Row, cell_text
from dlmodels.io.grids import Grid, read_grids
from dlmodels.io.numbers import evident_decimal_mark, is_missing
from dlmodels.io.sources import Request
from dlmodels.io.tables import Table
from dlmodels.lognormal import log_sd_of_cv

_SIGNS = {"year", "catch", "m", "cvm", "fmsym", "maximumage", "abundanceindex", "commonname"}
_LABELS = ("Common Name", "Species", "Region")
_INDICES = {
    "Abundance index": "biomass",
    "Spawning Abundance index": "spawning_output",
    "Vulnerable Abundance index": "biomass",
}


def _key(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def find_grid(path: Path) -> Grid | None:
    """The sheet, or the splitting of the text, that has DLMtool's fields down its side."""
    grids = read_grids(Request(path), "data")
    scores = [len({_key(cells[0]) for _, cells in grid.head} & _SIGNS) for grid in grids]
    return grids[int(np.argmax(scores))] if max(scores, default=0) >= 3 else None


class _Fields:
    """The rows that hold something, by name. It keeps track of those that were used."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._rows, self._used = grid, dict[str, Row](), {"name"}
        texts = (cell for _, cells in grid.rows for cell in cells[1:] if isinstance(cell, str))
        self._decimal = evident_decimal_mark(texts)
        for place, cells in grid.rows:
            heading = list(map(_key, cells[:2])) == ["name", "data"]
            if not heading and not all(map(is_missing, cells[1:])):
                earlier = self._rows.setdefault(_key(cells[0]) or place, (place, cells))
                if earlier[1] != cells and not _key(cells[0]).startswith(("caa", "cal")):
                    raise InputError(
                        f"{grid.source}, {place}: '{cells[0]}' is also on {earlier[0]}. Keep one."
                    )

    def table(self, name: str, column: str | None = None) -> Table:
        """The cells of a row, up to the last that is not blank."""
        self._used.add(_key(name))
        place, (_, *cells) = self._rows.get(_key(name), ("", [name]))
        while cells and is_missing(cells[-1]):
            cells.pop()
        places = [f"{place}, column {at + 2}" for at in range(len(cells))]
        grid = self._grid
        return Table(
            grid.source, places, {column or name: cells}, grid.delimiter, [], self._decimal
        )

    def text(self, name: str) -> str:
        return "".join(map(cell_text, self.table(name).columns[name][:1]))

    def number(self, name: str, least: float = 0) -> float | None:
        """A field that holds one number. DLMtool takes a zero CV for a missing one."""
        table = self.table(name)
        values = table.numbers(name)
        if len(values) > 1:
            raise table.error(1, f"{name} has {len(values)} values. Give one.")
        if values and not least <= values[0] < 1e9:
            raise table.error(0, f"{name} is {values[0]:g}. Correct it, or leave it blank.")
        return values[0] if values and (values[0] or least < 0) else None

    def series(self, name: str, count: int, constant: bool = False) -> np.ndarray:
        """A value for each year. If the field may be `constant`, one value serves them all."""
        table = self.table(name)
        values = table.numbers(name)
        if len(values) > count:
            raise table.error(count, f"{name} has more values than the {count} years. Align them.")
        if constant and len(values) == 1:
            return np.full(count, values[0])
        return np.array(values + [math.nan] * (count - len(values)))

    def numbered_indices(self) -> list[str]:
        return [f"Index {key[5:]}" for key in self._rows if re.fullmatch(r"index\d{1,3}", key)]

    def unused(self) -> list[str]:
        names = (cell_text(row[1][0]) for key, row in self._rows.items() if key not in self._used)
        return list(dict.fromkeys(re.sub(r"^(CA[AL])[ _]\d+$", r"\1", one) for one in names if one))


def _add_indices(draft: Draft, fields: _Fields, years: list[int]) -> None:
    kinds, numbered = dict(_INDICES), fields.numbered_indices()
    count = max((int(name[6:]) for name in numbered), default=0)
    if numbered:
        units, types = (fields.series(key, max(count, 2)) for key in ("AddIunits", "AddIndType"))
        for name in numbered:
            at = int(name[6:]) - 1
            spawning = "spawning_output" if types[at] == 2 else "biomass"
            kinds[name] = "numbers" if units[at] == 0 else spawning
    for name, kind in kinds.items():
        values = fields.series(name, len(years))
        if np.isfinite(values).any():
            cvs = fields.series(f"CV {name}", len(years), constant=True).clip(0, 1e6)
            draft.add_index(name, years, values, log_sd_of_cv(cvs).tolist(), units=kind)
    if draft.index_names:
        draft.assumed.append("Each index observes the start of the year.")


def _add_priors(draft: Draft, fields: _Fields, last_year: int) -> None:
    """With DLMtool's distributions. A prior with no CV takes the default spread."""
    for key, name in (("natural_mortality", "M"), ("fmsy_over_m", "FMSY/M")):
        if mean := fields.number(name):
            cv = fields.number(f"CV {name}")
            draft.set("priors", key, to={"mean": mean, "log_sd": cv and rounded(log_sd_of_cv(cv))})
    betas = {"bmsy_over_b0": "BMSY/B0", "steepness": "Steepness"}
    for key, name in (betas | {"status": "Current stock depletion"}).items():
        if mean := fields.number(name):
            cv = fields.number(f"CV {name}")
            sd = cv and cv * abs(min(mean, 1 - mean) if key == "status" else mean)
            if sd and key == "steepness" and mean < 1 and sd > (1 - mean) * 0.9:
                sd = (1 - mean) * 0.9
                draft.assumed.append(f"The SD of steepness is cut to {sd:.2g}, to stay under 1.")
            draft.set("priors", key, to={"mean": mean, "sd": sd and rounded(sd)})
    if "status" in draft.keys.get("priors", {}):
        draft.set("priors", "status", "year", to=last_year)
        draft.assumed.append(f"The current depletion is B/B0 at the start of {last_year}.")


def _add_biology(draft: Draft, fields: _Fields) -> None:
    linf, rate = (fields.number(f"Von Bertalanffy {key} parameter") for key in ("Linf", "K"))
    t0 = fields.number("Von Bertalanffy t0 parameter", -1e3)
    a, b = (fields.number(f"Length-weight parameter {key}") for key in "ab")
    half, most = (fields.number(f"Length at {share}% maturity") for share in (50, 95))
    first, full = (fields.number(f"Length at {key}") for key in ("first capture", "full selection"))
    draft.set("biology", "max_age", to=fields.number("Maximum age"))
    if half:
        draft.set("biology", "maturity", to={"length50": half, "length95": most})
    if first and full and first < full:
        middle = rounded((first + full) / 2)
        draft.set("model", "selectivity", to={"length50": middle, "length95": full})
        draft.assumed.append("Selectivity is logistic: 5% at first capture, 95% at full selection.")
    elif first or full:
        draft.left_out.append("Selectivity, which needs both its lengths, the first the smaller.")
    cv = fields.number("CV of length-at-age") or fields.number("LenCV")
    growth = {"linf": linf, "growth_rate": rate, "t0": t0, "length_cv": cv}
    draft.set("biology", "female", to=growth | {"weight": {"a": a, "b": b} if a and b else None})
    if linf and rate and half and (age := age_at_length(half, linf, rate, t0 or 0, 0)) is not None:
        whole = max(math.floor(min(age, limits.AGES)), 1)
        draft.set("biology", "age_at_maturity", to=whole)
        draft.assumed.append(
            f"The age at maturity is {whole}: fish reach the length at 50% maturity at {age:.2f}, "
            "and DLMtool rounds that down."
        )


def read_dlmtool(path: Path) -> Draft:
    """The stock of a CSV or xlsx data file."""
    grid = find_grid(path)
    if grid is None:
        raise InputError(
            f"{path}: no rows are named Year, Catch and M. Name a data file of DLMtool or openMSE; "
            "an operating model is not one."
        )
    fields = _Fields(grid)
    draft = Draft(grid.source, fields.text("Name") or path.stem, assumed=list(grid.notes))
    draft.set("units", to=fields.text("Units"))
    draft.set("description", to=", ".join(filter(None, map(fields.text, _LABELS))) or None)
    listed = fields.table("Year", "year")
    years = listed.years()
    for at in [at for at in range(1, len(years)) if years[at] != years[at - 1] + 1]:
        raise listed.error(at, f"{years[at]} follows {years[at - 1]}. Give every year, in order.")
    catch = fields.series("Catch", len(years))
    if not np.isfinite(catch).any():
        raise InputError(f"{grid.source}: the rows Year and Catch are needed. Fill them in.")
    draft.add_catch("all", dict(zip(years, catch, strict=True)))
    _add_indices(draft, fields, years)
    _add_priors(draft, fields, years[np.flatnonzero(np.isfinite(catch))[-1]])
    _add_biology(draft, fields)
    if unused := fields.unused():
        draft.left_out.append(f"The rows {', '.join(unused[:100])}.")
    return draft
