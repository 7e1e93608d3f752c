"""Samplers side by side."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dlmodels.analysis.samplers.summary import SamplerRow, SamplersSummary
from dlmodels.base.formatting import optional
from dlmodels.report.items import ReportFigure, ReportTable
from dlmodels.report.report import Report

_EXPLANATION = (
    "Error is the largest gap in a cumulative probability of any parameter or result. Coverage "
    "is the least share of the reference that a 95% interval holds. Error over claimed is near "
    "1 if the effective size is honest. Laplace's draws are independent but biased, so judge "
    "it by its error. A gradient counts as one evaluation."
)


def _cells(row: SamplerRow) -> dict[str, str]:
    return {
        "Failed": f"{row['failed']} of {row['runs']}",
        "Compile (s)": optional(row["compile_seconds"]),
        "Run (s)": optional(row["seconds"]),
        "Effective draws a second": optional(row["per_second"]),
        "An evaluation": optional(row["per_evaluation"]),
        "Error": optional(row["error"]),
        "Coverage": optional(row["coverage"]),
        "Error over claimed": optional(row["error_ratio"]),
    }


def _figures(table: pd.DataFrame) -> Iterator[ReportFigure]:
    """Error against time and against evaluations, for every run."""
    from matplotlib.ticker import LogFormatter

    from dlmodels.report import canvas  # Matplotlib is slow to import

    figure, panels = canvas.panels(2, height=3.4, top=0.4)
    for axes, key in zip(panels, ("seconds", "evaluations"), strict=True):
        axes.set(xscale="log", yscale="log", xlabel=key.capitalize(), ylabel="Error")
        for place, (name, runs) in enumerate(table.groupby("sampler", sort=False)):
            runs = runs[1:] if key == "seconds" else runs
            colour, label = canvas.COLOURS[place % 6], canvas.shorten(name)
            axes.plot(runs[key], runs["error"], "osD^vP"[place % 6], color=colour, label=label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter(LogFormatter(labelOnlyBase=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncols=6)
    caption = "Each point is a run. The first of each sampler also compiles, so it has no time."
    yield canvas.finish(figure, "Error and cost", caption)


def samplers_report(summary: SamplersSummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """A row for each sampler."""
    samplers = summary["samplers"]
    table = ReportTable(
        f"Against a reference worth {summary['reference']['effective_draws']:,.0f} draws",
        list(_cells(samplers[0])),
        [[row["sampler"], *_cells(row).values()] for row in samplers],
    )
    figures = partial(_figures, tables["runs"])
    return Report(f"{summary['name']}: samplers", summary, [table, _EXPLANATION], [figures])
