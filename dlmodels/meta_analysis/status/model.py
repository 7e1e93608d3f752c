"""The logit-lognormal regression in NumPyro (Cope et al. 2015, section 2.2.2).

Each predictor is a *risk*: vulnerability, or 3 - productivity and susceptibility - 1.

    printed form:       logit mu = intercept - sum(slope * risk)
    midpoint form:      logit mu = sum(slope * (intercept - risk))
    regularised form:   logit mu = intercept - sum(slope * (risk - mean risk))

The last is not the paper's. It has proper, weak priors in place of wide uniform ones.
"""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array
from jaxtyping import Float
from numpyro.handlers import substitute, trace
from scipy import optimize, special

from dlmodels.priors.status.paper import LIMIT
from inference.compiled.program import compiled

_SLOPE_SD, _SIGMA_SCALE = 3.0, 0.5
_PEAK_WIDTHS = (1, 2.5, 6)

_Points = Float[np.ndarray, "draw dimension"]


def _priors(form: str, predictors: int) -> dict[str, dist.Distribution]:
    wide = dist.Uniform(-LIMIT, LIMIT)
    intercept, slope, sigma = wide, wide, dist.Uniform(0, LIMIT)
    if form == "regularised":
        intercept, slope = dist.Logistic(), dist.Normal(0, _SLOPE_SD)
        sigma = dist.HalfNormal(_SIGMA_SCALE)
    return {"intercept": intercept, "slopes": slope.expand([predictors]).to_event(), "sigma": sigma}


def _intercept_terms(
    form: str, slopes: Float[Any, "... predictor"], mean_risk: Float[Any, " predictor"]
) -> tuple[Any, Any]:
    """The (a, b) for which the logit at the mean risk is a times the intercept, less b."""
    stretch = slopes.sum(axis=-1) if form == "midpoint" else 1.0
    return stretch, 0.0 if form == "regularised" else slopes @ mean_risk


def status_model(
    risks: Float[Array, "stock predictor"],
    log_se: Float[Array, " stock"],
    status: Float[Array, " stock"],
    form: str,
) -> None:
    """The NumPyro model. `status` is B/B0, which may exceed 1."""
    priors = _priors(form, risks.shape[1])
    intercept, slopes, sigma = (numpyro.sample(name, prior) for name, prior in priors.items())
    stretch, shift = _intercept_terms(form, slopes, risks.mean(axis=0))
    logit = stretch * intercept - shift - (risks - risks.mean(axis=0)) @ slopes
    variance = sigma**2 + log_se**2
    with numpyro.plate("stock", len(status)):
        centre = jax.nn.log_sigmoid(logit) - variance / 2
        numpyro.sample("log_status", dist.Normal(centre, jnp.sqrt(variance)), obs=jnp.log(status))


@compiled(0)
def _log_densities(
    form: str, draws: dict[str, Any], *data: Array
) -> tuple[Float[Array, " draw"], Float[Array, "stock draw"]]:
    """Each draw's log prior, and the log likelihood of each stock."""

    def one(values: dict[str, Array]) -> tuple[Array, Array]:
        sites = trace(substitute(status_model, values)).get_trace(*data, form)
        logs = {
            name: sites[name]["fn"].log_prob(sites[name]["value"])
            for name in [*values, "log_status"]
        }
        inside = jnp.array([sites[name]["fn"].support(value) for name, value in values.items()])
        terms = logs.pop("log_status")
        return jnp.where(inside.all(), sum(logs.values()), -jnp.inf), terms

    return jax.vmap(one, out_axes=(0, 1))(draws)


@dataclass(frozen=True, eq=False)
class StatusRegression:
    """The model as `leave_one_out` sees it.

    A point is the logit at the mean risk, the slopes, and log sigma. There the posterior is
    nearly normal in any form, which it is not in the midpoint form's own parameters.
    """

    risks: Float[np.ndarray, "stock predictor"]
    log_se: Float[np.ndarray, " stock"]
    status: Float[np.ndarray, " stock"]
    form: str

    def _terms(self, slopes: Float[np.ndarray, "draw predictor"]) -> tuple[Any, Any]:
        return _intercept_terms(self.form, slopes, self.risks.mean(axis=0))

    def parameters(self, points: _Points) -> dict[str, np.ndarray]:
        """The model's own parameters."""
        stretch, shift = self._terms(points[:, 1:-1])
        return {
            "intercept": (points[:, 0] + shift) / stretch,
            "slopes": points[:, 1:-1],
            "sigma": np.exp(np.clip(points[:, -1], -20, 20)),
        }

    def log_expected(
        self, points: _Points, risks: Float[np.ndarray, "stock predictor"]
    ) -> Float[np.ndarray, "stock draw"]:
        """Log mu, the log of expected status."""
        return special.log_expit(
            points[:, 0] - (risks - self.risks.mean(axis=0)) @ points[:, 1:-1].T
        )

    def draw_prior(self, generator: np.random.Generator, count: int) -> _Points:
        """The draws of `_priors`, made by NumPy so that they need no compiling."""
        shape = (count, self.risks.shape[1])
        if self.form == "regularised":
            intercept = generator.logistic(size=count)
            slopes = generator.normal(0, _SLOPE_SD, shape)
            sigma = np.abs(generator.normal(0, _SIGMA_SCALE, count))
        else:
            intercept, slopes = (generator.uniform(-LIMIT, LIMIT, size) for size in (count, shape))
            sigma = generator.uniform(0, LIMIT, count)
        stretch, shift = self._terms(slopes)
        return np.column_stack([stretch * intercept - shift, slopes, np.log(sigma)])

    def log_densities(
        self, points: _Points
    ) -> tuple[Float[np.ndarray, " draw"], Float[np.ndarray, "stock draw"]]:
        data = (self.risks, self.log_se, self.status)
        with jax.enable_x64(True):
            log_prior, terms = _log_densities(self.form, self.parameters(points), *data)
        jacobian = points[:, -1] - np.log(np.abs(self._terms(points[:, 1:-1])[0]))
        inside = np.abs(points[:, -1]) < 20
        return np.where(inside, np.asarray(log_prior) + jacobian, -np.inf), np.asarray(terms)

    def peaks(self, fit: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """The least-squares curve, at its own sigma and larger ones: few stocks make a funnel."""
        kept = np.arange(1, len(self.status) + 1) != fit
        size = self.risks.shape[1] + 1

        def residuals(curve: np.ndarray) -> np.ndarray:
            fitted = self.log_expected(np.append(curve, 0)[None], self.risks[kept])[:, 0]
            return np.log(self.status[kept]) - fitted

        best = optimize.least_squares(residuals, np.zeros(size), bounds=(-LIMIT, LIMIT))
        errors = np.mean(self.log_se**2)
        least = np.sqrt(max(np.mean(best.fun**2) - errors, errors / 4, 1e-8))
        peaks = []
        for sigma in least * np.array(_PEAK_WIDTHS):
            precision = np.eye(size + 1) * (1 + kept.sum() / 4 * sigma**2 / (sigma**2 + errors))
            precision[:size, :size] = best.jac.T @ best.jac / (sigma**2 + errors) + np.eye(size) / 9
            peaks.append((np.append(best.x, np.log(sigma)), np.linalg.inv(precision)))
        return peaks
