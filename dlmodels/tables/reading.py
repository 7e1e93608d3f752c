"""What the reader of each kind of table returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Reading:
    """A checked table, and how it was read."""

    frame: pd.DataFrame
    notes: list[str]
    """What was settled without asking."""
    given: set[str]
    """The columns that the source gave. Any others in the frame hold defaults."""
    unit: str = ""
    """Of catch: the unit, if the table gives one."""
    refusal: str | None = None
    """Of indices: the error for a zero or an unknown SE, which only forecasts can take."""
    timed: Sequence[bool] = ()
    """Of indices: whether the source gave the time of year, for each row of the frame."""
    blanks: Sequence[tuple[str, int]] = ()
    """Of indices: the name and year of each row that had no value."""
