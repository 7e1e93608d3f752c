"""The reports of a forecast and of a hindcast."""

from typing import TYPE_CHECKING

from dlmodels.forecasting.report import figures, text
from dlmodels.forecasting.state_space.priors import FORECAST_PARAMETERS
from dlmodels.report import canvas
from dlmodels.report.pages import render

if TYPE_CHECKING:
    from dlmodels.forecasting.hindcasting.result import Hindcast
    from dlmodels.forecasting.result import Forecast


def _parameter_label(name: str) -> str:
    kind, bracket, rest = name.partition("[")
    return FORECAST_PARAMETERS[kind].label + (f": {rest[:-1]}" if bracket else "")


def forecast_html(result: "Forecast") -> str:
    """The report of a forecast or an update."""
    drawn = {"biomass": figures.biomass_figure}
    if result.summary["indices"]:
        drawn |= {"surveys": figures.survey_figure}
    if "options" in result.tables:
        drawn |= {"options": figures.options_figure, "risk": figures.risk_figure}
    with canvas.report_style():
        pictures = {name: draw(result.summary, result.tables) for name, draw in drawn.items()}
    return render(
        "forecast.html", result.summary, figures=pictures, text=text, parameter=_parameter_label
    )


def hindcast_html(result: "Hindcast") -> str:
    """The report of a hindcast."""
    with canvas.report_style():
        drawn = (figures.skill_figure, figures.hindcast_figure)
        pictures = [draw(result.summary, result.tables) for draw in drawn]
    return render("hindcast.html", result.summary, figures=pictures, text=text)
