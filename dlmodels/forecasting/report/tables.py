"""The tables in the report of a forecast."""

from collections.abc import Mapping
from typing import Any

from dlmodels.base.formatting import counted, number, optional, percent, with_interval, with_units
from dlmodels.forecasting.names import RULE_TITLES
from dlmodels.forecasting.summary import ForecastSummary, NewRow, Update
from dlmodels.report.items import ReportTable

_PRODUCTION_LABELS = {
    "msy": "MSY",
    "bmsy": "Bmsy",
    "hmsy": "Harvest rate at MSY, Hmsy",
    "current_biomass": "Current biomass",
    "current_status": "Current status, B/K",
    "current_b_over_bmsy": "Current B/Bmsy",
    "last_b_over_bmsy": "B/Bmsy in the last catch's year",
    "last_h_over_hmsy": "H/Hmsy in the last catch's year",
}


def biomass_label(summary: ForecastSummary) -> str:
    """What the forecast's biomass is measured in."""
    if "age" in summary:
        return with_units("Spawning biomass", summary["units"])
    survey = summary["biomass_in"]
    return with_units("Biomass", summary["units"] if survey is None else f"as '{survey}'")


def surveys_table(summary: ForecastSummary) -> ReportTable | None:
    """The forecast of each survey, if there are any."""
    rows = [
        [name, str(row["year"]), *map(number, (row["median"], row["q10"], row["q90"]))]
        for name, years in summary["indices"].items()
        for row in years
    ]
    title = "The next surveys, if fishing goes on as hard as it last did"
    return ReportTable(title, ["Year", "Median", "10%", "90%"], rows) if rows else None


def options_table(summary: ForecastSummary) -> ReportTable:
    """How each catch option ends or, if there are none, how unchanged fishing does."""
    advice = summary["advice"]
    unchanged = advice["unchanged_fishing"][-1]
    risks = {"decline": "Decline", "below_threshold": f"Under {number(advice['threshold'])}"}
    if "age" in summary:
        risks |= {"overfishing": f"Overfishing in {unchanged['year']}", "rebuilt": "Rebuilt"}

    def row(label: str, biomass: float, chances: Mapping[str, Any]) -> list[str]:
        return [label, number(biomass), *(percent(chances[f"probability_{key}"]) for key in risks)]

    rows = []
    for option in advice["options"]:
        catches, last = [number(year["catch"]) for year in option["years"]], option["years"][-1]
        label = catches[0] if len(set(catches)) == 1 else "; ".join(catches)
        rows.append(row(label, last["end_biomass"]["median"], last))
    if not rows:
        rows.append(row("Unchanged fishing", summary["biomass"][-1]["median"], unchanged))
    title = with_units("Yearly catch", summary["units"])
    title += f" from {summary['advice_year']}, and the stock after {unchanged['year']}"
    return ReportTable(title, [biomass_label(summary), *risks.values()], rows)


def limits_table(summary: ForecastSummary) -> ReportTable | None:
    """The age model's advice."""
    if "age" not in summary:
        return None
    rows = []
    for year in summary["advice"]["limits"]:
        biomass = year["spawning_biomass"]
        medians = map(number, (year["ofl"]["median"], year["catch"], biomass["median"]))
        interval = f"{number(biomass['q10'])} to {number(biomass['q90'])}"
        rows.append([str(year["year"]), *medians, interval, percent(year["probability_rebuilt"])])
    title = (
        f"Catch with a {percent(summary['advice']['risk'])} chance of overfishing, for Fmsy "
        f"{number(summary['age']['fmsy'])} and Bmsy {number(summary['age']['bmsy'])}"
    )
    headings = ["OFL", "Catch", biomass_label(summary), "80% interval", "Rebuilt next year"]
    return ReportTable(title, headings, rows)


def production_table(summary: ForecastSummary) -> ReportTable | None:
    """The reference points and status from the surplus production model, if it was fitted."""
    quantities = {member["model"]: member["quantities"] for member in summary["members"]}
    if "production" not in quantities:
        return None
    rows = []
    for name, label in _PRODUCTION_LABELS.items():
        values = quantities["production"][name]
        rows.append([label, *map(number, (values["median"], values["q025"], values["q975"]))])
    title = with_units("The surplus production model", summary["units"])
    return ReportTable(title, ["Median", "2.5%", "97.5%"], rows)


def rules_table(summary: ForecastSummary) -> ReportTable:
    """The catch by each empirical rule."""
    rules: Mapping[str, Any] = summary["rules"]
    rows = [
        [
            title,
            optional(rules[name].get("multiplier"), "{:.3f}".format),
            optional(rules[name]["catch"]),
        ]
        for name, title in RULE_TITLES.items()
    ]
    headings = ["Multiplier", with_units("Catch", summary["units"])]
    return ReportTable("The empirical rules", headings, rows)


def _new_row(row: NewRow) -> list[str]:
    label = f"{row['table']} {row['name']}"
    if row["table"] == "indices":
        label = row["name"]
    elif (row["table"], row["name"]) == ("catch", "all"):
        label = "catch"
    expected = with_interval(row["forecast"]) if row["forecast"] else "-"
    return [label, str(row["year"]), optional(row["value"]), optional(row["was"]), expected]


def new_rows_table(update: Update) -> ReportTable:
    """The rows of an update, beside what was expected."""
    rows = [_new_row(row) for row in update["rows"]]
    title = f"{counted(len(rows), 'new row')}; {update['known_rows']} more were known already"
    return ReportTable(title, ["Year", "Value", "Replaces", "Forecast (95%)"], rows)


def changes_table(update: Update) -> ReportTable:
    """How an update moved the medians."""
    rows = [
        [
            row["name"] or "Biomass",
            str(row["year"]),
            number(row["before"]),
            number(row["after"]),
            f"{row['change']:+.0%}",
        ]
        for row in update["changes"]
    ]
    return ReportTable("What moved, in the medians", ["Year", "Before", "After", "Change"], rows)
