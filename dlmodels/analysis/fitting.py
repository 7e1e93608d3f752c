"""The draws that `assess` makes, with all that is needed to run each again."""

from typing import TYPE_CHECKING

from dlmodels.base import limits
from dlmodels.base.errors import require_whole
from dlmodels.methods import checks
from dlmodels.methods.fit import Fit, fit
from dlmodels.methods.model import Model
from dlmodels.methods.review import predictions, reviewed

if TYPE_CHECKING:
    from inference import Sampler


def fit_model(model: Model, sampler: "str | Sampler | None", draws: int | None, seed: int) -> Fit:
    """The draws, verdict and warnings of `assess` with these arguments, with every trajectory."""
    require_whole("seed", seed, 0, 2**62)
    model.setup.require_float64("sensitivities and profiles")
    if draws is not None and not model.forward.observations:
        require_whole("draws", draws, 200, limits.POSTERIOR_DRAWS)
    fitted = fit(model, sampler, draws=draws, seed=seed, trajectories=None)
    prior = fitted.prior
    assert prior is not None
    fitted.diagnostics["rejected_fraction"] = prior.rejected_fraction()
    if fitted.run is None:
        if fitted.size < 20:
            problem = (
                f"only {fitted.size} draws were kept. Ask for more, or check the status prior."
            )
            raise model.stock.error("priors", problem)
        fitted.warnings.extend(checks.rejections(prior.rejected(), len(prior.code)))
        fitted.warnings.extend(checks.unused_sampler(model.method, sampler))
    posterior = fitted.draws()
    return reviewed(fitted, posterior, predictions(fitted, posterior))
