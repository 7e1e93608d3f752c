"""CSV in which text stays text."""

from collections.abc import Iterator

import pandas as pd

from dlmodels.tables.cells.cell import SPECIAL_STARTS

_ROWS_IN_A_PIECE = 20_000


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(SPECIAL_STARTS) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """The table as CSV, numbers in full. Text that a spreadsheet would run gets an apostrophe."""
    return b"".join(csv_pieces(frame)).decode()


def csv_pieces(frame: pd.DataFrame) -> Iterator[bytes]:
    """`csv_text` in UTF-8, some rows at a time, so that a long table is never all in memory."""
    text_columns = frame.select_dtypes(exclude=["number", "bool"]).columns
    frame = frame.assign(**{name: frame[name].map(_as_text) for name in text_columns})
    yield frame[:0].rename(columns=_as_text).to_csv(index=False, lineterminator="\n").encode()
    for start in range(0, len(frame), _ROWS_IN_A_PIECE):
        # As Python floats the numbers print the same, and sooner.
        rows = frame[start : start + _ROWS_IN_A_PIECE].astype(object)
        yield rows.to_csv(index=False, header=False, lineterminator="\n").encode()
