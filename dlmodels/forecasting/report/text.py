"""Forecasts and hindcasts in words, for the terminal and the report alike."""

from typing import Any

from dlmodels.base.formatting import number, percent, with_units
from dlmodels.forecasting.names import BASELINE_TITLES, MODEL_TITLES, RULE_TITLES
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

PRODUCTION_LABELS = {
    "msy": "MSY",
    "bmsy": "Bmsy",
    "hmsy": "Harvest rate at MSY, Hmsy",
    "current_biomass": "Current biomass",
    "current_status": "Current status, B/K",
    "current_b_over_bmsy": "Current B/Bmsy",
    "last_b_over_bmsy": "B/Bmsy in the last catch's year",
    "last_h_over_hmsy": "H/Hmsy in the last catch's year",
}
_EVENTS = {
    "decline": "a decline",
    "below_threshold": "ending under the threshold",
    "not_rebuilt": "ending under Bmsy",
}


def method_name(method: str) -> str:
    return (MODEL_TITLES | BASELINE_TITLES | RULE_TITLES)[method]


def _maybe(value: float | None, form: str = "") -> str:
    return "" if value is None else format(value, form) if form else number(value)


def biomass_label(summary: Summary) -> str:
    """What the forecast's biomass is measured in."""
    if summary["model"] == "age":
        return with_units("Spawning biomass", summary["units"])
    survey = summary["biomass_in"]
    return with_units("Biomass", summary["units"] if survey is None else f"as '{survey}'")


def surveys_listing(summary: Summary) -> ReportTable | None:
    rows = [
        [name, str(row["year"]), *(number(row[key]) for key in ("median", "q10", "q90"))]
        for name, years in summary["indices"].items()
        for row in years
    ]
    title = "The next surveys, if fishing goes on as hard as it last did"
    return ReportTable(title, ["Year", "Median", "10%", "90%"], rows) if rows else None


def options_listing(summary: Summary) -> ReportTable:
    """How each catch option ends."""
    advice = summary["advice"]
    ending = advice["unchanged_fishing"][-1] | {"end_biomass": summary["biomass"][-1]}
    labelled = [("Unchanged fishing", ending)] * (not advice["options"])
    for option in advice["options"]:
        catches = [number(year["catch"]) for year in option["years"]]
        labelled.append(
            (catches[0] if len(set(catches)) == 1 else "; ".join(catches), option["years"][-1])
        )
    risks = {"decline": "Decline", "below_threshold": f"Under {number(advice['threshold'])}"}
    if summary["model"] == "age":
        risks |= {"overfishing": f"Overfishing in {ending['year']}", "rebuilt": "Rebuilt"}
    rows = [
        [
            label,
            number(last["end_biomass"]["median"]),
            *(percent(last[f"probability_{e}"]) for e in risks),
        ]
        for label, last in labelled
    ]
    title = with_units("Yearly catch", summary["units"])
    title += f" from {summary['advice_year']}, and the stock after {ending['year']}"
    return ReportTable(title, [biomass_label(summary), *risks.values()], rows)


def limits_listing(summary: Summary) -> ReportTable | None:
    """The age model's advice."""
    if summary["model"] != "age":
        return None
    rows = [
        [
            str(row["year"]),
            *map(number, (row["ofl"]["median"], row["catch"], row["spawning_biomass"]["median"])),
            "{} to {}".format(*(number(row["spawning_biomass"][key]) for key in ("q10", "q90"))),
            percent(row["probability_rebuilt"]),
        ]
        for row in summary["advice"]["limits"]
    ]
    points = summary["age"]
    title = (
        f"Catch with a {percent(summary['advice']['risk'])} chance of overfishing, for Fmsy "
        f"{number(points['fmsy'])} and Bmsy {number(points['bmsy'])}"
    )
    headings = ["OFL", "Catch", biomass_label(summary), "80% interval", "Rebuilt next year"]
    return ReportTable(title, headings, rows)


