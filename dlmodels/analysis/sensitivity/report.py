"""The sensitivities of an assessment, in words and tables."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Literal

import pandas as pd

from dlmodels.analysis.sensitivity.summary import Output, SensitivitySummary, Share
from dlmodels.assessment.headline import headline
from dlmodels.base.formatting import number, optional, percent
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.report.items import Bullets, Item, ReportTable
from dlmodels.report.report import Report

_OUTPUTS = {"ofl": "OFL", "msy": "MSY", "b0": "B0", "current_status": "Current status"}
_OTHER_INPUTS = {
    "age_at_maturity": "Age at maturity",
    "all_catch": "All the catch",
    "catch_error": "Error in the catch",
    "index_error": "Error in the indices",
}
_SPOKEN = {"natural_mortality": "M", "fmsy_over_m": "Fmsy/M", "bmsy_over_b0": "Bmsy/B0"}
_INFORMATION = {
    "natural_mortality": "Measuring M to within 10% (one SE)",
    "survey_years": "Five more years of the current indices",
    "new_survey": "Five years of a new survey with a CV of 0.2",
}
_SHARES: dict[Literal["driven", "shapley", "first_order", "total", "linear"], str] = {
    "driven": "Driven",
    "shapley": "Shapley",
    "first_order": "Sobol, first order",
    "total": "Sobol, total",
    "linear": "Linear",
}


def _input_label(name: str) -> str:
    """A parameter by its label, and a number of [biology] by its key."""
    base, _, qualifier = name.partition("[")
    if base in PARAMETERS:
        return PARAMETERS[base].label + (f": {qualifier[:-1]}" if qualifier else "")
    return _OTHER_INPUTS.get(name, name)


def _drivers(shares: list[Share]) -> Iterator[str]:
    """The main source, and the next if it is large; to the nearest 5%, which the draws can tell."""
    driven = {
        row["source"]: row["driven"] for row in shares if row["quantity"] == "ofl" and row["driven"]
    }
    for place, name in enumerate(sorted(driven, key=lambda name: -driven[name])[:2]):
        if place == 0 or driven[name] > 0.2:
            spoken = _SPOKEN.get(name, name.replace("_", " "))
            source = _OTHER_INPUTS.get(name, f"The {spoken} prior")
            share = percent(round(20 * driven[name]) / 20)
            yield f"{source} drives about {share} of the uncertainty in the OFL."


def _shares(summary: SensitivitySummary, output: Output) -> ReportTable:
    rows = [
        [_input_label(row["source"]), *(optional(row[key], "{:.0%}".format) for key in _SHARES)]
        for row in summary["shares"]
        if row["quantity"] == output
    ]
    return ReportTable(
        f"Shares of the uncertainty: {_OUTPUTS[output]}", list(_SHARES.values()), rows
    )


def _narrowing(summary: SensitivitySummary) -> list[str]:
    return [
        f"{_INFORMATION[row['information']]} would narrow the OFL for {row['year']} by about "
        f"{max(row['narrowing'], 0):.0%}, from a log SD of {row['log_sd_before']:.2f} to "
        f"{row['log_sd_after']:.2f}."
        for row in summary["information"]
        if row["narrowing"] is not None
    ]


def _elasticities(title: str, means: Mapping[Output, Mapping[str, float]]) -> ReportTable:
    rows = [
        [_input_label(name), *(f"{own[name]:z.2f}" for own in means.values())]
        for name in means.get("ofl", ())
    ]
    return ReportTable(title, [_OUTPUTS[name] for name in means], rows)


def _without_each_index(summary: SensitivitySummary) -> ReportTable:
    outputs = list(summary["elasticity"])
    rows = []
    for one in summary["index_influence"]:
        changes = [*(one[output] for output in outputs), one["ofl_spread"]]
        rows.append([one["index"], *(f"{change:+z.1%}" for change in changes)])
    headings = [*(_OUTPUTS[output] for output in outputs), "Log SD of the OFL"]
    return ReportTable("The change without each index", headings, rows)


def _prior_effects(table: pd.DataFrame) -> ReportTable:
    shown = {"median": "Median", "q025": "2.5%", "q975": "97.5%"}
    rows = []
    for (name, key), own in table[table["quantity"] == "ofl"].groupby(
        ["parameter", "key"], sort=False
    ):
        own = own.set_index("summary").loc[list(shown)]
        errors = (own["se"] * own["key_value"] / own["value"]).abs()
        cells = [f"{a:z.2f} ± {b:.2f}" for a, b in zip(own["elasticity"], errors, strict=True)]
        rows.append([f"{_input_label(name)}, {key}", number(own["key_value"].iloc[0]), *cells])
    title = "The OFL's percent change for a 1% rise in each number of each prior"
    return ReportTable(title, ["Now", *shown.values()], rows)


def _conflicts(summary: SensitivitySummary) -> ReportTable:
    table, rows = summary["conflicts"], []
    for one in table:
        figures = (one["shift"], one["sd_ratio"], one["surprise"])
        rows.append([_input_label(one["parameter"]), *(f"{figure:z.2f}" for figure in figures)])
    marked = tuple(place for place, one in enumerate(table) if one["conflict"])
    headings = ["Shift, in prior SDs", "SD over the prior's", "Surprise (a conflict if over 2)"]
    return ReportTable("Priors against the data", headings, rows, marked)


def _details(summary: SensitivitySummary, tables: Mapping[str, pd.DataFrame]) -> Iterator[Item]:
    """The figures, the effects of the priors, and the other outputs' shares."""
    from dlmodels.analysis.sensitivity import figures  # Matplotlib is slow to import

    yield figures.tornado(tables["elasticities"], _OUTPUTS, _input_label)
    yield figures.by_year(tables["catch_elasticities"], _OUTPUTS)
    if "observation_influence" in tables:
        yield figures.influences(tables["observation_influence"])
    shown = [_prior_effects(tables["prior_derivatives"]), _conflicts(summary)]
    shown += [_shares(summary, output) for output in summary["elasticity"] if output != "ofl"]
    yield from (table for table in shown if table.rows)
    yield (
        "Driven is the share by which widening each prior, or the errors, would widen the result. "
        "Shapley and Sobol share out the variance of its log among the parameters as they were "
        "kept or fitted. Linear is the same by derivatives, as if the parameters were independent."
    )
    if summary["defaults"]:
        yield Bullets("Defaults used", summary["defaults"])


def sensitivity_report(summary: SensitivitySummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """What drives the OFL, what would narrow it, and the mean elasticities."""
    means = {
        output: {name: value for name, value in own.items() if name != "catch"}
        | {"all_catch": sum(own["catch"].values())}
        for output, own in summary["elasticity"].items()
    }
    shown = [
        _elasticities("The mean percent change within a draw, for a 1% rise in each input", means),
        _elasticities(
            "The same for fixed inputs, with the indices fitted anew",
            summary["reweighed_elasticity"],
        ),
        _shares(summary, "ofl"),
        _without_each_index(summary),
    ]
    lead = [headline(summary), *_drivers(summary["shares"]), *_narrowing(summary)]
    return Report(
        f"{summary['name']}: sensitivity",
        summary,
        [*lead, *(table for table in shown if table.rows)],
        [partial(_details, summary, tables)],
    )
