"""The two stages of an assessment: drawing from the priors, and fitting the indices."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import numpy as np
import xarray as xr

import inference
from dlmodels.advice.projection import project
from dlmodels.assessment import groups
from dlmodels.base.progress import progress_bar
from dlmodels.execution.devices import CPU_BLOCK
from dlmodels.methods import checks, fit_checks, prior_checks
from dlmodels.methods.blocks import run_blocks, split_blocks
from dlmodels.methods.catch_history import CATCH_SHOCKS
from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode, Evaluation
from dlmodels.methods.model import Model
from dlmodels.methods.outlooks import CURVE_STATUS, start_outlook
from dlmodels.methods.precision import check_precision
from dlmodels.methods.predictions import catchabilities, index_predictions
from dlmodels.priors.parameters import Values

if TYPE_CHECKING:
    from inference import Sampler

MOST_TRAJECTORIES = 10_000


class Stage(NamedTuple):
    """What a stage adds to the result."""

    groups: dict[str, xr.Dataset]
    diagnostics: dict[str, Any]
    warnings: list[str]
    advice: dict[str, Any] | None = None


def count_rejections(model: Model, outcome: Evaluation) -> dict[DrawCode, int]:
    """How many prior draws each code rejected. It is an error if that is all of them."""
    rejected = {code: int(np.sum(outcome.code == code)) for code in REJECTION_REASONS}
    if sum(rejected.values()) == len(outcome.code):
        reason = REJECTION_REASONS[max(rejected, key=rejected.__getitem__)]
        raise model.stock.error(
            "priors",
            f"all {len(outcome.code):,} draws were rejected, most because {reason}. The priors and "
            "the catch contradict each other: check the status prior and its year, and the "
            "productivity.",
        )
    return rejected


def require_survivors(model: Model, outcome: Evaluation) -> None:
    """Refuse posterior draws of which any has no population."""
    if np.any(outcome.code != DrawCode.KEPT):
        raise model.stock.error(
            "priors",
            "the sampler returned draws that have no surviving population. If nearly all prior "
            "draws are rejected, check the status prior; otherwise choose another sampler.",
        )


def draw_from_priors(
    model: Model, draws: int, seed: int, progress: bool
) -> tuple[Stage, dict[DrawCode, int]]:
    """The catch-only assessment, and how many draws each code rejected."""
    prior = model._draw_scalars(draws, seed)
    with progress_bar("Drawing from the priors", draws, progress) as advance:
        outcome = run_blocks(
            model._calculation,
            model._with_catch_shocks({name: prior[name] for name in model._parameters}, seed),
            model._year_count,
            series_limit=0 if model._fits_indices else MOST_TRAJECTORIES,
            advance=advance,
        )
    kept, rejected = outcome.code == DrawCode.KEPT, count_rejections(model, outcome)
    survivors = {name: values[kept] for name, values in (outcome.quantities | prior).items()}
    found = {
        "prior": groups.draw_group(prior),
        "sample_stats_prior": groups.code_group(outcome.code),
        "post_model_pre_data" if model._fits_indices else "posterior": groups.draw_group(survivors),
    }
    if model._fits_indices:
        return Stage(found, {}, []), rejected
    diagnostics, warnings = checks.monte_carlo(int(kept.sum()))
    found |= groups.trajectory_group(model.stock, outcome.series, survivors)
    stage = Stage(found, diagnostics, warnings)
    if model._in_float32:
        first = {name: prior[name] for name in model._parameters}
        stage = _with_precision(stage, model, next(model._with_catch_shocks(first, seed)))
    stage.warnings.extend(review_draws(model, survivors, outcome))
    return _with_advice(stage, model, survivors, outcome), rejected


def review_draws(model: Model, draws: Values, outcome: Evaluation) -> list[str]:
    """Warnings of a population near extinction, and of posteriors piled on their bounds."""
    collapse = checks.near_extinction(model.stock, outcome.series) if outcome.series else []
    return collapse + prior_checks.piles(model._priors, draws)


def review_fit(
    model: Model, draws: Values, expected: np.ndarray, diagnostics: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The sampler's diagnostics with the verdict on the fit to the indices, and its warnings."""
    table = fit_checks.residuals(model.stock, draws, expected)
    warnings = fit_checks.misfits(table) + fit_checks.long_runs(table)
    return fit_checks.judged(diagnostics, table), warnings


