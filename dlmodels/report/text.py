"""Numbers and quantities in words, for the terminal and the report alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from dlmodels.advice.years import decided_row, fixed_year_count
from dlmodels.errors import year_ranges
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


def significant(value: float) -> float:
    """Rounded to three significant figures."""
    return float(f"{value:.3g}")


def scale_of(value: float) -> tuple[float, str]:
    """The multiple in which to give numbers of this size, and its name if it is not one."""
    scales = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
    return next((scale for scale in scales if abs(value) >= scale[0]), (1.0, ""))


def number(value: float) -> str:
    """Three significant figures or, under ten million, every digit before the decimal point."""
    if 1e7 <= abs(value) < 1e12:
        size, word = scale_of(significant(value))
        return f"{number(significant(value) / size)} {word}"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(significant(value)))))}f}"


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


def leading_ofl(summary: Summary) -> tuple[int, Mapping[str, float]]:
    """The first year that is being decided, and the median and 95% interval of its OFL."""
    if "advice" not in summary or not fixed_year_count(summary["advice"]):
        return summary["advice_year"], summary["quantities"]["ofl"]
    row = decided_row(summary["advice"])
    return row["year"], {"median": row["ofl"], "q025": row["ofl_q025"], "q975": row["ofl_q975"]}


def fixed_catch_note(summary: Summary) -> str:
    """Which years' catches are fixed, as a sentence; or nothing, if none is."""
    count = fixed_year_count(summary["advice"]) if "advice" in summary else 0
    if not count:
        return ""
    years = year_ranges(range(summary["advice_year"], summary["advice_year"] + count))
    if count == len(summary["advice"]["years"]):
        return (
            f"The catch is fixed in every projected year, {years}, so none is left to decide: "
            "raise advice.projection_years."
        )
    return f"The catch is already fixed for {years}."


def headline(summary: Summary) -> str:
    """The advice for the first year that is being decided."""
    year, ofl = leading_ofl(summary)
    amount = f"{number(ofl['median'])} {summary['units']}".strip()
    return (
        f"{summary['name']}, {METHOD_TITLES[summary['method']]}: the OFL for {year} is {amount} "
        f"(95% interval {number(ofl['q025'])} to {number(ofl['q975'])}). "
        f"{fixed_catch_note(summary)}"
    ).strip()


def changed_data(summary: Summary) -> list[str]:
    """For each result of a comparison whose data are not those of the first, a sentence."""
    first = summary["results"][0]["label"]
    return [
        f"The data of {result['label']} differ from those of {first}. "
        + " ".join(f"{name[0].upper()}{name[1:]}: {what}." for name, what in changes.items())
        for result in summary["results"]
        if (changes := result["data_changes"])
    ]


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
