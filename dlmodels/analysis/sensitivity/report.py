"""The sensitivities of an assessment, in words and tables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.assessment.headline import headline
from dlmodels.base.formatting import number, optional, percent
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "sensitivity"
OUTPUTS = {"ofl": "OFL", "msy": "MSY", "b0": "B0", "current_status": "Current status"}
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
_SHARES = {
    "driven": "Driven",
    "shapley": "Shapley",
    "first_order": "Sobol, first order",
    "total": "Sobol, total",
    "linear": "Linear",
}


def input_label(name: str) -> str:
    """A parameter by its label, and a number of [biology] by its key."""
    base, _, qualifier = name.partition("[")
    if base in PARAMETERS:
        return PARAMETERS[base].label + (f": {qualifier[:-1]}" if qualifier else "")
    return _OTHER_INPUTS.get(name, name)


def _change(value: float) -> str:
    return f"{value:+z.1%}"


def _driver(shares: list[Mapping[str, Any]]) -> Iterator[str]:
    """To the nearest 5%, which is about what the draws can tell."""
    ranked = sorted((row for row in shares if row["driven"]), key=lambda row: -row["driven"])
    for row in [row for row in ranked[:2] if row is ranked[0] or row["driven"] > 0.2]:
        name = row["source"]
        spoken = _SPOKEN.get(name, name.replace("_", " "))
        source = _OTHER_INPUTS.get(name, f"The {spoken} prior")
        share = percent(round(20 * row["driven"]) / 20)
        yield f"{source} drives about {share} of the uncertainty in the OFL."


def _shares(summary: Summary, output: str) -> ReportTable:
    rows = [
        [input_label(row["source"]), *(optional(row[key], "{:.0%}".format) for key in _SHARES)]
        for row in summary["shares"]
        if row["quantity"] == output
    ]
    return ReportTable(
        f"Shares of the uncertainty: {OUTPUTS[output]}", list(_SHARES.values()), rows
    )


def _information(row: Mapping[str, Any]) -> str:
    return (
        f"{_INFORMATION[row['information']]} would narrow the OFL for {row['year']} by about "
        f"{max(row['narrowing'], 0):.0%}, from a log SD of {row['log_sd_before']:.2f} to "
        f"{row['log_sd_after']:.2f}."
    )


def _elasticities(title: str, means: Mapping[str, Mapping[str, float]]) -> ReportTable:
    rows = [
        [input_label(name), *(f"{own[name]:z.2f}" for own in means.values())]
        for name in means.get("ofl", ())
    ]
    return ReportTable(title, [OUTPUTS[name] for name in means], rows)


def digest(summary: Summary) -> list[str | ReportTable]:
    """What drives the OFL, the mean elasticities, and what would narrow it."""
    means = {
        output: {name: value for name, value in own.items() if name != "catch"}
        | {"all_catch": sum(own["catch"].values())}
        for output, own in summary["elasticity"].items()
    }
    found: list[str | ReportTable] = [
        headline(summary),
        *_driver([row for row in summary["shares"] if row["quantity"] == "ofl"]),
        *(_information(row) for row in summary["information"] if row["narrowing"] is not None),
        _elasticities("The mean percent change within a draw, for a 1% rise in each input", means),
        _elasticities(
            "The same for fixed inputs, with the indices fitted anew",
            summary["reweighed_elasticity"],
        ),
        _shares(summary, "ofl"),
    ]
    keys = [*means, "ofl_spread"]
    rows = [[one["index"], *(_change(one[k]) for k in keys)] for one in summary["index_influence"]]
    headings = [OUTPUTS.get(key, "Log SD of the OFL") for key in keys]
    found.append(ReportTable("The change without each index", headings, rows))
    return [item for item in found if isinstance(item, str) or item.rows]


def _prior_effects(table: "pd.DataFrame") -> ReportTable:
    shown = {"median": "Median", "q025": "2.5%", "q975": "97.5%"}
    rows = []
    for (name, key), own in table[table["quantity"] == "ofl"].groupby(
        ["parameter", "key"], sort=False
    ):
        own = own.set_index("summary").loc[list(shown)]
        errors = (own["se"] * own["key_value"] / own["value"]).abs()
        cells = [f"{a:z.2f} ± {b:.2f}" for a, b in zip(own["elasticity"], errors, strict=True)]
        rows.append([f"{input_label(name)}, {key}", number(own["key_value"].iloc[0]), *cells])
    title = "The OFL's percent change for a 1% rise in each number of each prior"
    return ReportTable(title, ["Now", *shown.values()], rows)


def _conflicts(summary: Summary) -> ReportTable:
    keys, table = ("shift", "sd_ratio", "surprise"), summary["conflicts"]
    rows = [[input_label(one["parameter"]), *(f"{one[k]:z.2f}" for k in keys)] for one in table]
    marked = tuple(place for place, one in enumerate(table) if one["conflict"])
    headings = ["Shift, in prior SDs", "SD over the prior's", "Surprise (a conflict if over 2)"]
    return ReportTable("Priors against the data", headings, rows, marked)


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """The figures, the effects of the priors, and the other outputs' shares."""
    from dlmodels.analysis.sensitivity import figures  # Matplotlib is slow to import

    yield figures.tornado(tables["elasticities"], OUTPUTS, input_label)
    yield figures.by_year(tables["catch_elasticities"], OUTPUTS)
    if "observation_influence" in tables:
        yield figures.influences(tables["observation_influence"])
    listings = [_prior_effects(tables["prior_derivatives"]), _conflicts(summary)]
    listings += [_shares(summary, output) for output in list(summary["elasticity"])[1:]]
    yield from (listing for listing in listings if listing.rows)
    yield (
        "Driven is the share by which widening each prior, or the errors, would widen the result. "
        "Shapley and Sobol share out the variance of its log among the parameters as they were "
        "kept or fitted. Linear is the same by derivatives, as if the parameters were independent."
    )
