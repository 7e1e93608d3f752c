"""The choice of sampler, and an account of its run."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

import inference
from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_whole, suggestion
from dlmodels.base.labels import SAMPLER_TITLES
from dlmodels.methods.evaluation import Solution
from dlmodels.methods.summary import FitDiagnostics
from dlmodels.priors.distributions import Fixed, Prior
from dlmodels.priors.parameters import Values
from inference.checks import LEAST_ESS

if TYPE_CHECKING:
    from inference import Posterior, Sampler, Target

TRIED_BY_DEFAULT = ("ais", "smc")
"""With no sampler named, the first of these that passes its checks gives the result."""


class Run(NamedTuple):
    """A sampler's result."""

    name: str
    sampler: "Sampler"
    posterior: "Posterior"
    passed_over: tuple[str, ...] = ()
    """The samplers that were tried before it, and failed their checks."""
    earlier: tuple["Posterior", ...] = ()
    """What the same sampler gave before, where it was run again."""
    solved: Solution | None = None
    """The draws' scales, if they were kept. The fit then has no predictions, which saves time."""


class Strategy(ABC):
    """What to run until a result passes its checks."""

    samplers: Mapping[str, "Sampler"]
    """Those that it may run, by name, beginning with the first."""

    @abstractmethod
    def sample(self, target: "Target", seed: int) -> Run:
        """The run that stands, whether or not it passed."""


@dataclass(frozen=True)
class InTurn(Strategy):
    """`sample_in_turn`."""

    samplers: Mapping[str, "Sampler"]

    def sample(self, target: "Target", seed: int) -> Run:
        return sample_in_turn(target, self.samplers, seed)


def choose_sampler(sampler: "str | Sampler | None", draws: int | None) -> tuple[str, "Sampler"]:
    """The sampler's name, which is "custom" for an object, and the sampler."""
    if sampler is not None and not isinstance(sampler, str):
        complete = all(hasattr(sampler, part) for part in ("run", "draws", "traceable"))
        if not complete or isinstance(sampler, type) or draws is not None:
            raise InputError(
                "sampler: give a name, or an object such as inference.AIS(draws=5000) that "
                "carries its own number of draws. It needs `run`, `draws` and `traceable`."
            )
        return "custom", sampler
    name = (sampler or "ais").lower()
    if name not in SAMPLER_TITLES:
        raise InputError(f"There is no sampler '{sampler}'. {suggestion(name, SAMPLER_TITLES)}")
    if name == "ais-published":
        chosen = inference.AIS.published()
    else:
        chosen = getattr(inference, SAMPLER_TITLES[name])()
    if draws is None:
        return name, chosen
    # Fewer could never pass the check on effective size, which the published settings lack.
    least = 200 if name == "ais-published" else LEAST_ESS
    require_whole("draws", draws, least, limits.POSTERIOR_DRAWS)
    return name, replace(chosen, draws=int(draws))


def choose_samplers(sampler: "str | Sampler | None", draws: int | None) -> dict[str, "Sampler"]:
    """The samplers to try in turn, by name: the one that was asked for, or else the defaults."""
    wanted = [sampler] if sampler else TRIED_BY_DEFAULT
    return dict(choose_sampler(one, draws) for one in wanted)


def sample_in_turn(target: "Target", samplers: Mapping[str, "Sampler"], seed: int) -> Run:
    """The run of the first sampler that passes its checks, or else the last that found anything."""
    runs: list[Run] = []
    for name, sampler in samplers.items():
        posterior = inference.sample(target, sampler, seed=seed)
        runs.append(Run(name, sampler, posterior, tuple(run.name for run in runs)))
        if posterior.converged:
            break
    useful = [run for run in runs if run.posterior.diagnostics.get("min_ess") != 0]
    return (useful or runs)[-1]


def interleaved(by_chain: np.ndarray) -> np.ndarray:
    """[chain, draw, ...] as [draw, ...] with the chains taking turns, so a prefix has them all."""
    return np.swapaxes(by_chain, 0, 1).reshape(-1, *by_chain.shape[2:])


def posterior_parameters(posterior: "Posterior", priors: Mapping[str, Prior]) -> Values:
    """The interleaved draws, with the fixed parameters put back."""
    values = {name: interleaved(draws) for name, draws in posterior.draws.items()}
    count = len(next(iter(values.values())))
    fixed = {name: np.full(count, p.value) for name, p in priors.items() if isinstance(p, Fixed)}
    return fixed | values


def describe_run(run: Run) -> FitDiagnostics:
    """The `diagnostics` of a summary. JSON has no infinity, so an undefined value is None."""

    def plain(value: Any) -> float | int | None:
        return np.asarray(value).item() if np.isfinite(value) else None

    posterior = run.posterior
    described: dict[str, Any] = {
        "converged": bool(posterior.converged),
        "checked": posterior.checked,
        "min_ess": None,
        **{key: plain(value) for key, value in posterior.diagnostics.items()},
        "sampler": run.name,
        "sampler_settings": repr(run.sampler),
        "checks": [
            {
                "label": check.label,
                "value": plain(check.value),
                "bound": check.bound,
                "threshold": check.threshold,
                "passed": bool(check.passed),
            }
            for check in posterior.checks
        ],
    }
    if run.passed_over:
        described["passed_over"] = list(run.passed_over)
    if not posterior.checked:
        described["failure"] = "The run is unchecked. Do not use it for advice."
    return cast(FitDiagnostics, described)  # each sampler has its own further keys
