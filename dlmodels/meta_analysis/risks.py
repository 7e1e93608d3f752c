"""The scores of a Productivity-Susceptibility Analysis as distances from the safest stock."""

import numpy as np
import pandas as pd

_SAFEST = {"vulnerability": 0, "productivity": 3, "susceptibility": 1}


def risks_of(scores: pd.DataFrame) -> np.ndarray:
    """The distance in each column of scores, as [stock, predictor]."""
    return np.column_stack([np.abs(scores[name] - _SAFEST[name]) for name in scores])


def vulnerability_of(scores: pd.DataFrame) -> np.ndarray:
    """Each stock's sqrt((3 - P)^2 + (S - 1)^2)."""
    return np.hypot(*risks_of(scores[["productivity", "susceptibility"]]).T)
