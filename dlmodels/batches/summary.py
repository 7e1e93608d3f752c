"""The `summary.json` of a batch."""

from typing import Literal, TypedDict

from dlmodels.results.summary import RunSummary, Verdict


class StockRow(TypedDict):
    """One stock, in the order of the columns of `summary.csv`. What it does not give is None."""

    stock: str  # its label, which no other has
    name: str
    outcome: Literal["assessed", "not converged", "failed"]
    method: str | None
    advice_year: int | None
    year: int | None  # the first whose catch is not fixed; the OFL, status and limits are for it
    units: str | None
    recent_catch: float | None  # the mean of the last three years
    ofl_median: float | None
    ofl_q025: float | None
    ofl_q975: float | None
    current_status_median: float | None
    current_status_q025: float | None
    current_status_q975: float | None
    msy_median: float | None
    msy_q025: float | None
    msy_q975: float | None
    b0_median: float | None
    b0_q025: float | None
    b0_q975: float | None
    abc: float | None
    acl: float | None
    probability_overfished: float | None
    rejected_fraction: float | None
    warnings: list[str]
    error: str | None
    folder: str | None  # within the batch's


class BatchSummary(RunSummary):
    """Many stocks, assessed or not."""

    stocks: list[StockRow]
    reports: bool  # whether each stock's folder holds its whole result
    diagnostics: Verdict
