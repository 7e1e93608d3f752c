from dataclasses import replace

import pandas as pd

import dlmodels
from tests.references.evidence import psa_scores


def test_a_failed_fit_offers_no_line_to_paste():
    passed = dlmodels.mortality_prior(60)
    failed = replace(passed, summary=passed.summary | {"diagnostics": {"converged": False}})
    for shown in (repr(passed), passed.report().html()):
        assert "median = 0.09" in shown
        assert "Do not use" not in shown
    for shown in (repr(failed), failed.report().html()):
        assert "median = 0.09" not in shown
        assert "Do not use its prior" in shown


def test_several_stocks_get_a_row_each_and_a_line_to_fill_in():
    result = dlmodels.psa(pd.concat([psa_scores().assign(stock=name) for name in ("Cod", "Ling")]))
    text, page = repr(result), result.report().html()
    assert [line.split()[0] for line in text.splitlines()[2:4]] == ["Cod", "Ling"]
    assert "mean = MEAN" in text
    assert "mean = MEAN" in page
    assert "Concern" not in text
    assert page.count("<table") == page.count(">2. Ling<") == page.count(">Concern<") == 1
    assert list(result.tables["stocks"]["stock"]) == ["Cod", "Ling"]
