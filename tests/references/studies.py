"""Small studies. All share one shape, so that the tests compile little."""

import numpy as np

from dlmodels.mse.cases import build_cases
from dlmodels.mse.study_file import read_study

GROWTH = {"linf": 55, "growth_rate": 0.25, "t0": -0.5, "weight": {"a": 1.3e-5, "b": 3.08}}
CATCH = [*np.linspace(20, 200, 10).tolist(), *[200.0] * 10]
MORTALITY, STEEPNESS, SHAPE, AGES = 0.25, 0.7, 1.5, 15


def toy_study(operating=None, **changes):
    """Twenty years of history and twelve of management, of a stock that starts at 0.35."""
    biology = {
        "age_at_maturity": 4,
        "max_age": AGES,
        "maturity": {"age50": 4},
        "female": GROWTH,
        "male": {"linf": 45},
    }
    truth = {
        "recruitment_sd": 0.4,
        "autocorrelation": 0.5,
        "survey": {"first_year": 9, "log_se": 0.2},
        "priors": {"natural_mortality": MORTALITY, "steepness": STEEPNESS, "status": 0.35},
        "model": {"recruitment": "shepherd", "shepherd_shape": SHAPE, "selectivity": {"age50": 3}},
    }
    return {
        "name": "Toy",
        "years": 12,
        "replicates": 10,
        "stock": {
            "catch": CATCH,
            "biology": biology,
            "priors": {"natural_mortality": {"mean": MORTALITY}},
            "advice": {"buffer": 0.8},
        },
        "operating_model": truth | (operating or {}),
    } | changes


def steady(data):
    return data.last_limit


def follow_the_survey(data):
    index = data.indices["value"]
    return 0.8 * data.last_limit * index.iloc[-1] / index.iloc[-4:].mean() + 20


def only_case(study, method="perfect"):
    subset = {"life_history": None, "scenario": None, "method": [method]}
    (case,) = build_cases(read_study(study, None), 0, subset, {})
    return case


def paths(result, name, method="own"):
    rows = result.tables["trajectories"].query("method == @method")
    return rows.pivot(index="replicate", columns="year", values=name).to_numpy()
