"""The report of a comparison."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from dlmodels.assessment.comparison.summary import ComparisonSummary, ResultRow
from dlmodels.base.formatting import number, sentences, with_units
from dlmodels.base.labels import HEADLINE_QUANTITIES, METHOD_TITLES
from dlmodels.base.toml_values import toml_value
from dlmodels.report.items import Bullets, Fragment, Heading, Item, Note, ReportTable, TextOnly
from dlmodels.report.quantities import quantity_label
from dlmodels.report.report import Parts, Report
from dlmodels.stock.stock import Stock

_PACKAGE = "dlmodels.assessment.comparison"
Tables = Mapping[str, pd.DataFrame]


class Member(NamedTuple):
    """What the page shows of one result, beyond the comparison's summary and tables."""

    stock: Stock
    warnings: list[str]
    posterior: xr.Dataset


def comparison_report(
    summary: ComparisonSummary, members: Mapping[str, Member], tables: Callable[[], Tables]
) -> Report:
    """The report. Only its page calls `tables`, which take time to make."""
    changes = [_changed_data(row, summary) for row in summary["results"] if row["data_changes"]]
    warned = {label: member.warnings for label, member in members.items() if member.warnings}
    body: Parts = [
        TextOnly(_ofls(summary)),
        Note("The results' own warnings are listed at the end.") if warned else None,
        lambda: [_estimates(summary)],
        lambda: _figures(summary, members, tables()),
        Heading("Data that differ") if changes else None,
        *changes,
        partial(_changed_settings, summary, members),
        lambda: [Bullets(f"Warnings of {label}", own) for label, own in warned.items()],
    ]
    lead = [Note(f"A comparison of {len(members)} results")]
    return Report(f"{summary['name']}: comparison", summary, lead, body)


def _ofls(summary: ComparisonSummary) -> ReportTable:
    rows = []
    for result in summary["results"]:
        compared = result["compared"]
        ofl = compared["ofl"]
        interval = [number(ofl["median"]), number(ofl["q025"]), number(ofl["q975"])]
        status = number(compared["status"]["median"]) if "status" in compared else ""
        rows.append([result["label"], str(compared["year"]), compared["basis"], *interval, status])
    headings = ["Year", "Basis", "OFL", "2.5%", "97.5%", "Status"]
    return ReportTable(with_units(summary["name"], summary["units"]), headings, rows)


def _changed_data(result: ResultRow, summary: ComparisonSummary) -> str:
    first, changes = summary["results"][0]["label"], result["data_changes"]
    return sentences(
        f"The data of {result['label']} differ from those of {first}.",
        *(f"{name[0].upper()}{name[1:]}: {what}." for name, what in changes.items()),
    )


def _estimates(summary: ComparisonSummary) -> Fragment:
    rows = summary["results"]
    measures = {row["biomass"] for row in rows}
    words = {"units": summary["units"], "biomass": min(measures) if len(measures) == 1 else "B"}
    # The OFL and status have rows of their own, and the current biomass may be of another year.
    left_out = {"ofl", "current_status"}
    if any(row["advice_year"] != summary["year"] for row in rows):
        left_out.add("current_biomass")
    labels = {
        name: quantity_label(name, words) for name in HEADLINE_QUANTITIES if name not in left_out
    }
    values = {"titles": METHOD_TITLES, "labels": labels, "ofl_label": quantity_label("ofl", words)}
    return Fragment(_PACKAGE, "estimates.html", values)


def _figures(
    summary: ComparisonSummary, members: Mapping[str, Member], tables: Tables
) -> Iterator[Item]:
    from dlmodels.assessment.comparison import figures  # Matplotlib is slow to import

    draws = {label: member.posterior["ofl"].to_numpy().ravel() for label, member in members.items()}
    yield figures.advice_figure(summary, draws, tables.get("advice"))
    if "trajectories" in tables:
        yield figures.trajectory_figure(summary, tables["trajectories"])


def _flat_keys(keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A stock file's keys by their dotted names. A prior or a curve stays whole."""
    flat: dict[str, Any] = {}
    for key, value in keys.items():
        is_section = isinstance(value, dict) and (not prefix or key in ("female", "male"))
        flat |= _flat_keys(value, f"{prefix}{key}.") if is_section else {prefix + key: value}
    return flat


def _changed_settings(summary: ComparisonSummary, members: Mapping[str, Member]) -> Iterator[Item]:
    """The keys that differ. One that a result lacks counts only among results of one method."""
    methods = [row["method"] for row in summary["results"]]
    files = [_flat_keys(member.stock.settings) for member in members.values()]
    differences = {}
    for key in dict.fromkeys(key for file in files for key in file):
        values = [toml_value(file[key]) if key in file else "" for file in files]
        within_a_method = len(set(zip(methods, values, strict=True))) > len(set(methods))
        if within_a_method or len(set(values) - {""}) > 1:
            differences[key] = values
    if differences:
        yield Fragment(_PACKAGE, "settings.html", {"differences": differences})
