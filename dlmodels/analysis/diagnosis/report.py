"""The checklist of a fit, and what stands behind it."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dlmodels.analysis.diagnosis.summary import FAIL, PASS, ChecklistRow, DiagnosisSummary
from dlmodels.assessment.headline import headline
from dlmodels.base.formatting import optional, with_interval
from dlmodels.report.items import Bullets, Item, ReportTable
from dlmodels.report.quantities import quantity_label
from dlmodels.report.report import Report


def _figure(value: float) -> str:
    """Without the digits of a value that is as good as zero."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3) + 0:.3g}"


def _threshold(row: ChecklistRow) -> str:
    lower, upper = optional(row["lower"], _figure), optional(row["upper"], _figure)
    if row["lower"] is None:
        return "-" if row["upper"] is None else f"at most {upper}"
    return f"at least {lower}" if row["upper"] is None else f"{lower} to {upper}"


def _checklist(items: list[ChecklistRow]) -> ReportTable:
    rows = [
        [row["check"], optional(row["value"], _figure), _threshold(row), row["verdict"]]
        for row in items
    ]
    failed = tuple(place for place, row in enumerate(items) if row["verdict"] == FAIL)
    passed = sum(row["verdict"] == PASS for row in items)
    title = (
        f"Checklist: {passed} passed, {len(failed)} failed, "
        f"{len(items) - passed - len(failed)} not tested"
    )
    return ReportTable(title, ["Value", "Threshold", "Verdict"], rows, failed)


def _notes(items: list[ChecklistRow]) -> list[str]:
    """Each note once, after the checks that it belongs to."""
    by_note: dict[str, list[str]] = {}
    for row in items:
        if row["note"]:
            by_note.setdefault(f"{row['verdict']}. {row['note']}", []).append(row["check"])
    return [f"{'; '.join(checks)}: {note}" for note, checks in by_note.items()]


def _without(summary: DiagnosisSummary, table: pd.DataFrame) -> ReportTable:
    shown, whole = ["ofl", "current_status"], summary["quantities"]
    rows = [["With all the indices", *(with_interval(whole[name]) for name in shown)]]
    for name, own in table.groupby("without", sort=False):
        own = own.set_index("quantity")
        rows.append([f"Without {name}", *(with_interval(own.loc[one]) for one in shown)])
    headings = [quantity_label(name, summary) for name in shown]
    return ReportTable("Leaving out each index: medians and 95% intervals", headings, rows)


def _details(summary: DiagnosisSummary, tables: Mapping[str, pd.DataFrame]) -> Iterator[Item]:
    """A figure or table for each kind of check."""
    from dlmodels.analysis.diagnosis import figures  # Matplotlib is slow to import

    if "residuals" in tables:
        yield figures.indices(tables["residuals"], tables["hindcasts"])
        yield figures.retrospective(summary, tables["trajectories"])
        yield _without(summary, tables["without_index"])
    yield figures.profiles(summary, tables["profiles"])
    if summary["defaults"]:
        yield Bullets("Defaults used", summary["defaults"])


def diagnosis_report(summary: DiagnosisSummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """The checklist, and the notes on its lines."""
    lead: list[Item] = [headline(summary), _checklist(summary["checklist"])]
    lead += _notes(summary["checklist"])
    details = partial(_details, summary, tables)
    return Report(f"{summary['name']}: diagnostics", summary, lead, [details])
