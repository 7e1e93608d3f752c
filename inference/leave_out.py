"""A posterior and all its leave-one-out posteriors, as weights on one set of draws.

Leaving out an observation only removes its term from the log likelihood, so one matrix of terms
serves every fit. The draws come from the prior mixed with adapted Student t densities. The prior's
share bounds the weights, and it reaches plateaus far from the mode that a Markov chain seldom
visits. It suits a handful of parameters.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np
from jaxtyping import Float, Int

from inference.resampling import systematic
from inference.student import student_log_density

BLOCK = 16_384
"""The model always sees this many points at once, so it compiles once."""

_FREEDOM = 4
_POOL = 200
_MOST_ROUNDS, _MOST_EXTRA = 25, 24
_ENOUGH_SHARE = 0.05
_PRIOR_SHARE, _WIDE = 0.125, 3.0

_Points = Float[np.ndarray, "draw dimension"]
_ByDraw = Float[np.ndarray, " draw"]
_ByFit = Float[np.ndarray, "fit draw"]
_Centre = Float[np.ndarray, " dimension"]
_Matrix = Float[np.ndarray, "dimension dimension"]


class PointwiseModel(Protocol):
    """A model with independent observations."""

    def draw_prior(self, generator: np.random.Generator, count: int) -> _Points:
        """Points from the prior."""

    def log_densities(
        self, points: _Points
    ) -> tuple[_ByDraw, Float[np.ndarray, "observation draw"]]:
        """The normalised log prior density, and the log likelihood of each observation.

        Outside the prior's support the first is minus infinity, and the second may be anything.
        """

    def peaks(self, fit: int) -> list[tuple[_Centre, _Matrix]]:
        """The centre and covariance of any narrow peak of a fit that blind draws might miss."""


class WeightedDraws(NamedTuple):
    """Points, and their weights in the full fit and then with each observation left out."""

    points: _Points
    weights: _ByFit

    def effective_size(
        self, *quantities: Float[np.ndarray, "*fit draw"]
    ) -> Float[np.ndarray, " fit"]:
        """For each fit, the least of Kish's size and that for the mean of each quantity."""
        squares = self.weights**2
        sizes = [1 / squares.sum(axis=1)]
        for values in quantities:
            spread = (values - (self.weights * values).sum(axis=1, keepdims=True)) ** 2
            variance, error = ((part * spread).sum(axis=1) for part in (self.weights, squares))
            sizes.append(np.divide(variance, error, out=sizes[0].copy(), where=error > 0))
        return np.min(sizes, axis=0)

    def resample(self, generator: np.random.Generator, count: int) -> Int[np.ndarray, "fit count"]:
        """Equally weighted draws of each fit, as positions among the points."""
        order, offset = generator.permutation(count), generator.random()
        return np.array([systematic(row, count, offset)[order] for row in self.weights])


class _Student(NamedTuple):
    centre: _Centre
    factor: _Matrix

    def draw(self, generator: np.random.Generator, count: int) -> _Points:
        normals = generator.standard_normal((count, len(self.centre))) @ self.factor.T
        return self.centre + normals / np.sqrt(generator.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)

    def distance(self, points: _Points) -> _ByDraw:
        return np.sum(((points - self.centre) @ np.linalg.inv(self.factor).T) ** 2, axis=1)

    def log_density(self, points: _Points) -> _ByDraw:
        log_volume = np.log(np.diag(self.factor)).sum()
        return student_log_density(self.distance(points), len(self.centre), _FREEDOM) - log_volume

    @classmethod
    def fit(cls, points: _Points, weights: _ByDraw) -> "_Student":
        """A few steps of EM, which keep a distant plateau from inflating the scale."""
        pull = weights
        for _ in range(6):
            centre = pull @ points / pull.sum()
            scatter = (pull * (points - centre).T) @ (points - centre) / pull.sum()
            student = cls(centre, np.linalg.cholesky(scatter + 1e-12 * np.eye(len(centre))))
            pull = weights / (_FREEDOM + student.distance(points))
        return student


def _normalise(log_weights: Float[np.ndarray, "*fit draw"]) -> Float[np.ndarray, "*fit draw"]:
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _tempered(log_weights: _ByDraw) -> _ByDraw:
    """The weights, flattened only as far as it takes to leave enough of them to fit to."""
    for power in 0.7 ** np.arange(60):
        weights = _normalise(power * log_weights)
        if weights @ weights <= 1 / _POOL:
            break
    return weights


def _block(
    model: PointwiseModel, students: list[_Student], generator: np.random.Generator
) -> tuple[_Points, _ByFit]:
    """Points from the mixture that lie in the prior's support, and their log weights."""
    each = int(BLOCK * (1 - _PRIOR_SHARE)) // max(len(students), 1)
    from_prior = BLOCK - each * len(students)
    adapted = [student.draw(generator, each) for student in students]
    points = np.vstack([model.draw_prior(generator, from_prior), *adapted])
    log_prior, terms = model.log_densities(points)
    inside = np.isfinite(log_prior)
    points, log_prior, terms = points[inside], log_prior[inside], terms[:, inside]
    densities = [student.log_density(points) + math.log(each) for student in students]
    log_mixture = np.logaddexp.reduce([log_prior + math.log(from_prior), *densities])
    full = log_prior + terms.sum(axis=0) - log_mixture
    return points, np.vstack([full, full - terms])


def leave_one_out(
    model: PointwiseModel, generator: np.random.Generator, blocks: int
) -> WeightedDraws:
    """Adapt the mixture until it suits every fit, then weigh `blocks` of fresh draws from it."""

    def peaks(fit: int) -> list[_Student]:
        return [_Student(centre, np.linalg.cholesky(scale)) for centre, scale in model.peaks(fit)]

    students: list[_Student] = []
    extra, helped = peaks(0), [0]
    settled = False
    for _ in range(_MOST_ROUNDS):
        points, log_weights = _block(model, students + extra, generator)
        sizes = 1 / np.sum(_normalise(log_weights) ** 2, axis=1)
        worst = int(np.argmin(sizes))
        if students and (sizes[worst] >= _ENOUGH_SHARE * BLOCK or len(extra) >= _MOST_EXTRA):
            break
        if not settled:
            main = _Student.fit(points, _tempered(log_weights[0]))
            students = [main, main, main._replace(factor=_WIDE * main.factor)]
            settled = sizes[0] >= 2 * _POOL
        elif worst in helped:
            extra.append(_Student.fit(points, _tempered(log_weights[worst])))
        else:
            # Without an outlier, the posterior can lie well away from all the others.
            extra += peaks(worst)
            helped.append(worst)
    parts = [_block(model, students + extra, generator) for _ in range(blocks)]
    return WeightedDraws(
        np.vstack([points for points, _ in parts]),
        _normalise(np.hstack([log_weights for _, log_weights in parts])),
    )
