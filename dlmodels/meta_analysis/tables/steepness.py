"""The two kinds of evidence on steepness: likelihood profiles, and stock-recruit series."""

import math
import re

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, suggestion
from dlmodels.meta_analysis.tables.status import STOCK_SPELLINGS, WEIGHT_SPELLINGS
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table

_PROFILES = Layout(
    kind="profiles",
    spellings={
        "stock": STOCK_SPELLINGS,
        "h": ("steepness", "sr_bh_steep"),
        "nll": ("negative_log_likelihood", "neg_log_likelihood", "negloglik", "objective"),
        "weight": WEIGHT_SPELLINGS,
        "set": (),
    },
    required=("stock", "h", "nll"),
    hint="Give a row per stock and steepness. Recruits go with the method bayes or mixed.",
)
_SERIES = Layout(
    kind="series",
    spellings={
        "stock": STOCK_SPELLINGS,
        "spawners": ("ssb", "spawning_biomass", "spawning_output", "spawnbio"),
        "recruits": ("recruitment", "rec"),
        "phi0": ("phi_0", "spr0", "spawners_per_recruit"),
        "year": ("yr", "years"),
        "use": (),
    },
    required=("stock", "spawners", "recruits"),
    hint="That is for the methods bayes and mixed. Profiles go with the method profile.",
)
_LEAST_STOCKS, _LEAST_POINTS, _LEAST_PAIRS = 3, 3, 5
_LEAST_SCATTER = 0.02
_ANSWERS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def read_profiles(source: TableSource, chosen: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The profiles of the `chosen` set as `stock, h, nll, weight`, in order of h; and notes."""
    table = read_table(source, _PROFILES)
    frame = pd.DataFrame({"stock": table.labels("stock"), "nll": table.numbers("nll")})
    rows = _rows_of_set(table, chosen)
    names = frame.loc[rows, "stock"].unique()
    failed = [row for row in rows if math.isnan(frame.at[row, "nll"])]
    if failed:
        table.note(f"left out {len(failed)} row(s) with no nll, from {table.places[failed[0]]}.")
    rows = sorted(set(rows) - set(failed))
    steepness = table.checked(
        "h", lambda h: 0.2 - 1e-9 <= h <= 1 + 1e-9, "Give a steepness from 0.2 to 1.", rows
    )
    frame.insert(1, "h", steepness)
    frame["weight"] = 1.0
    if "weight" in table.columns:
        frame["weight"] = table.once_for_each("weight", frame.loc[rows, "stock"])
    frame = frame.loc[rows]
    if len(bad := frame.index[~frame["weight"].between(0, 1, inclusive="right")]):
        remedy = "Give 1, or a share where several profiles are of one species."
        raise table.error(bad[0], f"the weight must be above 0 and at most 1. {remedy}")
    table.refuse_repeats(frame[["stock", "h"]], "Keep one, or give each profile its own name.")
    _require_sizes(table, names, frame, _LEAST_POINTS, "point(s) with an nll")
    order = frame["stock"].map({name: place for place, name in enumerate(names)})
    return frame.iloc[np.lexsort((frame["h"], order))].reset_index(drop=True), table.notes


def _rows_of_set(table: Table, chosen: str | None) -> list[int]:
    if "set" not in table.columns:
        if chosen is not None:
            raise InputError(f"{table.source}: there is no set column. Add it, or name no set.")
        return list(range(len(table.places)))
    labels = table.labels("set")
    sets = list(dict.fromkeys(labels))
    if chosen is None and len(sets) > 1:
        raise InputError(
            f"{table.source}: it holds the sets {', '.join(sets)}. Choose one with --set "
            "(profile_set= in Python)."
        )
    if chosen not in (None, *sets):
        raise InputError(
            f"{table.source}: there is no set '{chosen}'. {suggestion(str(chosen), sets)}"
        )
    return [row for row, label in enumerate(labels) if chosen in (None, label)]


def _require_sizes(
    table: Table, names: np.ndarray, frame: pd.DataFrame, least: int, what: str
) -> None:
    if len(names) < _LEAST_STOCKS:
        raise InputError(
            f"{table.source}: {len(names)} stock(s) cannot show how steepness varies. Give at "
            f"least {_LEAST_STOCKS}."
        )
    for name, count in frame["stock"].value_counts().reindex(names, fill_value=0).items():
        if count < least:
            raise InputError(
                f"{table.source}: '{name}' has {count} {what}. Give at least {least}, or remove it."
            )


def read_series(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """The pairs to fit as `stock, spawners, recruits, phi0`, and notes."""
    table = read_table(source, _SERIES)
    frame = pd.DataFrame({"stock": table.labels("stock")})
    if "year" in table.columns:
        frame["year"] = table.years()
        table.refuse_repeats(frame, "Give each year once.")
    pairs = pd.DataFrame({name: table.numbers(name) for name in ("spawners", "recruits")})
    wanted, complete = _wanted(table), pairs.notna().all(axis=1)
    if gaps := list(frame.index[wanted & ~complete]):
        table.note(f"left out {len(gaps)} incomplete pair(s), from {table.places[gaps[0]]}.")
    rows = frame.index[wanted & complete]
    for name in pairs:
        remedy = "It must be above 0. Leave it blank if it is unknown."
        frame[name] = table.checked(name, lambda value: value > 0, remedy, rows)
    _require_sizes(table, frame["stock"].unique(), frame.loc[rows], _LEAST_PAIRS, "pair(s) to fit")
    find_phi0 = _given_phi0 if "phi0" in table.columns else _first_year_phi0
    frame["phi0"] = find_phi0(table, frame)
    frame = frame.loc[rows]
    for name, stock in frame.groupby("stock", sort=False):
        _check_series(table, str(name), stock)
    return frame.reset_index(drop=True), table.notes


def _wanted(table: Table) -> np.ndarray:
    wanted = []
    for row, cell in enumerate(table.columns.get("use", [1.0] * len(table.places))):
        word = re.sub(r"[.,]0*$", "", str(cell).lower())
        if word not in _ANSWERS:
            raise table.error(
                row, f"use is '{cell}'. Give 1 to fit this row, or 0 to leave it out."
            )
        wanted.append(_ANSWERS[word])
    return np.array(wanted)


def _given_phi0(table: Table, frame: pd.DataFrame) -> pd.Series:
    values = table.once_for_each("phi0", frame["stock"])
    if len(bad := frame.index[~(values > 0)]):
        raise table.error(
            bad[0],
            f"'{frame.at[bad[0], 'stock']}' needs a phi0 above 0. Give its unfished spawners per "
            "recruit, in the units of this table.",
        )
    return values


def _first_year_phi0(table: Table, frame: pd.DataFrame) -> pd.Series:
    """Spawners per recruit in each stock's first year."""
    if "year" not in frame:
        raise InputError(
            f"{table.source}: steepness cannot be found without unfished spawners per recruit. Add "
            "a phi0 column, or a year column if each series begins with the stock unfished."
        )
    rows = frame.groupby("stock")["year"].idxmin()
    for name in ("spawners", "recruits"):
        remedy = "With no phi0 column, the first year must give the unfished value."
        table.checked(name, lambda value: value > 0, remedy, rows)
    table.note(
        "there is no phi0 column, so unfished spawners per recruit are those of each stock's first "
        "year. That is right only if the series begins unfished, with average recruitment."
    )
    first = frame.loc[rows].set_index("stock")
    return frame["stock"].map(first["spawners"] / first["recruits"])


def _check_series(table: Table, name: str, stock: pd.DataFrame) -> None:
    replacement = stock["spawners"] / stock["phi0"]
    ratio = np.median(stock["recruits"] / replacement)
    if not 0.05 < ratio < 200:
        raise table.error(
            stock.index[0],
            f"'{name}' typically has {ratio:.2g} times the recruits that would replace its "
            "spawners without fishing. Give phi0 in the units of spawners over those of recruits.",
        )
    ordered = np.log(stock.sort_values("spawners")["recruits"].to_numpy())
    if np.median(np.abs(np.diff(ordered, 2))) < _LEAST_SCATTER:
        table.note(
            f"most recruits of '{name}' lie on a smooth curve, so they repeat the steepness that "
            "its assessment assumed. Fit only years in which recruitment was estimated."
        )
