"""Which year of a projection is being decided, and what its row gives."""

from dlmodels.advice.summary import AdviceSummary, AdviceYear
from dlmodels.results.summary import Interval


def fixed_year_count(advice: AdviceSummary) -> int:
    """How many of the first projected years have a catch that the stock file fixes."""
    if "fixed_years" in advice:
        return len(advice["fixed_years"])
    # Earlier releases stored no such key. Only a fixed catch differs from its year's ACL.
    return sum(row["catch"] != row["acl"] for row in advice["years"])


def decided_row(advice: AdviceSummary) -> AdviceYear:
    """The limits of the first year whose catch is not fixed, or of the last if all are."""
    return advice["years"][min(fixed_year_count(advice), len(advice["years"]) - 1)]


def ofl_interval(row: AdviceYear) -> Interval:
    """The OFL of a projected year."""
    return {"median": row["ofl"], "q025": row["ofl_q025"], "q975": row["ofl_q975"]}


def status_interval(row: AdviceYear) -> Interval:
    """The status at the start of a projected year."""
    return {"median": row["status"], "q025": row["status_q025"], "q975": row["status_q975"]}
