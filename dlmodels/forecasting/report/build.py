"""The report of a forecast or an update."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dlmodels.base.formatting import amount, listed, number, percent
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.forecasting.report.tables import (
    changes_table,
    limits_table,
    new_rows_table,
    options_table,
    production_table,
    rules_table,
    surveys_table,
)
from dlmodels.forecasting.summary import ForecastSummary
from dlmodels.report.items import Fragment, Item, Note
from dlmodels.report.report import Report

_EVENTS = {
    "decline": "a decline",
    "below_threshold": "ending under the threshold",
    "not_rebuilt": "ending under Bmsy",
}


def forecast_report(
    summary: ForecastSummary, tables: Mapping[str, pd.DataFrame], labels: Mapping[str, str]
) -> Report:
    """What any update moved, the next surveys, and the catch options.

    `labels` are those of the models' parameters, by their names.
    """

    def survey_details() -> Iterator[Item]:
        from dlmodels.forecasting.report.figures import survey_figure

        if summary["indices"]:
            yield survey_figure(summary, tables)

    def biomass_details() -> Iterator[Item]:
        from dlmodels.forecasting.report.figures import biomass_figure

        yield biomass_figure(summary, tables)

    def closing_details() -> Iterator[Item]:
        from dlmodels.forecasting.report.figures import options_figure, risk_figure

        if "options" in tables:
            yield options_figure(summary, tables)
            yield risk_figure(summary, tables)
        yield rules_table(summary)
        yield Note(summary["rules"]["note"])
        template = "age_model.html" if "age" in summary else "members.html"
        yield Fragment(__package__, template, {"titles": MODEL_TITLES, "labels": labels})

    update = summary["update"]
    return Report(
        summary["name"],
        summary,
        lead=[_headline(summary), lambda: [summary["description"]]],
        body=[
            new_rows_table(update) if update else None,
            changes_table(update) if update else None,
            survey_details,
            surveys_table(summary),
            biomass_details,
            production_table(summary),
            limits_table(summary),
            options_table(summary),
            _options_note(summary),
            *_risk_sentences(summary),
            closing_details,
        ],
        usual_failure="This forecast failed its checks. Do not use it for advice.",
        command_purpose="fit all the rows afresh" if update else "repeat this",
    )


def _headline(summary: ForecastSummary) -> str:
    weights = [f"{one['model']} {one['weight']:.0%}" for one in summary["members"] if one["weight"]]
    model = MODEL_TITLES[summary["model"]]
    if len(weights) > 1:
        model += f" ({listed(weights)})"
    kind = "Updated forecast" if summary["update"] else "Forecast"
    return (
        f"{kind} of {summary['name']} to {summary['advice_year'] + summary['years'] - 1}, from "
        f"data to {summary['last_survey_year']}. Model: {model}."
    )


def _options_note(summary: ForecastSummary) -> Note:
    source = "Catch options need a catch table and a model that uses it."
    if summary["advice"]["options"]:
        models = listed(MODEL_TITLES[model].lower() for model in summary["advice"]["models"])
        source = (
            f"The options come from the models in which catch lowers biomass: {models}. A catch "
            "that holds the stock level is not an overfishing limit, and does not rebuild it."
        )
    return Note(f"A decline is from the start of {summary['advice_year']}. {source}")


def _risk_sentences(summary: ForecastSummary) -> Iterator[str]:
    """The catches that meet the chosen risk, and what they were before any update."""
    advice, update = summary["advice"], summary["update"]
    earlier = update["earlier"]["catch_at_risk"] if update else {}
    for event, catch in advice["catch_at_risk"].items():
        chance = f"the chance of {_EVENTS[event]}"
        if catch is None:
            sentence = f"Even with no catch {chance} is over {percent(advice['risk'])}"
        else:
            yearly = amount(catch, summary["units"])
            sentence = f"At {yearly} a year {chance} is {percent(advice['risk'])}"
        if event in earlier:
            before = earlier[event]
            words = "no catch would do" if before is None else number(before)
            sentence += f" (before the update: {words})"
        yield f"{sentence}."
