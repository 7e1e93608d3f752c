"""An AGEPRO projection in words, for the terminal and the report alike."""

from dlmodels.base.formatting import number, percent
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

LABELS = {
    "spawning_biomass": "Spawning biomass (t)",
    "catch": "Catch (t)",
    "fishing": "F, summed over fleets",
    "landings": "Landings (t)",
    "discards": "Discards (t)",
    "january_biomass": "Biomass on 1 January (t)",
    "mean_biomass": "Mean biomass (t)",
    "recruits": "Recruits, entering the next year",
}
_COLUMNS = {"mean": "Mean", "sd": "SD", "q05": "5%", "median": "Median", "q95": "95%"}


def _solutions(summary: Summary) -> list[ReportTable]:
    listings = []
    if aim := summary["rebuilding"]:
        title = f"Rebuilding to {number(aim['target'])} t by {aim['year']}"
        fishing = "none" if aim["fishing"] is None else number(aim["fishing"])
        row = [
            LABELS[aim["measure"]],
            fishing,
            percent(aim["probability"]),
            percent(aim["achieved"]),
        ]
        listings.append(ReportTable(title, ["F", "Chance wanted", "Chance reached"], [row]))
    if aim := summary["p_star"]:
        rows = [[f"{row['probability']:g}", number(row["catch"])] for row in aim["catches"]]
        title = f"The catch in {aim['year']} for each chance of an F over {aim['fishing']:g}"
        listings.append(ReportTable(title, ["Catch (t)"], rows))
    return listings


def projection_listings(summary: Summary, whole: bool) -> list[ReportTable]:
    """Any solved F or catches, the quantities by year, and the chances of the thresholds."""
    columns = _COLUMNS | (
        {"percentile": f"{summary['percentile']:g}%"} if summary["percentile"] else {}
    )
    listings = _solutions(summary)
    for name in [name for name in LABELS if name in summary][: None if whole else 2]:
        rows = [[str(row["year"]), *(number(row[key]) for key in columns)] for row in summary[name]]
        listings.append(ReportTable(LABELS[name], list(columns.values()), rows))
    limits = dict.fromkeys((row["quantity"], row["threshold"]) for row in summary["thresholds"])
    by_year: dict[int, list[str]] = {}
    for row in summary["thresholds"]:
        by_year.setdefault(row["year"], []).append(percent(row["probability_above"]))
    headings = [f"{LABELS[name]} over {number(limit)}" for name, limit in limits]
    rows = [[str(year), *cells] for year, cells in by_year.items()]
    if rows:
        listings.append(ReportTable("The chance of each threshold", headings, rows))
    return listings
