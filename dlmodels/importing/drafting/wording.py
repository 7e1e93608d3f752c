"""Values, years and names as a note gives them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dlmodels.base.errors import year_ranges

_LONGEST_TEXT = 40


def shown(value: ArrayLike) -> str:
    """A text, a number or the range of an array, short enough for a note."""
    if isinstance(value, str):
        return value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}..."
    values = np.asarray(value)
    least, most = f"{values.min():g}", f"{values.max():g}"
    return least if least == most else f"{least} to {most}"


def ranges(values: Iterable[float]) -> str:
    """The whole years or ages that occur, such as '1950-1953, 1960'."""
    return year_ranges({int(value) for value in values})


def in_quotes(names: Iterable[str]) -> str:
    """Every name in full, because a note is the only record of them."""
    return ", ".join(f"'{name}'" for name in names)
