import math

import jax
import numpy as np
import pytest
from scipy import stats

import dlmodels
from dlmodels.agepro.reading.file import read_agepro
from dlmodels.agepro.recruitment import Lognormal, Year
from tests.references.projections import write_agepro

PREDICTORS = ["0.5 -1", "1 2 3", "0 0.25 0"]  # they add 0.75 in the second year
SHEPHERD = 2 * 40 / (1 + 2**1.5)


def section(model, rows):
    return ["1000 10 50", str(model), "1", "1", "1", *rows]


@pytest.mark.parametrize(
    ("model", "rows", "expected"),
    [
        (1, ["2 3", "5 9", "10 50", "1 0", "0.8 0.2", "0 1"], 9),
        (1, ["2 3", "5 9", "45 50 99", "1 0", "0.8 0.2", "0 1"], 5),
        (2, ["2", "30 10", "10 10"], 40 * (1 + 2 * 0.84)),
        (4, ["1 2", "9", "1", "30 10", "10 10", "39"], 40 * (1 + 2 * 0.84)),
        (4, ["1 2", "9", "1", "30 10", "10 10", "40"], 40 * 9),
        (6, ["2 0.01 0.25"], 80 * math.exp(-0.4 + 0.5)),
        (7, ["2 1.5 20 0.25"], SHEPHERD * math.exp(0.5)),
        (8, ["3 0.25"], math.exp(3.25)),
        (10, ["90 20 0.25", "0.6 -1"], 60 * math.exp(-0.6 + 0.4)),
        (11, ["2 0.01 0.25", "0.6 -1"], 80 * math.exp(-0.4 - 0.2)),
        (12, ["2 1.5 20 0.25", "0.6 -1"], SHEPHERD * math.exp(-0.2)),
        (13, ["3 0.25", "0.6 -1"], math.exp(3 - 0.2)),
        (16, ["2 0.25 0", *PREDICTORS], stats.truncnorm(-29.999 / 20, np.inf, 30, 20).isf(0.84)),
        (17, ["2 0.25 0", *PREDICTORS], 40 * math.exp(0.75 - 0.125 + 0.5)),
        (18, ["2 4 1", *PREDICTORS], stats.truncnorm(-1.749 / 2, np.inf, 1.75, 2).isf(0.84)),
        (19, ["2 0.25 1", *PREDICTORS], math.exp(1.75 - 0.125 + 0.5)),
        (20, ["3", "7 8 9"], 8),
        (21, ["2", "30 10", "160"], (10 + 20 * 0.84) / 4),
    ],
)
def test_each_model_follows_its_equation(tmp_path, model, rows, expected):
    """In the second year, at a biomass of 40, a uniform draw of 0.84 and a normal one of 1."""
    (read,) = read_agepro(write_agepro(tmp_path, RECRUIT=section(model, rows))).recruitment.models
    with jax.enable_x64(True):
        residual = (
            read.next_residual(read.last_residual, 1) if isinstance(read, Lognormal) else None
        )
        drawn = read.draw(Year(1, np.array([40.0]), np.array([0.84]), residual))
    assert np.asarray(drawn) == pytest.approx([expected], rel=1e-9)


def test_a_residual_is_carried_from_year_to_year(tmp_path):
    path = write_agepro(tmp_path, RECRUIT=section(13, ["3 0", "0.5 -2"]))
    recruits = [row["mean"] for row in dlmodels.project(path).summary["recruits"]]
    assert recruits == pytest.approx(1000 * np.exp([2, 2.5, 2.75]))


def test_fixed_recruitment_needs_no_value_for_the_last_year(tmp_path):
    """That is how AGEPRO's interface writes it."""
    scenario = read_agepro(write_agepro(tmp_path, RECRUIT=section(20, ["2", "7 8"])))
    assert scenario.recruitment.models[0].curve.values.tolist() == [7, 8, 0]
    assert "recruits of the last year" in scenario.notes[0]
    with pytest.raises(dlmodels.InputError, match=r"each year after the first\. Give 2 or more"):
        read_agepro(write_agepro(tmp_path, RECRUIT=section(20, ["1", "7"])))
