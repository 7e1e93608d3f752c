"""The scores of a Productivity-Susceptibility Analysis as distances from the safest stock."""

import numpy as np
import pandas as pd
from jaxtyping import Float

_SAFEST = {"vulnerability": 0, "productivity": 3, "susceptibility": 1}


def risks_of(scores: pd.DataFrame) -> Float[np.ndarray, "stock predictor"]:
    """The distance in each column of scores."""
    return np.column_stack([np.abs(scores[name] - _SAFEST[name]) for name in scores])


def vulnerability_of(scores: pd.DataFrame) -> Float[np.ndarray, " stock"]:
    """Each stock's sqrt((3 - P)^2 + (S - 1)^2)."""
    return np.hypot(*risks_of(scores[["productivity", "susceptibility"]]).T)
