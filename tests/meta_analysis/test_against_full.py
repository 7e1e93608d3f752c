import json

import pandas as pd
import pytest

import dlmodels
from tests.references.stocks import aged_stock, toy_stock

KNOWN = {"natural_mortality": 0.15, "steepness": 0.7, "status": {"value": 0.3, "year": 2000}}


def test_the_true_prior_has_no_error_and_others_err_in_its_direction(tmp_path):
    stock = aged_stock(indices=None, index=None, priors=KNOWN)
    truth = dlmodels.assess(stock, "sss", draws=200).trajectories()["median"]
    full = pd.DataFrame({"spawning_biomass": truth["biomass"], "status": truth["status"]})
    priors = {"<true>": 0.3, "high": 0.6, "V": {"vulnerability": 2.5}}
    comparison = dlmodels.compare_with_full(stock, full, priors, draws=200)
    errors = comparison.errors().set_index(["prior", "quantity"])["median"]
    assert errors["<true>"].abs().max() < 1e-9
    assert errors["high"].min() > 0 > errors["V"].max()
    b0 = comparison.results["sss", "high"].quantities().at["b0", "median"]
    assert errors["high", "b0"] == pytest.approx(b0 / truth["biomass"].iloc[0] - 1)

    without_status = dlmodels.compare_with_full(stock, full.drop(columns="status"), draws=200)
    assert without_status.summary["full"] == pytest.approx(comparison.summary["full"])
    assert "taken as unfished in 1971" in without_status.summary["warnings"][0]
    folder = comparison.save(tmp_path / "out")
    assert "&lt;true&gt;" in (folder / "report.html").read_text()
    assert len(json.loads((folder / "summary.json").read_text())["runs"]) == 3


def test_a_failed_run_is_kept_with_its_cause(tmp_path):
    fixed = {"natural_mortality": 0.3, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4}
    stock = toy_stock([500.0] * 3 + [0.0] * 90, priors=fixed)
    full = pd.DataFrame({"year": [stock.advice_year], "ssb": [1e9], "depletion": [0.5]})
    priors = {"impossible": 0.001, "early": {"mean": 0.4, "year": 1974}}
    comparison = dlmodels.compare_with_full(stock, full, priors, methods="dbsra")
    assert [run["converged"] for run in comparison.summary["runs"]] == [False, True]
    failure, units, _ = comparison.summary["warnings"]
    assert "'impossible' failed" in failure
    assert "rejected" in failure
    assert "in one unit" in units
    assert "(failed)" in (comparison.save(tmp_path) / "report.html").read_text()


@pytest.mark.parametrize(
    ("year", "arguments", "message"),
    [
        (2010, {}, "no row for 2011"),
        (2011, {"methods": ["dcac"]}, "methods: got 'dcac'"),
        (2011, {"status_priors": {"a": 40}}, "Write 40% as 0.4"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(year, arguments, message):
    full = pd.DataFrame({"year": [year], "spawning_biomass": [900], "status": [0.4]})
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.compare_with_full(toy_stock(), full, **{"methods": ["dbsra"]} | arguments)
