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


def toy_indices():
    """A survey with a gap, and a noisier mid-year index. Both fall and then recover."""
    survey = pd.DataFrame(
        {
            "year": [1985, 1988, 1994, 1997, 2003, 2008, 2011],
            "value": [1900, 1500, 720, 560, 610, 850, 930],
        }
    ).assign(index="survey", log_se=0.2, month=1)
    cpue = pd.DataFrame(
        {"year": [1980, 1986, 1990, 1995, 2000, 2010], "value": [3.1, 2.2, 1.9, 0.8, 0.9, 1.1]}
    ).assign(index="cpue", log_se=[0.1, 0.1, 0.3, 0.3, 0.2, 0.2], month=7)
    return pd.concat([cpue, survey], ignore_index=True)


def fitted_stock(**changes):
    """The toy stock with both indices, and an extra SD to estimate for one of them."""
    settings = {"cpue": {"extra_sd": {"dist": "uniform", "lower": 0.0, "upper": 0.5}}}
    return toy_stock(indices=toy_indices(), index=settings).replace(**changes)


GROWTH = {"linf": 55, "growth_rate": 0.2, "t0": -0.5, "weight": {"a": 1.3e-5, "b": 3.08}}


def aged_stock(**changes):
    """The toy stock and its indices with the least that XSSS needs, and the quicker equation."""
    return fitted_stock(
        biology={"age_at_maturity": None, "maturity": {"length50": 36}, "female": GROWTH},
        model={"catch_equation": "pope"},
    ).replace(**changes)
