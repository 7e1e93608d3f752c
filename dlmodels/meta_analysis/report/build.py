"""The report of an analysis that builds a prior."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import pandas as pd

from dlmodels.base.formatting import number, sentences
from dlmodels.meta_analysis.names import STEEPNESS_METHODS
from dlmodels.meta_analysis.summary import PriorSummary, StockRow
from dlmodels.priors.evidence import UNDATED_STATUS
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.report.items import Code, Fragment, Heading, Item, Note, ReportTable, TextOnly
from dlmodels.report.report import Report

Tables = Mapping[str, pd.DataFrame]

_TITLES = {
    "mortality": "Natural mortality prior",
    "psa": "Productivity-Susceptibility Analysis",
    "status": "Status prior",
    "steepness": "Steepness prior",
}
_HEADINGS = {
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
_PAGE_ONLY = ("concern", "quality_productivity", "quality_susceptibility", "log_sd")
"""The columns for which a terminal has no room."""
_STATISTICS = {"mean": "Mean", "sd": "SD", "q025": "2.5%", "median": "Median", "q975": "97.5%"}


def prior_report(summary: PriorSummary, tables: Tables) -> Report:
    """The distribution and the line to paste; or, with no new stock, a row for each of the old."""
    lead: list[Item | TextOnly | None] = [_short_table(summary), _headline(summary)]
    if "mu" in summary:
        lead.append(TextOnly("From {stocks} stocks: mu {mu:.3f}, tau {tau:.3f}.".format(**summary)))
    if summary["diagnostics"]["converged"]:
        lead += _paste_advice(summary)
    return Report(
        _TITLES[summary["analysis"]],
        summary,
        lead,
        body=[partial(_figures, summary, tables), partial(_details, summary, tables)],
        usual_failure="This fit failed its convergence checks. Do not use its prior.",
    )


def _headline(summary: PriorSummary) -> str:
    if summary["prior"] is None:
        return f"An analysis of {summary['stocks']} stocks. The table gives the prior of each."
    return (
        f"{PARAMETERS[summary['parameter']].label}: mean {number(summary['mean'])}, SD "
        f"{number(summary['sd'])} (95% interval {number(summary['q025'])} to "
        f"{number(summary['q975'])})."
    )


def _paste_advice(summary: PriorSummary) -> tuple[str, Code]:
    if summary["line"] is None:
        blank = 'status = { dist = "beta", mean = MEAN, sd = SD, year = YEAR }'
        return "To use a stock's row, fill this in under [priors] in its stock file:", Code(blank)
    undated = summary["parameter"] == "status" and "year" not in (summary["prior"] or {})
    advice = sentences(UNDATED_STATUS if undated else None, "Paste under [priors] in a stock file:")
    return advice, Code(summary["line"])


def _stock_table(title: str, stocks: Sequence[StockRow], omit: Sequence[str] = ()) -> ReportTable:
    keys = [key for key in _HEADINGS if key in stocks[0] and key not in omit]
    rows = [[stock[key] for key in ("stock", *keys)] for stock in stocks]
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    return ReportTable(title, [_HEADINGS[key] for key in keys], cells)


def _short_table(summary: PriorSummary) -> TextOnly | None:
    if "scores" in summary:
        title, stocks = "Scores", summary["scores"]
    elif summary["prior"] is None:
        title, stocks = "Priors from the other stocks", summary["leave_one_out"]
    else:
        return None
    return TextOnly(_stock_table(f"{title} ({len(stocks)})", stocks, _PAGE_ONLY))


def _figures(summary: PriorSummary, tables: Tables) -> Iterator[Item]:
    from dlmodels.meta_analysis.report import figures, status_figures

    if summary["prior"]:
        yield figures.density_figure(summary, tables.get("predictive"))
    if summary["analysis"] == "psa":
        yield status_figures.psa_figure(tables["stocks"])
    elif summary["analysis"] == "status":
        yield from status_figures.regression_figures(summary, tables)
    elif summary["analysis"] == "steepness":
        from dlmodels.meta_analysis.report import steepness_figures  # it imports JAX

        yield from steepness_figures.steepness_figures(summary, tables)


def _details(summary: PriorSummary, tables: Tables) -> Iterator[Item]:
    """The whole tables, and the method."""
    if "stocks" in tables:
        stocks = tables["stocks"].to_dict("records")
        if summary["analysis"] == "psa":  # its figure labels the stocks by these numbers
            for place, stock in enumerate(stocks, start=1):
                stock["stock"] = f"{place}. {stock['stock']}"
        yield _stock_table("Stocks", stocks)
    if "leave_one_out" in summary:
        yield Heading("Each stock's prior from the others")
        yield Note(
            "When you assess one of these stocks, use its row, so that its data do not count twice."
        )
        yield _stock_table("", summary["leave_one_out"])
    yield Fragment(__package__, "method.html", {"methods": STEEPNESS_METHODS})
    if "parameters" in summary:
        columns = {"mean": "Estimate"} if summary.get("method") == "mixed" else _STATISTICS
        rows = [
            [name.replace("_", " "), *(number(values[key]) for key in columns)]
            for name, values in summary["parameters"].items()
        ]
        yield ReportTable("", list(columns.values()), rows)
