import pytest

import dlmodels
from tests.references.other_tools import imported

pytestmark = pytest.mark.usefixtures("no_method_trials")

CATCH = "Stock,yr,ct,bt\nA,2001,10,NA\nA,2002,20,500\nA,2003,30,400\nA,2004,20,NA\nA,2005,9,300\n"


def cmsy(**columns):
    row = {"Stock": "A", "StartYear": 2001, "Resilience": "Low", "btype": "CPUE"} | {
        name.replace("_", "."): value for name, value in columns.items()
    }
    return {"catch.csv": CATCH, "id.csv": f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"}


@pytest.mark.parametrize("btype", ["biomass", "observed"])
def test_absolute_biomass_keeps_its_scale(tmp_path, btype):
    stock, said = imported(tmp_path, cmsy(btype=btype, e_creep=5))
    q = stock.settings["index"]["bt"]["q"]
    ends = [q["median"] * 2.71828 ** (sds * q["log_sd"]) for sds in (-2, 2)]
    assert ends == pytest.approx([0.9, 1.1], abs=0.001)
    assert list(stock.indices["value"]) == [500, 400, 300] and "relative" not in said


def test_effort_creep_counts_from_the_first_year_with_a_value(tmp_path):
    stock, said = imported(tmp_path, cmsy(e_creep=10))
    assert list(stock.indices["value"]) == pytest.approx([500, 360, 300 * 0.729])
    assert "creep" in said and "q" not in stock.settings["index"]["bt"]


@pytest.mark.parametrize("column", [{"btype": "None"}, {"force_cmsy": "T"}, {"force_cmsy": "TRUE"}])
def test_abundance_that_cmsy_does_not_use_is_left_out(tmp_path, column):
    stock, said = imported(tmp_path, cmsy(**column))
    assert stock.indices is None and f"bt, since {next(iter(column)).replace('_', '.')}" in said


def test_every_column_that_holds_something_is_accounted_for(tmp_path):
    columns = {"q_start": 2002, "q_end": 2004, "int_yr": 2003, "intb_low": 0.1, "intb_hi": 0.3}
    others = {"sigmaR": 0.2, "stb_low": 0.5, "M": "0.2-0.3", "Blim": 77, "force_cmsy": "F"}
    stock, said = imported(tmp_path, cmsy(**columns, **others, unused="NA"))
    assert "intb is 0.1 to 0.3 in int.yr 2003" in said and stock.indices is not None
    rest = "q.start (2002); q.end (2004); sigmaR (0.2); stb.low (0.5); M (0.2-0.3)."
    assert f"Not carried over: {rest}" in said
    assert "Blim" in (tmp_path / "out" / "notes.csv").read_text()


@pytest.mark.slow
def test_ranges_that_cmsy_takes_can_be_assessed(tmp_path):
    files = cmsy(stb_low=1, stb_hi=1, endb_low=0.5, endb_hi=1.2, M=0.2)
    stock, said = imported(tmp_path, files, age_at_maturity=2)
    priors = stock.settings["priors"]
    assert priors["initial_status"] == {"value": 1} and priors["status"]["upper"] == 1
    assert "cut to 0.5 to 1" in said
    assert not dlmodels.check(stock).summary["methods"]["xdbsra"]["lacks"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"btype": "survey"}, "btype is 'survey'"), ({"endb_low": 20, "endb_hi": 60}, "as B/k")],
)
def test_a_setting_with_no_meaning_is_refused(tmp_path, columns, message):
    with pytest.raises(dlmodels.InputError, match=f"id.csv, line 2: .*{message}"):
        imported(tmp_path, cmsy(**columns))