def risk_sentences(summary: Summary) -> list[str]:
    """The catches that meet the chosen risk, and what they were before any update."""
    advice, sentences = summary["advice"], []
    earlier = summary["update"]["earlier"]["catch_at_risk"] if summary["update"] else {}
    for event, catch in advice["catch_at_risk"].items():
        chance = f"the chance of {_EVENTS[event]}"
        if catch is None:
            sentence = f"Even with no catch {chance} is over {percent(advice['risk'])}"
        else:
            amount = f"{number(catch)} {summary['units']}".strip()
            sentence = f"At {amount} a year {chance} is {percent(advice['risk'])}"
        if event in earlier:
            sentence += f" (before the update: {_maybe(earlier[event]) or 'no catch would do'})"
        sentences.append(f"{sentence}.")
    return sentences


def production_listing(summary: Summary) -> ReportTable | None:
    for member in summary["members"]:
        if member["model"] == "production":
            rows = [
                [
                    label,
                    *(
                        number(member["quantities"][name][key])
                        for key in ("median", "q025", "q975")
                    ),
                ]
                for name, label in PRODUCTION_LABELS.items()
            ]
            title = with_units("The surplus production model", summary["units"])
            return ReportTable(title, ["Median", "2.5%", "97.5%"], rows)
    return None


def rules_listing(summary: Summary) -> ReportTable:
    rules = summary["rules"]
    rows = [
        [title, _maybe(rules[name].get("multiplier"), ".3f"), _maybe(rules[name]["catch"])]
        for name, title in RULE_TITLES.items()
    ]
    return ReportTable(
        "The empirical rules", ["Multiplier", with_units("Catch", summary["units"])], rows
    )


def update_listings(summary: Summary) -> list[ReportTable]:
    """The new rows beside what was expected, and how the medians moved."""
    update, rows = summary["update"], []
    for row in update["rows"]:
        expected = row["forecast"]
        label = row["name"] if row["table"] == "indices" else f"{row['table']} {row['name']}"
        text = (
            ""
            if expected is None
            else "{} ({} to {})".format(
                *(number(expected[key]) for key in ("median", "q025", "q975"))
            )
        )
        label = "catch" if label == "catch all" else label
        rows.append([label, str(row["year"]), _maybe(row["value"]), _maybe(row["was"]), text])
    moves = [
        [
            row["name"] or "Biomass",
            str(row["year"]),
            number(row["before"]),
            number(row["after"]),
            f"{row['change']:+.0%}",
        ]
        for row in update["changes"]
    ]
    title = f"{len(rows)} new row(s); {update['known_rows']} more were known already"
    return [
        ReportTable(title, ["Year", "Value", "Replaces", "Forecast (95%)"], rows),
        ReportTable("What moved, in the medians", ["Year", "Before", "After", "Change"], moves),
    ]


def scores_listing(scores: list[dict[str, Any]], horizon: int) -> ReportTable:
    """The scores of each method, this many years ahead."""
    chosen = [row for row in scores if row["horizon"] == horizon]
    rows = [
        [
            method_name(row["method"]),
            *(_maybe(row[key], ".3f") for key in ("rmse", "mase", "crps")),
            f"{row['bias']:+.3f}",
            *(_maybe(row[key], ".0%") for key in ("coverage80", "coverage95")),
        ]
        for row in chosen
    ]
    title = f"{horizon} year(s) ahead: {chosen[0]['forecasts']} forecasts of the log surveys"
    return ReportTable(title, ["RMSE", "MASE", "CRPS", "Bias", "In 80%", "In 95%"], rows)


def hindcast_listings(summary: Summary) -> list[ReportTable]:
    """The scores, and the advice at each origin."""
    horizons = sorted({row["horizon"] for row in summary["scores"]})
    listings = [scores_listing(summary["scores"], horizon) for horizon in horizons]
    rows = [
        [str(row["origin"]), *(_maybe(row[key]) for key in ("model", *RULE_TITLES, "next_catch"))]
        for row in summary["advice"]
    ]
    event = "overfishing" if summary["model"] == "age" else "decline"
    headings = [f"{percent(summary['risk'])} risk of {event}", *RULE_TITLES.values(), "Next catch"]
    title = with_units("Advice at each origin", summary["units"])
    return listings + [ReportTable(title, headings, rows)] * bool(rows)
