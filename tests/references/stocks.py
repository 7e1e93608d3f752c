"""Invented stocks for tests."""

import numpy as np
import pandas as pd

import dlmodels

# A fishery that grows, peaks and is all but closed: 1971 to 2010.
TOY_CATCH = np.concatenate([np.linspace(5, 200, 20), np.linspace(190, 20, 8), np.full(12, 2.0)])


def catch_frame(catch, first_year=1971):
    return pd.DataFrame({"year": first_year + np.arange(len(catch)), "catch": catch})


def toy_stock(catch=TOY_CATCH, **changes):
    return dlmodels.Stock(
        catch_frame(catch),
        name="Toy",
        units="t",
        biology={"age_at_maturity": 5},
        priors={"natural_mortality": {"mean": 0.15}},
    ).replace(**changes)
