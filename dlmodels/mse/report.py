"""The report of a management strategy evaluation."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from dlmodels.base.toml_values import toml_value
from dlmodels.mse import figures as mse_figures
from dlmodels.mse.text import MSE_HEADINGS, measure_text, method_title
from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure
from dlmodels.report.pages import render

if TYPE_CHECKING:
    from dlmodels.mse.result import MSEResult


def _figures(tables: dict[str, pd.DataFrame], cases: list[dict[str, Any]]) -> list[ReportFigure]:
    own = {
        name: table[table["life_history"] == cases[0]["life_history"]]
        for name, table in tables.items()
    }
    figures = [
        mse_figures.trade_off_figure(own["measures"], cases),
        mse_figures.status_figure(own["by_year"], cases),
        mse_figures.overfishing_figure(own["by_year"], cases),
        mse_figures.variability_figure(own["measures"], cases),
    ]
    for method, errors in (
        own["relative_errors"].groupby("method", sort=False) if "relative_errors" in own else ()
    ):
        if errors["year"].nunique() > 1:
            figures.append(mse_figures.error_figure(errors, str(method)))
    return figures


def mse_html(result: "MSEResult") -> str:
    """The report of `result`."""
    summary = result.summary
    rows = {
        (row["life_history"], row["scenario"], row["method"]): row
        for row in summary["results"] + summary["reference"]
    }
    histories: dict[str, list[dict[str, Any]]] = {}
    for case in summary["cases"]:
        histories.setdefault(case["life_history"], []).append(case)
    with canvas.report_style():
        figures = {name: _figures(result.tables, cases) for name, cases in histories.items()}
    return render(
        "mse.html",
        summary,
        histories=histories,
        rows=rows,
        figures=figures,
        headings=MSE_HEADINGS,
        measure=measure_text,
        title=method_title,
        toml=toml_value,
    )
