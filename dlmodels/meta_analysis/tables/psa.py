"""Attribute scores: `[stock, ]axis, attribute, score[, weight][, data_quality]`."""

import math

import pandas as pd

from dlmodels.base.errors import InputError, suggestion
from dlmodels.meta_analysis.tables.status import STOCK_SPELLINGS, WEIGHT_SPELLINGS
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table

AXES = ("productivity", "susceptibility")
_LAYOUT = Layout(
    kind="scores",
    spellings={
        "axis": ("category", "type", "component"),
        "attribute": ("attribute_name",),
        "score": ("attribute_score",),
        "stock": STOCK_SPELLINGS,
        "weight": WEIGHT_SPELLINGS,
        "data_quality": ("quality", "dq", "data_quality_score"),
    },
    required=("axis", "attribute", "score"),
    hint="Give a row per attribute and stock. The axis is productivity or susceptibility.",
)
_DEFAULT_WEIGHT, _NO_DATA = 2.0, 5.0


def read_scores(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """The attributes that have weight, and notes. A score that is unknown is NaN."""
    table = read_table(source, _LAYOUT)
    frame = pd.DataFrame({"axis": _axes(table), "attribute": table.texts("attribute")})
    frame.insert(0, "stock", table.labels("stock") if "stock" in table.columns else "Stock")
    keys = frame.assign(attribute=frame["attribute"].str.casefold())
    table.refuse_repeats(keys, "Give each attribute once, and name each stock in a stock column.")
    frame["weight"], scored = _DEFAULT_WEIGHT, pd.Series(table.numbers("score")).notna()
    if "weight" in table.columns:
        remedy = "Give 0 to leave the attribute out, or a weight up to 4; 2 is usual."
        given = frame.index[scored | pd.Series(table.numbers("weight")).notna()]
        frame["weight"] = table.checked("weight", lambda weight: 0 <= weight <= 4, remedy, given)
    else:
        table.note("there is no weight column, so all attributes count equally.")
    counted = frame["weight"] > 0
    scored &= counted
    remedy = "Give 1 to 3, or leave it blank if it is unknown."
    frame["score"] = table.checked("score", lambda x: 1 <= x <= 3, remedy, frame.index[scored])
    if unknown := list(frame.index[counted & ~scored]):
        table.note(
            f"{len(unknown)} attribute(s) have no score, from {table.places[unknown[0]]}. They are "
            "left out of productivity and susceptibility, and count only towards data quality."
        )
    if "data_quality" in table.columns:
        given = scored | (counted & ~pd.Series(table.numbers("data_quality")).isna())
        remedy = "Give 1 (best) to 5 (no data)."
        quality = table.checked("data_quality", lambda x: 1 <= x <= 5, remedy, frame.index[given])
        frame["data_quality"] = [_NO_DATA if math.isnan(value) else value for value in quality]
    present = set(zip(frame.loc[scored, "stock"], frame.loc[scored, "axis"], strict=True))
    for stock in frame["stock"].unique():
        for axis in AXES:
            if (stock, axis) not in present:
                raise InputError(
                    f"{table.source}: '{stock}' has no {axis} attribute with both a score and a "
                    "weight above 0. Add one."
                )
    if (listed := frame.groupby("stock", sort=False).size()).nunique() > 1:
        table.note(
            f"'{listed.idxmin()}' has {listed.min()} attributes and '{listed.idxmax()}' has "
            f"{listed.max()}. Each stock is averaged over its own."
        )
    return frame[counted].reset_index(drop=True), table.notes


def _axes(table: Table) -> list[str]:
    spellings = {word: axis for axis in AXES for word in (axis, axis[0], axis[:4])}
    words = [str(cell).lower() for cell in table.columns["axis"]]
    for row, word in enumerate(words):
        if word not in spellings:
            raise table.error(row, f"the axis is '{word}'. {suggestion(word, AXES)}")
    return [spellings[word] for word in words]
