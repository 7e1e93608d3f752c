"""Stocks for the status meta-analysis: `stock, vulnerability, status, log_se | cv | se`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.priors.evidence import MOST_VULNERABILITY
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table

STOCK_SPELLINGS = ("species", "name", "stock_name", "common_name", "species_name")
WEIGHT_SPELLINGS = ("weights", "weighting", "wt", "attribute_weight")
SCORE_RANGES = {
    "vulnerability": (0, MOST_VULNERABILITY),
    "productivity": (1, 3),
    "susceptibility": (1, 3),
}
_LEAST_STOCKS = 5
_MOST_STATUS = 3
_STATUS_WORDS = ("status", "depletion", "stock_status")
_SPELLINGS = {
    "stock": STOCK_SPELLINGS,
    "status": (
        *_STATUS_WORDS,
        "b_b0",
        *(f"{word}_{year}" for word in _STATUS_WORDS for year in range(1950, 2100)),
    ),
    "log_se": ("se_log", "logse", "log_sd"),
    "cv": ("status_cv",),
    "se": ("sd", "stderr", "std_error", "standard_error", "status_se"),
}


def read_status_table(
    source: TableSource, predictors: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The stocks as `stock`, the predictors, `status, log_se`; and notes."""
    spellings = _SPELLINGS | {name: (name[0], f"{name}_score") for name in predictors}
    layout = Layout(
        "stocks",
        spellings,
        ("stock", *predictors, "status"),
        "Vulnerability is sqrt((3 - P)^2 + (S - 1)^2), and each stock needs a name.",
    )
    table = read_table(source, layout)
    stocks = pd.DataFrame({"stock": table.labels("stock")})
    table.refuse_repeats(stocks, "Give each stock once.")
    if len(stocks) < _LEAST_STOCKS:
        raise InputError(
            f"{table.source}: {len(stocks)} stock(s) cannot show a relationship. Give at least "
            f"{_LEAST_STOCKS}."
        )
    for name in predictors:
        least, most = SCORE_RANGES[name]
        stocks[name] = table.checked(
            name,
            lambda score: least <= score <= most,  # noqa: B023 (it is used at once)
            f"Give a score from {least} to {most}.",
        )
        if stocks[name].nunique() < 2:
            raise InputError(f"{table.source}: every {name} is the same. Add stocks that differ.")
    stocks["status"] = table.checked(
        "status",
        lambda status: 0 < status <= _MOST_STATUS,
        "Give B/B0 as a fraction above 0: write 40% as 0.4.",
    )
    return stocks.assign(log_se=_log_errors(table, stocks["status"].to_numpy())), table.notes


def _log_errors(table: Table, status: np.ndarray) -> np.ndarray:
    column = table.only_column("log_se", "cv", "se")
    if column is None:
        table.note("there is no log_se, cv or se column, so each status is taken as exact.")
        return np.zeros(len(status))
    errors = table.checked(
        column, lambda error: 0 <= error <= 2, "Give a fraction from 0 up: write 10% as 0.1."
    )
    if column == "se":
        table.note("se is read as the error of status itself. For that of its log, name it log_se.")
        errors = errors / status
    return errors if column == "log_se" else log_sd_of_cv(errors)
