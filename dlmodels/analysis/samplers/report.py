"""Samplers side by side."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.base.formatting import optional
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "samplers"
_COLUMNS = {
    "compile_seconds": "Compile (s)",
    "seconds": "Run (s)",
    "per_second": "Effective draws a second",
    "per_evaluation": "An evaluation",
    "error": "Error",
    "coverage": "Coverage",
    "error_ratio": "Error over claimed",
}


def digest(summary: Summary) -> list[str | ReportTable]:
    """A row for each sampler."""
    rows = [
        [row["sampler"], f"{row['failed']} of {row['runs']}", *(optional(row[k]) for k in _COLUMNS)]
        for row in summary["samplers"]
    ]
    size = summary["reference"]["effective_draws"]
    return [
        ReportTable(
            f"Against a reference worth {size:,.0f} draws", ["Failed", *_COLUMNS.values()], rows
        ),
        "Error is the largest gap in a cumulative probability of any parameter or result. Coverage "
        "is the least share of the reference that a 95% interval holds. Error over claimed is near "
        "1 if the effective size is honest. Laplace's draws are independent but biased, so judge "
        "it by its error. A gradient counts as one evaluation.",
    ]


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """Error against time and against evaluations, for every run."""
    from matplotlib.ticker import LogFormatter

    from dlmodels.report import canvas  # Matplotlib is slow to import

    figure, panels = canvas.panels(2, height=3.4, top=0.4)
    for axes, key in zip(panels, ("seconds", "evaluations"), strict=True):
        axes.set(xscale="log", yscale="log", xlabel=key.capitalize(), ylabel="Error")
        for place, (name, runs) in enumerate(tables["runs"].groupby("sampler", sort=False)):
            runs = runs[1:] if key == "seconds" else runs
            colour, label = canvas.COLOURS[place % 6], canvas.shorten(name)
            axes.plot(runs[key], runs["error"], "osD^vP"[place % 6], color=colour, label=label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter(LogFormatter(labelOnlyBase=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncols=6)
    caption = "Each point is a run. The first of each sampler also compiles, so it has no time."
    yield canvas.finish(figure, "Error and cost", caption)
