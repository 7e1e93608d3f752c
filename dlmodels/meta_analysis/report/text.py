"""A derived prior in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from dlmodels.base.formatting import number
from dlmodels.priors.evidence import UNDATED_STATUS
from dlmodels.priors.parameters import PARAMETERS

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
