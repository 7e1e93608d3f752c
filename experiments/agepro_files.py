"""The usual projection of an assessment, by writing an AGEPRO file and running it."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import dlmodels

BOOTSTRAPS, REPEATS, AVERAGE_YEARS, RECRUITMENT_YEARS = 500, 5, 3, 15


def _line(*values: object) -> str:
    return " ".join(f"{value:.9g}" for value in np.hstack(values))


def baseline(
    at_age: pd.DataFrame,
    covariance: np.ndarray,
    spawning_fraction: float,
    harvest: Sequence[tuple[int, float]],
    mohns_rho: float = 0,
) -> dlmodels.Projection:
    """The projection from the assessment's last.

    Numbers are lognormal with this covariance, and divided by 1 + `mohns_rho`. Schedules are the
    last year's and then recent means, and recruits come from the empirical distribution of recent
    ones. `harvest` has AGEPRO's type and value for each year: 0 for an F, and 1 for a catch.
    """
    tables = {
        key: at_age.pivot(index="year", columns="age", values=key) for key in at_age.columns[2:]
    }
    tables["selectivity"] = tables["f"].div(tables["f"].max(axis=1), axis=0)
    last, ages, years = tables["n"].index[-1], tables["n"].shape[1], len(harvest)

    def schedule(key: str, cv: float = 0) -> list[str]:
        later = tables[key].tail(AVERAGE_YEARS).mean()
        later = later / later.max() if key == "selectivity" else later
        rows = [tables[key].iloc[-1], *[later] * (years - 1), np.full(ages, cv)]
        return ["0 1", *map(_line, rows)]

    recruits = tables["n"].iloc[-RECRUITMENT_YEARS:, 0]
    sections = {
        "GENERAL": [_line(last, last + years - 1, 1, ages, REPEATS, 1, 1, 0, 1)],
        "BOOTSTRAP": [f"{BOOTSTRAPS} 1000", "numbers.bsn"],
        "RETROADJUST": [_line(np.full(ages, 1 / (1 + mohns_rho)))],
        "STOCK_WEIGHT": schedule("w_ssb", 0.05),
        "SSB_WEIGHT": ["-1 1"],
        "MEAN_WEIGHT": ["-1 1"],
        "CATCH_WEIGHT": schedule("w_catch", 0.05),
        "NATMORT": schedule("m", 0.1),
        "BIOLOGICAL": ["0", *[_line(spawning_fraction)] * 2],
        "MATURITY": schedule("maturity"),
        "FISHERY": schedule("selectivity"),
        "RECRUIT": ["1000 1 50", "14", *["1"] * years, str(len(recruits)), _line(recruits)],
        "HARVEST": [_line(row) for row in zip(*harvest, strict=True)],
        "BOUNDS": ["100 5"],
        "OPTIONS": ["1 0 0"],
    }
    lines = [line for name, rows in sections.items() for line in (f"[{name}]", *rows)]
    logs = np.random.default_rng(0).multivariate_normal(
        np.log(tables["n"].iloc[-1]), covariance, BOOTSTRAPS
    )
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "numbers.bsn"), np.exp(logs))
        Path(folder, "run.inp").write_text("\n".join(["AGEPRO VERSION 4.0", *lines]))
        return dlmodels.project(Path(folder, "run.inp"))


def by_year(projection: dlmodels.Projection, quantity: str) -> pd.DataFrame:
    """One quantity's statistics."""
    return pd.DataFrame(projection.summary[quantity]).set_index("year")
