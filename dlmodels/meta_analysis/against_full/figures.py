"""The report of status priors against a full assessment."""

from typing import TYPE_CHECKING

import pandas as pd

from dlmodels.base.labels import METHOD_TITLES
from dlmodels.base.toml_values import toml_value
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK
from dlmodels.report.items import ReportFigure
from dlmodels.report.pages import render

if TYPE_CHECKING:
    from dlmodels.meta_analysis.against_full.run import FullComparison

_TITLES = {"b0": "Unfished biomass", "current_biomass": "Final biomass", "current_status": "Status"}
_BOX = {"q025": "whislo", "q25": "q1", "median": "med", "q75": "q3", "q975": "whishi"}


def _error_figure(errors: pd.DataFrame) -> ReportFigure | None:
    """Figs. 4-5 of Cope et al. (2015), for one stock."""
    if errors.empty:
        return None
    figure, panels = canvas.panels(len(_TITLES), columns=1, height=2.4)
    for axes, (quantity, title) in zip(panels, _TITLES.items(), strict=True):
        rows = errors[errors["quantity"] == quantity]
        labels = [
            f"{METHOD_TITLES[row.method]}{'' if row.converged else ' (failed)'}\n"
            + canvas.shorten(row.prior)
            for row in rows.itertuples()
        ]
        axes.axhline(0, color=GREY)
        axes.bxp(
            rows.rename(columns=_BOX).assign(label=labels).to_dict("records"),
            showfliers=False,
            patch_artist=True,
            boxprops={"facecolor": BLUE, "alpha": 0.45},
            medianprops={"color": INK},
        )
        axes.set(title=title, ylabel="Relative error")
    caption = "Boxes hold 50% of the draws and whiskers 95%. Zero is the full assessment."
    return canvas.finish(figure, "Relative error", caption)


def full_comparison_html(comparison: "FullComparison") -> str:
    """The report of `comparison`."""
    with canvas.report_style():
        figure = _error_figure(comparison.errors())
    return render(
        "full_comparison.html",
        comparison.summary,
        figure=figure,
        titles=METHOD_TITLES,
        quantities=_TITLES,
        toml=toml_value,
    )
