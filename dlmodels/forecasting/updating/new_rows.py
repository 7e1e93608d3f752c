"""Joining new rows to a stock's tables, so that none counts twice."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, suggestion
from dlmodels.forecasting.summary import NewRow
from dlmodels.stock.stock import Stock
from dlmodels.tables.catch.read import read_catch_rows
from dlmodels.tables.forecasts.at_age import read_indices_at_age
from dlmodels.tables.forecasts.yearly import read_assessments, read_covariates
from dlmodels.tables.indices.read import NO_ERRORS, read_indices
from dlmodels.tables.reading import Reading
from dlmodels.tables.sources import TableSource, source_name

_READERS = {
    "indices": read_indices,
    "catch": read_catch_rows,
    "assessments": read_assessments,
    "covariates": read_covariates,
    "indices_at_age": read_indices_at_age,
}
# Each table's column of names, its value, and its error.
_COLUMNS = {
    "indices": ("index", "value", "log_se"),
    "catch": ("fleet", "catch", None),
    "assessments": ("vintage", "biomass", "log_se"),
    "covariates": ("covariate", "value", "se"),
    "indices_at_age": ("index", "value", "log_se"),
}
ROUNDING = 1e-9


def _with_names(reading: Reading, old: pd.DataFrame, column: str, source: str) -> pd.DataFrame:
    """The new rows, with only names that `old` has. A lone series need not be named."""
    new, known = reading.frame, list(old[column].unique())
    if column not in reading.given:
        if len(known) > 1:
            raise InputError(f"{source}: add a column '{column}', with one of: {', '.join(known)}.")
        return new.assign(**{column: known[0]})
    if unknown := [name for name in new[column].unique() if name not in known]:
        name = unknown[0]
        raise InputError(
            f"{source}: the forecast has no {column} '{name}'. {suggestion(name, known)} If it is "
            "new, add it to the stock file and run dlmodels forecast."
        )
    return new


def _like_earlier_surveys(
    new: pd.DataFrame, reading: Reading, old: pd.DataFrame, source: str
) -> pd.DataFrame:
    """New surveys with the timing, errors and units that they left out."""
    last, given = old.groupby("index").last(), reading.given
    timed = pd.Series(reading.timed, new.index)
    stored = old.drop_duplicates(["index", "year"]).set_index(["index", "year"])["month"]
    usual = stored.reindex(pd.MultiIndex.from_frame(new[["index", "year"]])).to_numpy()
    usual = pd.Series(usual, new.index).fillna(new["index"].map(last["month"]))
    errors = new["log_se"] if given & {"log_se", "cv"} else np.nan
    if "age" not in old:
        if (untimed := ~timed & new["index"].isin(_often(old))).any():
            name = new.loc[untimed, "index"].iloc[0]
            raise InputError(f"{source}: '{name}' is surveyed more than once a year. Add a month.")
        for name, year in reading.blanks:
            if (name, year) in stored.index and name not in _often(old):
                raise InputError(
                    f"{source}: '{name}' is blank in {year}, but an update cannot remove a value. "
                    "Remove it from the stock's table and run dlmodels forecast."
                )
        units = new["index"].map(last["units"])
        if "units" in given and (changed := new["units"] != units).any():
            name = new.loc[changed, "index"].iloc[0]
            raise InputError(f"{source}: '{name}' was in {last.at[name, 'units']}. Keep its units.")
        new = new.assign(units=units)
    return new.assign(month=new["month"].where(timed, usual), log_se=errors)


def _often(surveys: pd.DataFrame) -> set[str]:
    """The surveys that are made more than once a year."""
    return set(surveys.loc[surveys.duplicated(["index", "year"]), "index"])


def _check_counts(joined: pd.DataFrame, old: pd.DataFrame, source: str) -> None:
    """A row too many for its year is an old one under another month, or a survey of a new kind."""
    most = old.groupby(["index", "year"]).size().groupby("index").max()
    counts = joined.groupby(["index", "year"]).size()
    if (crowded := counts > most.reindex(counts.index, level="index")).any():
        name, year = crowded.idxmax()
        raise InputError(
            f"{source}: '{name}' would have {counts[name, year]} rows for {year}, more than in any "
            "earlier year. Check their months, or run dlmodels forecast."
        )


def _identities(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> list[pd.MultiIndex]:
    """What tells rows apart. A survey made once a year is the same whatever month it is given."""
    columns = [key for key in (_COLUMNS[kind][0], "year", "age") if key in old]
    keys = [table[columns] for table in (old, new)]
    if kind == "indices":
        keys = [
            key.assign(month=table["month"].where(table["index"].isin(_often(old)), 0))
            for key, table in zip(keys, (old, new), strict=True)
        ]
    return [pd.MultiIndex.from_frame(key) for key in keys]


def _join(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, list[NewRow]]:
    """The table with the new rows in, and what each of them was."""
    name, value, error = _COLUMNS[kind]
    old_keys, new_keys = _identities(kind, old, new)
    before = old.set_axis(old_keys).reindex(new_keys).set_axis(new.index)

    def same(column: str) -> np.ndarray:
        return np.isclose(new[column], before[column], ROUNDING, 0, equal_nan=True)

    if error:
        new = new.assign(**{error: new[error].fillna(before[error].where(same(value)))})
    known = np.all([same(key) for key in (value, error or "", "month") if key in old], axis=0)
    labels = new[name].astype(str) if name in new else ""
    rows = pd.DataFrame(
        {
            "table": kind,
            "name": labels + ", age " + new["age"].astype(str) if "age" in new else labels,
            "year": new["year"],
            "value": new[value],
            "was": before[value].astype(object).where(before[value].notna(), None),
            "change": np.where(known, "known", np.where(before[value].isna(), "added", "revised")),
            "forecast": None,
        }
    )
    joined = pd.concat([old[~old_keys.isin(new_keys[~known])], new[~known]], ignore_index=True)
    return joined, rows.to_dict("records")


def _check_fleets(joined: pd.DataFrame, last: int, source: str) -> None:
    """A fleet left out of a new year would be taken to have caught nothing."""
    table = joined.pivot(index="year", columns="fleet", values="catch")
    table = table.reindex(range(last, table.index.max() + 1))
    lacking = table.isna() & (table.loc[last] > 0)
    if lacking.any(axis=None):
        year, fleet = lacking.stack().idxmax()
        whose = f" for fleet '{fleet}'" if table.shape[1] > 1 else ""
        raise InputError(f"{source}: there is no catch{whose} in {year}. Add it, or 0 if none.")


def whole_table(kind: str, table: pd.DataFrame) -> NewRow:
    """The row that stands for a table that arrives all at once."""
    last = int(table["year"].max())
    return NewRow(
        table=kind, name="", year=last, value=None, was=None, change="added", forecast=None
    )


def _add_to_table(
    kind: str, old: pd.DataFrame, reading: Reading, source: str
) -> tuple[pd.DataFrame, list[NewRow]]:
    """`_join`, with what the new rows left out filled in, and with the checks of their kind."""
    new = reading.frame
    if kind != "assessments":
        new = _with_names(reading, old, _COLUMNS[kind][0], source)
    elif ("vintage" in new) != ("vintage" in old):
        verb = "Add a" if "vintage" in old else "Remove the"
        raise InputError(f"{source}: it differs from the forecast's. {verb} vintage column.")
    if kind in ("indices", "indices_at_age"):
        new = _like_earlier_surveys(new, reading, old, source)
    if kind == "covariates" and "se" not in reading.given:
        new = new.assign(se=np.nan)
    table, rows = _join(kind, old, new)
    if kind == "indices":
        _check_counts(table, old, source)
    if kind == "catch":
        _check_fleets(table, int(old["year"].max()), source)
    if kind == "covariates":
        table["se"] = table["se"].fillna(table.groupby("covariate")["se"].transform("median"))
    return table, rows


def add_rows(
    stock: Stock, sources: Mapping[str, TableSource], new_tables: bool = False
) -> tuple[Stock, list[NewRow]]:
    """The stock with these tables' rows, and whether each is added, revised or known.

    `new_tables` allows a kind of table that the stock lacks, which draws of a fit could not take.
    """
    tables, rows, notes = {}, [], list[str]()
    for kind, given in sources.items():
        source = source_name(given, kind)
        old = stock.catch if kind == "catch" else stock.tables.get(kind)
        if old is not None:
            reading = _READERS[kind](given)
            # New surveys with no errors take those of the earlier ones.
            notes += [note for note in reading.notes if not note.endswith(NO_ERRORS)]
            tables[kind], joined = _add_to_table(kind, old, reading, source)
            rows += joined
        elif new_tables:
            wider = stock.replace(**{kind: given})
            stock, notes = wider, notes + wider.notes[len(stock.notes) :]
            rows.append(whole_table(kind, stock.tables[kind].reset_index()))
        else:
            raise InputError(
                f"{source}: the forecast was made with no {kind}. Add the table to the stock file "
                "and run dlmodels forecast."
            )
    updated = stock.replace(**tables)
    updated.notes = notes
    return updated, rows
