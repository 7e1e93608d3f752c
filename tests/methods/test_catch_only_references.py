"""DCAC and DB-SRA against results from other programs."""

import json

import numpy as np
import pandas as pd
import pytest

import dlmodels
from tests.references.comparisons import assert_quantiles, assert_share


@pytest.mark.parametrize("case", ["status40", "status10", "status40_corrected"])
def test_cowcod(shared, case):
    folder = shared / "reference" / "cowcod_2009"
    expected = json.loads((folder / f"{case}.expected.json").read_text())
    result = dlmodels.assess(folder / f"{case}.toml", draws=100_000)
    draws = result.draws()
    assert_quantiles(draws, expected, len(draws))
    rejected = result.summary["rejected_fraction"]
    assert_share(rejected, expected["rejected_fraction"], 100_000, expected["draws"])


@pytest.mark.parametrize(("peer", "correction"), [("v4d_paper", False), ("v4d_mcorr", True)])
def test_each_draw_against_version_4d(shared, peer, correction):
    table = pd.read_csv(shared / "reference" / "dbsra-peers" / "per_draw_K.csv")
    catches = pd.read_csv(shared / "data" / "catch-only" / "catch_table1.csv")
    names = {"M": "natural_mortality", "fmsy_m": "fmsy_over_m", "bmsy_k": "bmsy_over_b0"}
    table = table.rename(columns=names | {"depletion": "status"})
    compared = 0
    for (name, lag, year), draws in table.groupby(["stock", "age_mat", "depletion_year"]):
        stock = dlmodels.Stock(
            catches.loc[catches["stock"] == name, ["year", "catch"]],
            biology={"age_at_maturity": lag},
            priors={"natural_mortality": 0.1, "status": {"year": year}},
            model={"mortality_correction": correction},
        )
        names = ["natural_mortality", "fmsy_over_m", "bmsy_over_b0", "status"]
        result = dlmodels.Model(stock).run(draws[names])
        both = (result.code == dlmodels.DrawCode.KEPT) & draws[f"{peer}_ok"].to_numpy(bool)
        np.testing.assert_allclose(
            result.quantities["b0"][both], draws[f"{peer}_K"][both], rtol=1e-4
        )
        compared += both.sum()
    assert compared >= 0.99 * table[f"{peer}_ok"].sum()


@pytest.mark.parametrize(("case", "median"), [("status40", 55.4), ("status10", 48.9)])
def test_dcac_median_against_version_4d(shared, case, median):
    path = shared / "reference" / "cowcod_2009" / f"{case}.toml"
    ofl = dlmodels.assess(path, "dcac", draws=100_000).draws()["ofl"]
    assert_share(np.mean(ofl < median), 0.5, 100_000, 10_000)
