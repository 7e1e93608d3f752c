"""What follows for the indices from each posterior draw: q, the fit, and new observations."""

import numpy as np

from dlmodels.base.random import random_stream
from dlmodels.methods.model import Model
from dlmodels.priors.parameters import Values


def catchabilities(model: Model, fit: Values, seed: int) -> Values:
    """A q for each draw, from its posterior given the rest of that draw."""
    noise = random_stream(seed, "catchability").standard_normal(fit["log_q_sd"].shape)
    values = np.exp(fit["log_q_mean"] + fit["log_q_sd"] * noise)
    return {f"q[{name}]": q for name, q in zip(model._index_names, values.T, strict=True)}


def index_predictions(
    model: Model, draws: Values, abundance: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """q times abundance, and a new observation of it, each as [draw, observation]."""
    table = model.stock.indices
    assert table is not None

    def by_observation(parameter: str) -> np.ndarray:
        columns = [draws[f"{parameter}[{name}]"][: len(abundance)] for name in table["index"]]
        return np.column_stack(columns)

    expected = by_observation("q") * abundance[:, : len(table)]
    sd = model.stock._index_sd(by_observation("extra_sd"))
    noise = random_stream(seed, "predictions").standard_normal(sd.shape)
    return expected, expected * np.exp(sd * noise)
