"""The `diagnostics` of a fit. JSON has no infinity, so a value that is undefined is None."""

from typing import Required, TypedDict

from dlmodels.results.summary import Verdict


class CheckRow(TypedDict):
    """A diagnostic beside its threshold, as in `inference.Check`."""

    label: str
    value: float | None
    bound: str
    threshold: float
    passed: bool


class FitDiagnostics(Verdict, total=False):
    """How a fit ran. Draws from the priors alone have only the required keys and `float32`.

    A sampler adds the numbers of its `Posterior.diagnostics`. Those that are read are listed.
    """

    sampler: Required[str]  # "monte_carlo" for draws from the priors, and "custom" for an object
    min_ess: Required[float | None]
    sampler_settings: str
    checked: bool
    checks: list[CheckRow]
    passed_over: list[str]  # the samplers that were tried first, and failed their checks
    float32: dict[str, float]  # its errors against float64
    rejected_fraction: float  # of the prior draws; only the analyses store it here
    evaluations: int
    max_rhat: float | None
    entropy: float | None
    log_evidence: float | None
    log_evidence_se: float | None
