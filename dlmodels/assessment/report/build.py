"""The report of an assessment: what it says, and in which order."""

from collections.abc import Callable
from functools import partial

from dlmodels.advice.years import decided_row
from dlmodels.assessment.headline import headline, leading_ofl
from dlmodels.assessment.report import page
from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.base.formatting import number, percent, sentences
from dlmodels.base.labels import HEADLINE_QUANTITIES, METHOD_TITLES, SAMPLER_TITLES
from dlmodels.report.items import Bullets, Heading, Note, ReportTable, TextOnly
from dlmodels.report.quantities import quantity_label
from dlmodels.report.report import Parts, Report


def assessment_report(summary: AssessmentSummary, inputs: Callable[[], PageInputs]) -> Report:
    """The report. Only its page calls `inputs`, whose tables take time to make."""
    lead: Parts = [
        TextOnly(_main_estimates(summary)),
        TextOnly(_limits(summary)) if "advice" in summary else None,
        lambda: [page.overview(inputs())],
    ]
    health: Parts = [
        Heading("Sampler health"),
        _sampling(summary),
        lambda: page.sampler_health(inputs()),
    ]
    body: Parts = [
        lambda: page.findings(inputs()),
        _rejections(summary),
        partial(page.rejection_reasons, summary),
        *(health if "checks" in summary["diagnostics"] else []),
        lambda: page.assumptions(inputs()),
        _defaults(summary),
        partial(page.repeating, summary),
    ]
    return Report(f"{summary['name']}: {METHOD_TITLES[summary['method']]}", summary, lead, body)


def _main_estimates(summary: AssessmentSummary) -> ReportTable:
    labels = {name: quantity_label(name, summary) for name in HEADLINE_QUANTITIES}
    if leading_ofl(summary)[0] != summary["advice_year"]:
        for name in page.OF_ADVICE_YEAR:
            labels[name] += f", {summary['advice_year']}"
    rows = [
        [labels[name], number(values["median"]), number(values["q025"]), number(values["q975"])]
        for name, values in summary["quantities"].items()
        if name in labels
    ]
    return ReportTable(headline(summary), ["Median", "2.5%", "97.5%"], rows)


def _limits(summary: AssessmentSummary) -> str:
    row = decided_row(summary["advice"])
    return (
        f"For {row['year']} the ABC is {number(row['abc'])} (buffer {row['buffer']:g}) and the ACL "
        f"{number(row['acl'])}. The chance that the stock is overfished is "
        f"{percent(row['probability_overfished'])}."
    )


def _rejections(summary: AssessmentSummary) -> str:
    rejected, share = sum(summary["rejected"].values()), summary["rejected_fraction"]
    return f"Rejected {rejected:,} of {summary['prior_draws']:,} prior draws ({share:.1%})."


def _sampling(summary: AssessmentSummary) -> str:
    diagnostics = summary["diagnostics"]
    sampler = SAMPLER_TITLES.get(diagnostics["sampler"], "A custom sampler")
    passed_over = [
        f"{SAMPLER_TITLES[name]} did not pass its checks, so {sampler} took over."
        for name in diagnostics.get("passed_over", ())
    ]
    size = diagnostics["min_ess"] or 0
    worth = f"{sampler} gave {summary['draws']:,} draws, worth {size:,.0f} independent ones."
    return sentences(*passed_over, worth)


def _defaults(summary: AssessmentSummary) -> Bullets | Note:
    if summary["defaults"]:
        return Bullets("Defaults used", summary["defaults"])
    return Note("No default was used: the stock file gives every setting.")
