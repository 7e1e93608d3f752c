"""The draws that `assess` makes, with all that is needed to run each again."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import numpy as np

from dlmodels.assessment import stages
from dlmodels.base import limits
from dlmodels.base.errors import require_whole
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.methods import checks
from dlmodels.methods.blocks import run_blocks, split_blocks
from dlmodels.methods.evaluation import DrawCode, Evaluation
from dlmodels.methods.model import Model
from dlmodels.methods.predictions import catchabilities, index_predictions
from dlmodels.priors.parameters import Values

if TYPE_CHECKING:
    from dlmodels.methods.sampling import Run
    from inference import Posterior, Sampler

_DRAWS = 10_000


class Fit(NamedTuple):
    """The kept draws of one model. Every array has a row for each."""

    model: Model
    parameters: Values
    outcome: Evaluation
    diagnostics: dict[str, Any]
    warnings: list[str]
    seed: int
    samplers: Mapping[str, "Sampler"] | None = None
    """Those that a refit tries in turn, beginning with the one that made these draws."""
    posterior: "Posterior | None" = None

    @property
    def size(self) -> int:
        return len(self.outcome.code)

    @property
    def outputs(self) -> list[str]:
        """The quantities whose sensitivity is reported. DCAC has only the first."""
        names = ("ofl", "msy", "b0", "current_status")
        return [name for name in names if name in self.outcome.quantities]

    @property
    def repetition(self) -> float:
        """The variance of an average over these draws, over that for independent ones."""
        return max(self.size / max(self.diagnostics["min_ess"] or 1, 1), 1.0)

    def first(self, count: int) -> "Fit":
        """The first draws, which are a random sample of them all."""
        parameters, outcome = jax.tree.map(lambda v: v[:count], (self.parameters, self.outcome))
        return self._replace(parameters=parameters, outcome=outcome)

    def draws(self) -> Values:
        """The parameters, with each q that was integrated out drawn as `assess` draws it."""
        if not self.model._fits_indices:
            return self.parameters
        return catchabilities(self.model, self.outcome.index_fit, self.seed) | self.parameters

    def log_ofl(self) -> np.ndarray:
        return np.log(self.outcome.quantities["ofl"])

    def _by_observation(self, by_index: np.ndarray) -> np.ndarray:
        table = self.model.stock.indices
        assert table is not None
        return by_index[:, [self.model._index_names.index(name) for name in table["index"]]]

    def observation_sd(self) -> np.ndarray:
        """[draw, observation]: the whole log SD."""
        extra = [self.parameters[f"extra_sd[{name}]"] for name in self.model._index_names]
        return self.model.stock._index_sd(self._by_observation(np.column_stack(extra)))

    def log_expected(self) -> np.ndarray:
        """[draw, observation]: the log of q times abundance, at that draw's mean of log q."""
        fit = self.outcome.index_fit
        return self._by_observation(fit["log_q_mean"]) + np.log(fit["abundance"])

    def standardised_residuals(self) -> np.ndarray:
        """[draw, observation]."""
        table = self.model.stock.indices
        assert table is not None
        return (np.log(table["value"].to_numpy()) - self.log_expected()) / self.observation_sd()

    def leverages(self) -> np.ndarray:
        """[draw, observation]: the observation's share in what is known of its q."""
        log_q_sd = self._by_observation(self.outcome.index_fit["log_q_sd"])
        return (log_q_sd / self.observation_sd()) ** 2


def run_draws(model: Model, parameters: Values) -> Evaluation:
    """`Model.run` for parameters that need no checking."""
    blocks = split_blocks(parameters)
    return model._without_padding(run_blocks(model._calculation, blocks, model._year_count))


def from_run(model: Model, run: "Run", samplers: Mapping[str, "Sampler"], seed: int) -> Fit:
    """The fit that the draws of one of `samplers` make."""
    from dlmodels.methods import sampling as fitting  # NumPyro is slow to import

    posterior = run.posterior
    parameters = fitting.posterior_parameters(posterior, model._priors)
    outcome = run_draws(model, parameters)
    stages.require_survivors(model, outcome)
    left = {name: one for name, one in samplers.items() if name not in run.passed_over}
    described = fitting.describe_run(run)
    return Fit(model, parameters, outcome, described, posterior.warnings(), seed, left, posterior)


def sample_model(model: Model, samplers: Mapping[str, "Sampler"], seed: int) -> Fit:
    """The fit by the first of `samplers` that passes its checks."""
    from dlmodels.methods.sampling import sample_in_turn

    return from_run(model, sample_in_turn(model.target(), samplers, seed), samplers, seed)


def _reviewed(fit: Fit) -> Fit:
    """With the verdict and warnings that `assess` gives on the same draws."""
    model, draws, diagnostics, of_fit = fit.model, fit.draws(), fit.diagnostics, list[str]()
    if model._fits_indices:
        expected, _ = index_predictions(model, draws, fit.outcome.index_fit["abundance"], fit.seed)
        diagnostics, of_fit = stages.review_fit(model, draws, expected, diagnostics)
    warnings = fit.warnings + of_fit + stages.review_draws(model, draws, fit.outcome)
    return fit._replace(diagnostics=diagnostics, warnings=warnings)


def surviving_priors(model: Model, draws: int, seed: int) -> Fit:
    """The prior draws that can supply the catch, whatever any indices say."""
    prior = model.draw_priors(draws, seed)
    prior = {k: v for k, v in prior.items() if k in model._parameters or k not in model._priors}
    outcome = run_draws(model, prior)
    rejected, kept = stages.count_rejections(model, outcome), outcome.code == DrawCode.KEPT
    diagnostics, warnings = checks.monte_carlo(int(kept.sum()))
    diagnostics["rejected_fraction"] = float(np.mean(~kept))
    prior, outcome = jax.tree.map(lambda values: values[kept], (prior, outcome))
    return Fit(
        model, prior, outcome, diagnostics, warnings + checks.rejections(rejected, draws), seed
    )


def fit_model(model: Model, sampler: "str | Sampler | None", draws: int | None, seed: int) -> Fit:
    """The same draws as those of `assess` with these arguments."""
    require_whole("seed", seed, 0, 2**62)
    model._require_float64("sensitivities and profiles")
    if model._fits_indices:
        from dlmodels.methods.sampling import choose_samplers

        samplers = choose_samplers(sampler, draws)
        before = surviving_priors(model, _DRAWS, seed)  # it explains impossible priors
        fit = sample_model(model, samplers, seed)
        fit.diagnostics["rejected_fraction"] = before.diagnostics["rejected_fraction"]
        return _reviewed(fit)
    require_whole("draws", _DRAWS if draws is None else draws, 200, limits.POSTERIOR_DRAWS)
    fit = surviving_priors(model, draws or _DRAWS, seed)
    if sampler is not None:
        fit.warnings.append(f"{METHOD_TITLES[model.method]} fits nothing, so it used no sampler.")
    if fit.size < 20:
        raise model.stock.error(
            "priors", f"only {fit.size} draws were kept. Ask for more, or check the status prior."
        )
    return _reviewed(fit)
