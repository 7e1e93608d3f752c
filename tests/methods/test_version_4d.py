"""DCAC and DB-SRA against the R code "DCAC and DB-SRA, Version 4d", on three invented stocks.

The figures in `version_4d_runs.csv` are that code's, to eight digits. It was the copy in
DanOvando/DLSA at 09435f1a (R/DBSRA.R), run in R 4.2.2. Its random draws were replaced by the
parameters of each row, with Delta as one less the status, and its switch `M.correction` was set
from the row. DCAC's window is the whole series. B0 is its first year's biomass, and the OFL is for
the year after the last catch. They are blank where it flagged the run as bad.

It finds the exponent of the production curve by a search whose tolerance is about 1e-4, so no
closer agreement than that can be asked of DB-SRA.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dlmodels
from tests.references.stocks import catch_frame

RUNS = pd.read_csv(Path(__file__).parents[1] / "references" / "version_4d_runs.csv")
PARAMETERS = ["natural_mortality", "fmsy_over_m", "bmsy_over_b0", "status"]

# The catch from 1971, the age at maturity and the year of the status.
STOCKS = {
    "closed": ([*range(5, 200, 10), *range(190, 0, -25), *[2] * 12], 5, 2011),
    "rising": (range(100, 2600, 100), 2, 1996),
    "pulsed": ([40, 40, 300, 120, 0] * 8, 12, 2000),
}


def runs_of(name, correction):
    return RUNS.query("stock == @name and mortality_correction == @correction")


@pytest.mark.parametrize("correction", [False, True], ids=["plain", "corrected"])
@pytest.mark.parametrize("name", STOCKS)
def test_dbsra_gives_the_programs_b0_msy_and_ofl(name, correction):
    catch, age_at_maturity, status_year = STOCKS[name]
    stock = dlmodels.Stock(
        catch_frame(catch),
        biology={"age_at_maturity": age_at_maturity},
        priors={"natural_mortality": 0.1, "status": {"year": status_year}},
        model={"mortality_correction": correction},
    )
    runs = runs_of(name, correction)
    ours = dlmodels.Model(stock, "dbsra").run(runs[PARAMETERS])
    # Where its minimiser missed the target, a surviving population may exist all the same.
    np.testing.assert_array_equal(
        ours.code == dlmodels.DrawCode.COLLAPSED, runs["flag"] == "negative biomass"
    )
    good = (runs["flag"] == "good").to_numpy()
    assert good.sum() >= 5
    for quantity in ("b0", "msy", "ofl"):
        np.testing.assert_allclose(
            ours.quantities[quantity][good], runs[quantity][good], rtol=1e-4, err_msg=quantity
        )


@pytest.mark.parametrize("name", STOCKS)
def test_dcac_gives_the_programs_yield(name):
    stock = dlmodels.Stock(catch_frame(STOCKS[name][0]), priors={"natural_mortality": 0.1})
    runs = runs_of(name, False)
    ours = dlmodels.Model(stock, "dcac").run(runs[PARAMETERS]).quantities["ofl"]
    np.testing.assert_allclose(ours, runs["dcac"], rtol=1e-7)
