"""What the `summary.json` of an analysis that builds a prior holds."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, cast

from dlmodels.base.toml_values import toml_value
from dlmodels.priors.specification import Keys
from dlmodels.results.summary import SUMMARY_FORMAT, BaseSummary, Verdict, finite_or_none, versions

if TYPE_CHECKING:
    from inference import Check


StockRow = dict[str, Any]
"""A row of a table of stocks. Its columns depend on the analysis and on the user's table."""


class Findings(TypedDict, total=False):
    """The keys that depend on the analysis. The first group needs a new stock."""

    mean: float
    sd: float
    q025: float
    q25: float
    median: float
    q75: float
    q975: float
    alpha: float  # the shapes of a beta
    beta: float
    log_mean: float  # of a lognormal
    log_sd: float
    lognormal_sd: float

    # What was given.
    max_age: float
    vulnerability: float
    productivity: float
    susceptibility: float
    year: int
    form: str
    own_table: bool
    method: str
    mu_prior: str
    tau_prior: str
    sampler: str
    seed: int

    # The stocks, and the fit to them.
    stocks: int
    scores: list[StockRow]
    leave_one_out: list[StockRow]
    mu: float
    tau: float
    parameters: Mapping[str, Mapping[str, Any]]
    """The `Statistics` of each or, by maximum likelihood, only its estimate as `mean`."""


class PriorDiagnostics(Verdict, total=False):
    """The numbers that an analysis checks. One that is undefined is None."""

    min_ess: float | None
    draws: float | None
    plateau_share: float | None
    mean_with_r0_profiled: float | None
    max_rhat: float | None
    divergent_share: float | None
    gap_to_quadrature: float | None
    log_likelihood: float | None
    largest_gradient: float | None
    quadrature_error: float | None
    largest_estimate: float | None


class PriorSummary(BaseSummary, Findings):
    """The whole summary. `prior` and `line` are None unless there is one new stock."""

    analysis: str
    parameter: str
    prior: Keys | None
    line: str | None
    diagnostics: PriorDiagnostics
    command: str
    versions: dict[str, str]


def prior_summary(
    analysis: str,
    parameter: str,
    keys: Keys | None,
    findings: Findings,
    *,
    arguments: Iterable[str],
    warnings: Iterable[str],
    diagnostics: Mapping[str, float] | None = None,
    checks: Iterable["Check"] = (),
) -> PriorSummary:
    """The summary of any analysis. `arguments` repeat the command from within the output folder."""
    failed = [check for check in checks if not check.passed]
    verdict = {"converged": not any(check.decisive for check in failed)}
    figures = {name: finite_or_none(value) for name, value in (diagnostics or {}).items()}
    return {
        "format": SUMMARY_FORMAT,
        "analysis": analysis,
        "parameter": parameter,
        **findings,
        "prior": keys,
        "line": None if keys is None else f"{parameter} = {toml_value(keys)}",
        "diagnostics": cast(PriorDiagnostics, verdict | figures),
        "warnings": [*map(str, failed), *warnings],
        "command": " ".join(["dlmodels prior", analysis, *arguments]),
        "versions": versions(),
    }
