import itertools
import json

import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.analysis.diagnosis.checklist import ChecklistItem
from dlmodels.analysis.diagnosis.peels import mase
from dlmodels.observations.index_checks import runs_test
from tests.references.comparisons import assert_share
from tests.references.stocks import toy_stock


def runs(signs):
    return 1 + sum(a != b for a, b in itertools.pairwise(signs))


@pytest.mark.parametrize("seed", range(8))
def test_the_runs_test_counts_every_order_of_the_signs(seed):
    residuals = np.r_[np.random.default_rng(seed).normal(0.3, 1, 9), -1, 1]
    signs = residuals > 0
    orders = [o for o in itertools.product((0, 1), repeat=11) if sum(o) == signs.sum()]
    assert runs_test(residuals) == pytest.approx(np.mean([runs(o) <= runs(signs) for o in orders]))


def test_residuals_all_of_one_sign_fail_the_runs_test():
    assert runs_test(np.ones(8)) == 2 / 2**8


def test_mase_is_a_ratio_of_absolute_log_errors():
    rows = pd.DataFrame({"observed": [1, 8], "predicted": [2, 4], "naive": [4, 2]})
    assert mase(rows) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("value", "untested", "verdict"),
    [(1, "", "pass"), (2.1, "", "fail"), (np.nan, "", "fail"), (1, "Too few.", "not tested")],
)
def test_only_a_value_within_its_limits_passes(value, untested, verdict):
    assert (
        ChecklistItem("Fit", "A check", value, "Mend it.", 0, 2, untested).row()["verdict"]
        == verdict
    )


def test_without_indices_a_profile_is_the_share_of_draws_that_survive():
    stock = toy_stock(priors={"status": {"mean": 0.25}})
    table = dlmodels.diagnose(stock, draws=2000).tables["profiles"]
    rows = table.query("parameter == 'status' and component == 'survival'").iloc[[2, -1]]
    model = dlmodels.Model(stock)
    low, high = (
        np.mean(model.run(model.draw_priors(4000, 1) | {"status": value}).code == 0)
        for value in rows["value"]
    )
    assert_share(high * np.exp(np.diff(rows["loss"])[0]), low, 2000, 4000)


def test_the_command_says_what_it_could_not_test(command):
    code, printed, _ = command("diagnose", "--example", "hake", "--method", "dcac", "--json")
    verdicts = {row["check"]: row["verdict"] for row in json.loads(printed)["checklist"]}
    assert (code, verdicts["Draws kept"], verdicts["Mohn's rho"]) == (0, "pass", "not tested")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["diagnose"], "Give one of"),
        (["diagnose", "--example", "hake", "--peels", 0], "peels"),
        (["sensitivity", "--example", "hake", "--method", "dcac", "--draws", 5], "draws"),
        (["tune", "--preset", "wetzel-punt-2015", "--risk", "overfishin"], "overfishing"),
        (["tune", "--preset", "wetzel-punt-2015", "--limit", 50], "limit"),
    ],
)
def test_bad_flags_are_refused(command, arguments, message):
    code, _, error = command(*arguments)
    assert code == 2 and message in error