def _with_precision(stage: Stage, model: Model, draws: Values) -> Stage:
    """An error that could change the advice fails the run, as a failure to converge does."""
    errors, warnings = check_precision(model._calculation, draws)
    converged = stage.diagnostics["converged"] and not warnings
    diagnostics = stage.diagnostics | {"float32": errors, "converged": converged}
    return stage._replace(diagnostics=diagnostics, warnings=warnings + stage.warnings)


def _with_advice(stage: Stage, model: Model, draws: Values, outcome: Evaluation) -> Stage:
    """The last stage, with the projection of its draws if the method has a trajectory."""
    if model._population is None or model._plan is None:
        return stage
    with jax.enable_x64(True):
        outlook = start_outlook(model._population, draws, outcome, CPU_BLOCK)
        advice = project(model._plan, outlook, draws)
        curve = groups.production_group(CURVE_STATUS, outlook.production())
    if outcome.state:
        warnings = checks.spr_proxy(model.stock, draws, outcome.state["spr"])
    else:
        warnings = checks.overshoot(outcome.series)
    warnings += checks.shortfall(advice)
    return Stage(stage.groups | curve, stage.diagnostics, stage.warnings + warnings, advice)


def fit_indices(
    model: Model, samplers: Mapping[str, "Sampler"], seed: int, progress: bool
) -> Stage:
    """The posterior, with everything that is derived from its draws."""
    from dlmodels.methods import sampling as fitting  # NumPyro is slow to import

    for sampler in samplers.values():
        if model._in_float32 and isinstance(sampler, inference.NUTS | inference.Laplace):
            model._require_float64(type(sampler).__name__)
    with progress_bar("Fitting the indices", None, progress):
        run = fitting.sample_in_turn(model.target(), samplers, seed)
        posterior = run.posterior
        chains = len(posterior.positions)
        parameters = fitting.posterior_parameters(posterior, model._priors)
        outcome = run_blocks(
            model._calculation,
            split_blocks(parameters),
            model._year_count,
            series_limit=MOST_TRAJECTORIES // chains * chains,
        )
    require_survivors(model, outcome)
    draws = outcome.quantities | {k: v for k, v in parameters.items() if k != CATCH_SHOCKS}
    draws |= catchabilities(model, outcome.index_fit, seed)
    expected, predicted = index_predictions(model, draws, outcome.index_fit["abundance"], seed)
    statistics = {key: fitting.interleaved(v) for key, v in posterior.draw_statistics.items()}
    statistics["index_log_likelihood"] = outcome.index_fit["log_likelihood"].sum(axis=1)
    found = {
        "posterior": groups.draw_group(draws, chains),
        "sample_stats": groups.draw_group(statistics, chains),
        "index_fit": groups.observation_group(model.stock, expected, chains),
        "posterior_predictive": groups.observation_group(model.stock, predicted, chains),
        **groups.trajectory_group(model.stock, outcome.series, draws, chains),
        **groups.round_group(posterior.rounds),
    }
    diagnostics, of_fit = review_fit(model, draws, expected, fitting.describe_run(run))
    conflicts = prior_checks.conflicts(model._priors, draws, prior_checks.PLAIN_CONFLICT)
    warnings = [
        *posterior.warnings(),
        *of_fit,
        *review_draws(model, draws, outcome),
        *prior_checks.conflict_warnings(conflicts, prior_checks.PLAIN_CONFLICT),
    ]
    stage = Stage(found, diagnostics, warnings)
    if model._in_float32:
        # Prior draws too, since the posterior has none that float32 wrongly rejected.
        prior = model.draw_priors(256, seed)
        both = {name: np.concatenate([prior[name], own[:256]]) for name, own in parameters.items()}
        stage = _with_precision(stage, model, both)
    return _with_advice(stage, model, draws, outcome)
