"""A small AGEPRO file, a small assessment, and a plain scalar projection."""

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

import dlmodels

NUMBERS = np.array([[900.0, 500, 300, 400], [1100, 450, 350, 200]])
M, MATURITY = np.array([0.4, 0.3, 0.2, 0.2]), np.array([0, 0.4, 0.9, 1])
WEIGHT = np.array([0.2, 0.6, 1.1, 1.8])
SELECTIVITY = np.array([[0.1, 0.6, 1, 1], [1, 0.8, 0.3, 0.1]])


def _row(values):
    return " ".join(map(str, values))


def write_agepro(folder, **changes):
    """Two fleets and three years, with nothing random. A section given as None is left out."""
    none = _row([0] * 4)
    sections = {
        "CASEID": ["Small <stock>"],
        "GENERAL": ["2020 2022 1 4 1000 2 1 0 7"],
        "BOOTSTRAP": ["2 1000", "small.bsn"],
        "STOCK_WEIGHT": ["0 0", _row(WEIGHT), none],
        "SSB_WEIGHT": ["-1 0"],
        "MEAN_WEIGHT": ["0 0", _row(1.2 * WEIGHT), none],
        "CATCH_WEIGHT": ["-3 0"],
        "NATMORT": ["0 0", _row(M), none],
        "BIOLOGICAL": ["0", "0.2", "0.3"],
        "MATURITY": ["0 0", _row(MATURITY), none],
        "FISHERY": ["0 0", *map(_row, SELECTIVITY), none, none],
        "RECRUIT": ["1000 10 50", "5", "1", "1", "1", "1200 30 0"],
        "HARVEST": ["0 1 0", "0.2 250 0.1", "0.1 60 0"],
        "RETROADJUST": ["0.5 0.8 1 1"],
    } | changes
    lines = [line for name, rows in sections.items() if rows for line in (f"[{name}]", *rows)]
    np.savetxt(folder / "small.bsn", NUMBERS)
    (folder / "small.inp").write_text("\n".join(["AGEPRO VERSION 4.0", *lines]))
    return folder / "small.inp"


def plain_path(numbers):
    """That file's quantities by year, for one bootstrap."""

    def catches(fishing):
        total = M + fishing @ SELECTIVITY
        return fishing * (SELECTIVITY @ (1.2 * WEIGHT * numbers * (1 - np.exp(-total)) / total))

    numbers, rows = numbers * [0.5, 0.8, 1, 1], []
    for given in ([0.2, 0.1], None, [0.1, 0]):
        fishing = np.array(given or fsolve(lambda f: catches(f) - [250, 60], [0.1, 0.1]))
        pressure = fishing @ SELECTIVITY
        spawning = np.sum(numbers * np.exp(-0.2 * pressure - 0.3 * M) * MATURITY * WEIGHT)
        recruits, alive = 1200 * spawning / (300 + spawning), numbers * np.exp(-M - pressure)
        rows.append(
            {
                "spawning_biomass": spawning,
                "january_biomass": numbers @ WEIGHT,
                "mean_biomass": (numbers - alive) / (M + pressure) @ (1.2 * WEIGHT),
                "catch": catches(fishing).sum(),
                "fishing": fishing.sum(),
                "recruits": 1000 * recruits,
            }
        )
        numbers = np.array([recruits, alive[0], alive[1], alive[2] + alive[3]])
    return pd.DataFrame(rows)


ASSESSED = 2015
FRACTION = 0.25
CERTAIN = {
    **dict.fromkeys(("bias", "bias_sd", "mortality_sd", "survival_sd", "weight_sd"), 0),
    **dict.fromkeys(("cv", "catch_log_sd", "recruitment_sd", "recruitment_autocorrelation"), 0),
}


def true_stock(recruitment_sd=0.5, years=range(1996, 2020)):
    """Numbers and F by year and age, at a constant F of 0.3."""
    generator, rows = np.random.default_rng(0), []
    numbers, fishing = np.array([1000.0, 600, 400, 600]), 0.3 * SELECTIVITY[0]
    for year in years:
        columns = {"n": numbers, "f": fishing, "m": M, "maturity": MATURITY, "w_ssb": WEIGHT}
        rows.append(pd.DataFrame({"year": year, "age": [1, 2, 3, 4], **columns}))
        alive = numbers * np.exp(-M - fishing)
        numbers = np.r_[1000 * generator.lognormal(0, recruitment_sd), alive[:2], alive[2:].sum()]
    table = pd.concat(rows, ignore_index=True).assign(spawning_fraction=FRACTION)
    return table.eval("z = f + m")


def by_year(table, expression):
    return table.eval(expression).groupby(table["year"]).sum()


def true_catch(table):
    return by_year(table, "n * f / z * (1 - exp(-z)) * w_ssb")


def true_surveys(table):
    """At age, in April, with errors of SD 0.2."""
    errors = np.random.default_rng(1).lognormal(0, 0.2, len(table))
    value = table.eval("0.01 * n * exp(-z / 4)") * errors
    return table[["year", "age"]].assign(index="spring", month=4, value=value)


def assessed_stock(last=ASSESSED, truth=None, age=None, **keys):
    """An assessment that is the truth to 2015, with catch and a total survey up to `last`."""
    truth = true_stock() if truth is None else truth
    surveys = true_surveys(truth).groupby(["index", "year", "month"], as_index=False)["value"].sum()
    tables = {
        "numbers_at_age": truth[truth["year"] <= ASSESSED].drop(columns="z"),
        "catch": true_catch(truth).loc[:last],
        "indices": surveys[surveys["year"] <= last].assign(units="numbers", cv=0.05),
    }
    forecast = {"age": age or {}, "catches": []} | keys.pop("forecast", {})
    return dlmodels.Stock(**tables | keys, forecast=forecast)
