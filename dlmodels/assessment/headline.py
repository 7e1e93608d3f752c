"""The advice of an assessment in one sentence."""

from dlmodels.advice.years import decided_row, fixed_year_count, ofl_interval
from dlmodels.base.errors import year_ranges
from dlmodels.base.formatting import amount, number
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.report.quantities import Summary
from dlmodels.results.summary import Interval


def leading_ofl(summary: Summary) -> tuple[int, Interval]:
    """The first year that is being decided, and the median and 95% interval of its OFL."""
    if "advice" not in summary or not fixed_year_count(summary["advice"]):
        return summary["advice_year"], summary["quantities"]["ofl"]
    row = decided_row(summary["advice"])
    return row["year"], ofl_interval(row)


def fixed_catch_note(summary: Summary) -> str:
    """Which years' catches are fixed, as a sentence; or nothing, if none is."""
    count = fixed_year_count(summary["advice"]) if "advice" in summary else 0
    if not count:
        return ""
    years = year_ranges(range(summary["advice_year"], summary["advice_year"] + count))
    if count == len(summary["advice"]["years"]):
        return (
            f"The catch is fixed in every projected year, {years}, so none is left to decide: "
            "raise advice.projection_years."
        )
    return f"The catch is already fixed for {years}."


def headline(summary: Summary) -> str:
    """The advice for the first year that is being decided."""
    year, ofl = leading_ofl(summary)
    median = amount(ofl["median"], summary["units"])
    return (
        f"{summary['name']}, {METHOD_TITLES[summary['method']]}: the OFL for {year} is {median} "
        f"(95% interval {number(ofl['q025'])} to {number(ofl['q975'])}). "
        f"{fixed_catch_note(summary)}"
    ).strip()
