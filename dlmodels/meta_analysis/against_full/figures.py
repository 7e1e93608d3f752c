"""The figure of status priors against a full assessment."""

from collections.abc import Mapping

import pandas as pd

from dlmodels.base.labels import METHODS
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK
from dlmodels.report.items import ReportFigure

_BOX = {"q025": "whislo", "q25": "q1", "median": "med", "q75": "q3", "q975": "whishi"}


def error_figure(errors: pd.DataFrame, titles: Mapping[str, str]) -> ReportFigure:
    """Figs. 4-5 of Cope et al. (2015), for one stock: a panel for each quantity in `titles`."""
    figure, panels = canvas.panels(len(titles), columns=1, height=2.4)
    for axes, (quantity, title) in zip(panels, titles.items(), strict=True):
        rows = errors[errors["quantity"] == quantity]
        labels = [
            f"{METHODS[row.method].title}{'' if row.converged else ' (failed)'}\n"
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
