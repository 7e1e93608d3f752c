"""CSV in which text stays text."""

import pandas as pd

from dlmodels.io.grids import SPECIAL_STARTS


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(SPECIAL_STARTS) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """The table as CSV, numbers in full. Text that a spreadsheet would run gets an apostrophe."""
    text_columns = frame.select_dtypes(exclude=["number", "bool"]).columns
    safe = frame.assign(**{name: frame[name].map(_as_text) for name in text_columns})
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
