"""The one route from a model to its posterior draws."""

from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jaxtyping import Int

import inference
from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_whole
from dlmodels.base.progress import progress_bar
from dlmodels.methods import checks
from dlmodels.methods.blocks import evaluate_block, join_blocks, run_blocks, split_blocks
from dlmodels.methods.draw_codes import REJECTION_REASONS, DrawCode
from dlmodels.methods.evaluation import ModelOutput
from dlmodels.methods.model import Model, run_draws
from dlmodels.methods.sampling import (
    InTurn,
    Run,
    Strategy,
    choose_samplers,
    describe_run,
    posterior_parameters,
)
from dlmodels.methods.summary import FitDiagnostics
from dlmodels.priors.parameters import Values

if TYPE_CHECKING:
    from inference import Sampler

PRIOR_DRAWS = 10_000
MOST_TRAJECTORIES = 10_000


class PriorDraws(NamedTuple):
    """Draws from the priors, and what the catch alone makes of them."""

    values: Values
    """Every draw of each prior, whether or not it was kept."""
    code: Int[np.ndarray, " draw"]
    survivors: Values
    """The quantities and `values` of the draws that were kept."""

    def rejected(self) -> dict[DrawCode, int]:
        """How many draws each code rejected."""
        return {code: int(np.sum(self.code == code)) for code in REJECTION_REASONS}

    def rejected_fraction(self) -> float:
        return sum(self.rejected().values()) / len(self.code)


class Fit(NamedTuple):
    """The kept draws of one model. Where there are chains, they take turns."""

    model: Model
    parameters: Values
    outcome: ModelOutput
    """Its series, predictions and states are those of the first draws, if they were limited."""
    diagnostics: FitDiagnostics
    warnings: list[str]
    seed: int
    prior: PriorDraws | None = None
    run: Run | None = None
    """The sampler's, if data were fitted."""
    strategy: Strategy | None = None
    """What a refit should try, beginning with the sampler that made these draws."""

    @property
    def size(self) -> int:
        return len(self.outcome.code)

    @property
    def chains(self) -> int:
        return len(self.run.posterior.positions) if self.run else 1

    @property
    def outputs(self) -> list[str]:
        """The quantities that analyses report on. DCAC has only the first."""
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
        """The quantities and the parameters that are not by year, with those integrated out."""
        latent = self.model.setup.latent
        scalars = {name: values for name, values in self.parameters.items() if name not in latent}
        draws = self.outcome.quantities | scalars
        for kind, scores in self.outcome.scores.items():
            draws |= self.model.forward.observations[kind].integrated_draws(scores, self.seed)
        return draws


class NoSurvivorError(InputError):
    """A sampler returned draws that have no population."""

    run: Run


def fit(
    model: Model,
    sampler: "str | Sampler | Strategy | None" = None,
    *,
    draws: int | None = None,
    seed: int = 0,
    trajectories: int | None = MOST_TRAJECTORIES,
    draw_priors: bool = True,
    progress: bool = False,
) -> Fit:
    """The posterior of a model. With catch alone, that is the prior draws that can supply it.

    Args:
        sampler: with `draws` and `seed`, as for `assess`. Catch alone needs none.
        trajectories: how many draws keep their series, which bounds the memory. With None all do,
            and draws from the priors keep their values by year too.
        draw_priors: whether to draw from the priors too before fitting data. That explains
            impossible priors, and shows what the data changed.

    Raises:
        InputError: for bad input, or if every draw is rejected.
    """
    require_whole("seed", seed, 0)
    if not model.forward.observations:
        draws = PRIOR_DRAWS if draws is None else draws
        require_whole("draws", draws, 2, limits.PRIOR_DRAWS)
        return _from_priors(model, int(draws), seed, trajectories, progress)
    strategy = sampler if isinstance(sampler, Strategy) else InTurn(choose_samplers(sampler, draws))
    prior = _from_priors(model, PRIOR_DRAWS, seed, 0, progress).prior if draw_priors else None
    for one in strategy.samplers.values():
        if model.setup.in_float32 and isinstance(one, inference.NUTS | inference.Laplace):
            model.setup.require_float64(type(one).__name__)
    with progress_bar("Fitting the indices", None, progress):
        run = strategy.sample(model.target(), seed)
        fitted = from_run(model, run, seed, trajectories)
    left = {name: one for name, one in strategy.samplers.items() if name not in run.passed_over}
    return fitted._replace(prior=prior, strategy=InTurn(left))


def from_run(model: Model, run: Run, seed: int, trajectories: int | None = None) -> Fit:
    """The fit that a sampler's draws make, however they were come by.

    Raises:
        NoSurvivorError: if any has no population.
    """
    posterior = run.posterior
    if trajectories is not None:
        trajectories -= trajectories % len(posterior.positions)  # each chain gives as many
    parameters = posterior_parameters(posterior, model.setup.priors)
    if run.solved is None:
        outcome = run_draws(model, parameters, trajectories=trajectories)
    else:
        with jax.enable_x64(True):
            forward = model.with_data(observations={}).forward
            outcome = evaluate_block(forward, parameters, None, run.solved)
    if np.any(outcome.code != DrawCode.KEPT):
        problem = (
            "the sampler returned draws that have no surviving population. If nearly all prior "
            "draws are rejected, check the status prior; otherwise choose another sampler."
        )
        error = NoSurvivorError(str(model.stock.error("priors", problem)))
        error.run = run
        raise error
    return Fit(model, parameters, outcome, describe_run(run), posterior.warnings(), seed, run=run)


def _from_priors(
    model: Model, draws: int, seed: int, trajectories: int | None, progress: bool
) -> Fit:
    setup = model.setup
    values = setup.draw_scalars(draws, seed)
    parameters = {name: values[name] for name in setup.parameters}
    blocks = setup.with_latent(parameters, seed)
    if trajectories is None:
        parameters = join_blocks(blocks)
        blocks = split_blocks(parameters, bool(model.forward.observations))
    with progress_bar("Drawing from the priors", draws, progress) as advance:
        limit = draws if trajectories is None else trajectories
        outcome = run_blocks(model.forward, blocks, trajectories=limit, advance=advance)
    kept = outcome.code == DrawCode.KEPT
    survivors = {name: one[kept] for name, one in (outcome.quantities | values).items()}
    prior = PriorDraws(values, outcome.code, survivors)
    if not kept.any():
        rejected = prior.rejected()
        raise model.stock.error(
            "priors",
            f"all {draws:,} draws were rejected, most because "
            f"{REJECTION_REASONS[max(rejected, key=rejected.__getitem__)]}. The priors and the "
            "catch contradict each other: check the status prior and its year, and the "
            "productivity.",
        )
    outcome = outcome._replace(
        code=outcome.code[kept],
        quantities={name: survivors[name] for name in outcome.quantities},
        scores=jax.tree.map(lambda scores: scores[kept], outcome.scores),
    )
    parameters = {
        name: survivors[name] if name in survivors else one[kept]
        for name, one in parameters.items()
    }
    return Fit(model, parameters, outcome, *checks.monte_carlo(int(kept.sum())), seed, prior)
