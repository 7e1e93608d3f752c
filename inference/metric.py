"""The linear map under which a posterior looks most like a standard normal, for NUTS."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

_Points = Float[Any, "... dimension"]
_Sample = Float[np.ndarray, "draw dimension"]

_MOST_DENSE_DIMENSIONS = 300
_DRAWS_FOR_A_DIMENSION = 3
"""With fewer distinct draws than this, correlations are left out."""


class Metric(NamedTuple):
    """A position is `centre + factor @ whitened`. The factor of a large model is a diagonal."""

    centre: Float[Any, " dimension"]
    factor: Float[Any, "dimension ..."]

    def coloured(self, whitened: _Points) -> _Points:
        dense = self.factor.ndim == 2
        return self.centre + (whitened @ self.factor.T if dense else whitened * self.factor)

    def whitened_gradient(self, gradient: _Points) -> _Points:
        return gradient @ self.factor if self.factor.ndim == 2 else gradient * self.factor

    def whitened(self, positions: _Sample) -> _Sample:
        offsets = positions - self.centre
        dense = self.factor.ndim == 2
        return np.linalg.solve(self.factor, offsets.T).T if dense else offsets / self.factor

    def coloured_gradient(self, whitened: _Sample) -> _Sample:
        dense = self.factor.ndim == 2
        return np.linalg.solve(self.factor.T, whitened.T).T if dense else whitened / self.factor


def diagonal_metric(
    centre: Float[np.ndarray, " dimension"], scale: Float[np.ndarray, " dimension"]
) -> Metric:
    """It has the shapes of any other metric of as many dimensions, so one program serves both."""
    return Metric(centre, scale if len(scale) > _MOST_DENSE_DIMENSIONS else np.diag(scale))


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(values, 1e-12 * values.max()) ** exponent) @ axes.T


def fit_metric(positions: _Sample, gradients: _Sample | None = None) -> Metric | None:
    """The metric for some draws, or None if they do not vary in every coordinate.

    Without the log density's gradients it follows their covariance. With them, it is the geometric
    mean of that and the inverse of the gradients' covariance, which minimises the Fisher divergence
    from a standard normal (the idea is nutpie's). For a normal
    posterior that is exact even before the chains have spread out, so warm-up can be short.
    """
    size = positions.shape[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = positions.std(axis=0)
        scale = scale if gradients is None else np.sqrt(scale / gradients.std(axis=0))
    if not np.all(np.isfinite(scale) & (np.ptp(positions, axis=0) > 0)):
        return None
    centre = positions.mean(axis=0)
    few = len(np.unique(positions[:, 0])) < _DRAWS_FOR_A_DIMENSION * size + 10
    if few or size > _MOST_DENSE_DIMENSIONS:
        return diagonal_metric(centre, scale)
    shape = np.atleast_2d(np.cov(positions / scale, rowvar=False))
    if gradients is not None:
        precision = np.atleast_2d(np.cov(gradients * scale, rowvar=False))
        root, inverse_root = _power(precision, 0.5), _power(precision, -0.5)
        shape = inverse_root @ _power(root @ shape @ root, 0.5) @ inverse_root
    return Metric(centre, scale[:, None] * _power(shape, 0.5))
