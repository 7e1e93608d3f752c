"""Numbers and quantities in words, for the terminal and the report alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from dlmodels.methods.names import BIOMASSES, CATCHES, METHOD_TITLES, QUANTITY_LABELS
from dlmodels.priors.names import UNDATED_STATUS
from dlmodels.priors.parameters import PARAMETERS

Summary = Mapping[str, Any]

_PRIOR_HEADINGS = {
    "productivity": "P",
    "susceptibility": "S",
    "vulnerability": "V",
    "concern": "Concern",
    "quality_productivity": "Quality of P",
    "quality_susceptibility": "Quality of S",
    "quality_overall": "Quality overall",
    "status_mean": "Status mean",
    "status_sd": "Status SD",
    "status": "Assessed status",
    "steepness": "Steepness",
    "steepness_sd": "SD",
    "r0": "R0",
    "sigma": "Sigma",
    "mean": "Prior mean",
    "sd": "Prior SD",
    "log_sd": "Log SD",
    "mu": "Mu",
    "tau": "Tau",
}
MSE_HEADINGS = {
    "final_status": "Final status",
    "probability_overfishing": "Overfishing %",
    "probability_below_target": "Below target %",
    "probability_overfished": "Overfished %",
    "probability_extinct": "Extinct %",
    "ofl_share": "Share of OFL %",
    "aav": "AAV %",
}


class Listing(NamedTuple):
    """A table of text. Each row has a label and then a cell for each heading."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    marked: tuple[int, ...] = ()
    """The rows that a report highlights."""
    links: tuple[str | None, ...] = ()
    """For each row, the path that its label leads to in a report."""


def plain_text(item: "str | Listing") -> str:
    """A sentence as it is, or a table in columns."""
    if isinstance(item, str):
        return item
    rows = [["", *item.headings], *item.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
    return "\n".join([item.title, *lines])


def optional(value: float | None, form: Callable[[float], str] | None = None) -> str:
    """A number that may be missing."""
    return "-" if value is None or math.isnan(value) else (form or number)(value)


def number(value: float) -> str:
    """Three significant figures, or every digit before the decimal point."""
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(float(f'{value:.3g}')))))}f}"


def percent(share: float) -> str:
    """A probability, never rounded to none or to certainty."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def with_units(label: str, units: str) -> str:
    """A label followed by its units, if there are any."""
    return f"{label} ({units})" if units else label


def biomass_units(summary: Mapping[str, Any]) -> str:
    """The units of B0. Spawning output has those of the user's fecundity, which are unknown."""
    return "" if summary["biomass"] == "spawning output" else summary["units"]


def biomass_label(summary: Mapping[str, Any]) -> str:
    """What B measures in this result, with its units."""
    return with_units(summary["biomass"].capitalize(), biomass_units(summary))


def quantity_label(name: str, summary: Mapping[str, Any]) -> str:
    """How tables and axes name a quantity. `name` may end in a qualifier, as in `q[survey]`."""
    base, _, qualifier = name.partition("[")
    label = (QUANTITY_LABELS.get(base) or PARAMETERS[base].label).format(**summary)
    label += f": {qualifier[:-1]}" if qualifier else ""
    if base in BIOMASSES:
        return with_units(label, biomass_units(summary))
    return with_units(label, summary["units"]) if base in CATCHES else label


def headline(summary: Mapping[str, Any]) -> str:
    """The advice in one sentence."""
    ofl = summary["quantities"]["ofl"]
    amount = f"{number(ofl['median'])} {summary['units']}".strip()
    return (
        f"{summary['name']}, {METHOD_TITLES[summary['method']]}: the OFL for "
        f"{summary['advice_year']} is {amount} (95% interval {number(ofl['q025'])} to "
        f"{number(ofl['q975'])})."
    )


def prior_headline(summary: Mapping[str, Any]) -> str:
    """What an analysis of priors found, in one sentence."""
    if "mean" not in summary:
        return f"An analysis of {summary['stocks']} stocks. The table gives the prior of each."
    return (
        f"{PARAMETERS[summary['parameter']].label}: mean {number(summary['mean'])}, SD "
        f"{number(summary['sd'])} (95% interval {number(summary['q025'])} to "
        f"{number(summary['q975'])})."
    )


def paste_advice(summary: Mapping[str, Any]) -> tuple[str, str]:
    """How to use what an analysis found, and the line for a stock file."""
    if summary["line"] is None:
        line = 'status = { dist = "beta", mean = MEAN, sd = SD, year = YEAR }'
        return "To use a stock's row, fill this in under [priors] in its stock file:", line
    undated = summary["parameter"] == "status" and "year" not in summary["prior"]
    return f"{UNDATED_STATUS} " * undated + "Paste under [priors] in a stock file:", summary["line"]


def prior_rows(records: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[list[str]]]:
    """The headings of a table of stocks, and its rows as text, each led by the stock's name."""
    keys = [key for key in _PRIOR_HEADINGS if key in records[0]]
    rows = [[row[key] for key in ("stock", *keys)] for row in records]
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    return [_PRIOR_HEADINGS[key] for key in keys], cells


def method_title(name: str) -> str:
    """How a method of a study is shown: a built-in one by its title, and any other as named."""
    return METHOD_TITLES.get(name, name)


def measure_text(name: str, value: float | None) -> str:
    """A performance measure, in the unit of its heading."""
    if value is None:
        return "-"
    return {"final_status": f"{value:.2f}", "aav": f"{value:.1f}"}.get(name, f"{100 * value:,.0f}")
