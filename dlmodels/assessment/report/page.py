"""The parts of an assessment's report that only the page shows.

The figures' modules are imported where they are used, because Matplotlib is slow to import.
"""

from collections.abc import Iterator
from typing import Final

from dlmodels.advice.years import decided_row, fixed_year_count
from dlmodels.assessment.headline import fixed_catch_note, leading_ofl
from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.assessment.rerun import rerun_command
from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.base.formatting import number, scale_of, sentences
from dlmodels.base.labels import METHODS
from dlmodels.methods.draw_codes import REJECTION_REASONS, DrawCode
from dlmodels.methods.summary import CheckRow, FitDiagnostics
from dlmodels.report.items import Bullets, Code, Fragment, Heading, Item, Note, ReportTable
from dlmodels.report.quantities import quantity_label

PACKAGE = "dlmodels.assessment.report"
OF_ADVICE_YEAR = ("ofl", "current_status", "current_biomass")
"""They need their year beside them if its catch is fixed, since the advice is then for another."""

_STATISTICS: Final = ("q025", "q25", "median", "q75", "q975", "mean", "sd")
_HEADINGS = ["2.5%", "25%", "Median", "75%", "97.5%", "Mean", "SD"]


def _fragment(template: str, inputs: PageInputs, **values: object) -> Fragment:
    common = {
        "settings": inputs.stock.sections,
        "catch": inputs.stock.catch_by_fleet,
        "index_fits": inputs.index_fits,
        "fixed_catch_note": fixed_catch_note(inputs.summary),
    }
    return Fragment(PACKAGE, template, common | values)


def overview(inputs: PageInputs) -> Fragment:
    """The advice for the first year that is being decided, on cards."""
    summary = inputs.summary
    year, ofl = leading_ofl(summary)
    decided = decided_row(summary["advice"]) if "advice" in summary else None
    method = METHODS[summary["method"]].name
    return _fragment("overview.html", inputs, method=method, year=year, ofl=ofl, decided=decided)


def findings(inputs: PageInputs) -> Iterator[Item | None]:
    """The stock's history, its projection, the estimates, and what the data did to the priors."""
    from dlmodels.assessment.report import advice_figures, prior_figures, stock_figures
    from dlmodels.observations.index_figure import index_figure

    series = inputs.trajectories
    yield stock_figures.advice_figure(inputs)
    if series is not None:
        yield stock_figures.trajectory_figure(inputs, series)
        if inputs.index_fits is not None:
            yield index_figure(inputs.index_fits)
        yield stock_figures.production_figure(inputs, series)
        yield advice_figures.kobe_figure(inputs)
        yield _fragment("limits.html", inputs)
        yield advice_figures.projection_figure(inputs, series)
        yield _decision_table(inputs)
    yield _estimates(inputs)
    if inputs.index_fits is not None:
        yield prior_figures.stage_figure(inputs)
        yield prior_figures.pairs_figure(inputs)
    yield prior_figures.rejection_figure(inputs)


def _decision_table(inputs: PageInputs) -> Fragment:
    """It shows about five years, from the first that is being decided."""
    advice = inputs.summary["advice"]
    years = [row["year"] for row in advice["years"]]
    free = years[fixed_year_count(advice) :] or years
    shown = {*free[:: (len(free) + 4) // 5], free[-1]}
    scale, multiple = scale_of(max(row["biomass"] for row in advice["decision_table"]))
    return _fragment("decisions.html", inputs, shown_years=shown, scale=scale, multiple=multiple)


def _estimates(inputs: PageInputs) -> ReportTable:
    summary, status = inputs.summary, inputs.stock.sections.priors.status
    dates = {"status": f" in {status.year}"} if status else {}
    if fixed_catch_note(summary):
        dates |= dict.fromkeys(OF_ADVICE_YEAR, f" in {summary['advice_year']}")
    rows = []
    for name, values in summary["quantities"].items():
        if name != "extra_sd":  # each index has its own row
            label = quantity_label(name, summary) + dates.get(name, "")
            rows.append([label, *(number(values[key]) for key in _STATISTICS)])
    return ReportTable("Estimates", _HEADINGS, rows)


def rejection_reasons(summary: AssessmentSummary) -> Iterator[Item]:
    """Why prior draws were rejected, if any was."""
    lines = [
        f"{count:,} because {REJECTION_REASONS[DrawCode[name.upper()]]}."
        for name, count in summary["rejected"].items()
    ]
    if lines:
        yield Bullets("Why draws were rejected", lines)
        yield Note("No rejected draw was replaced.")


def sampler_health(inputs: PageInputs) -> Iterator[Item | None]:
    """What the sampler measured, its checks, and a figure of its run."""
    from dlmodels.assessment.report.sampler_figures import sampler_figure

    diagnostics = inputs.summary["diagnostics"]
    yield sentences(*_sampler_remarks(diagnostics))
    if checks := diagnostics["checks"]:
        failed = tuple(row for row, check in enumerate(checks) if not check["passed"])
        rows = [_check_cells(check) for check in checks]
        yield ReportTable("", ["Value", "Threshold", "Verdict"], rows, failed)
    yield sampler_figure(inputs)


def _sampler_remarks(diagnostics: FitDiagnostics) -> Iterator[str]:
    if "evaluations" in diagnostics:
        yield f"The draws come from {diagnostics['evaluations']:,} runs of the model."
    if not diagnostics["checks"]:
        yield "The sampler gave no checks, so the draws are unchecked."
    elif "max_rhat" not in diagnostics:
        yield "They are not a Markov chain, so R-hat does not apply to them."
    if (entropy := diagnostics.get("entropy")) is not None:
        yield f"The relative entropy of the weights is {number(entropy)}."
    evidence, error = diagnostics.get("log_evidence"), diagnostics.get("log_evidence_se")
    if evidence is not None and error is not None:
        yield (
            f"The log marginal likelihood is {evidence:.2f}, with a Monte Carlo error of "
            f"{error:.2f}."
        )


def _check_cells(check: CheckRow) -> list[str]:
    value = "undefined" if check["value"] is None else number(check["value"])
    verdict = "passed" if check["passed"] else "not met"
    return [check["label"], value, f"{check['bound']} {check['threshold']}", verdict]


def assumptions(inputs: PageInputs) -> Iterator[Item]:
    """The life history of a model with ages, the priors, and the model in words."""
    from dlmodels.assessment.report.stock_figures import age_figure

    has_ages = "at_age" in inputs.data
    if has_ages:
        yield age_figure(inputs.data["at_age"].to_dataset())
    yield _fragment("assumptions.html", inputs, has_ages=has_ages)


def repeating(summary: AssessmentSummary) -> list[Item]:
    """The command that repeats the run."""
    command = Code(rerun_command(summary))
    return [Heading("Repeating this run"), "In the folder of this report:", command]
