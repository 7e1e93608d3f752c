import numpy as np
import pandas as pd
import pytest

from dlmodels import InputError
from dlmodels.meta_analysis.tables.psa import read_scores
from dlmodels.meta_analysis.tables.status import read_status_table
from dlmodels.meta_analysis.tables.steepness import read_profiles, read_series
from dlmodels.priors.status.paper import paper_stocks
from tests.references.evidence import normal_profiles, psa_scores, recruit_series

READERS = {
    "status": (paper_stocks(), lambda source: read_status_table(source, ["vulnerability"])),
    "psa": (psa_scores(), read_scores),
    "profiles": (
        normal_profiles([0, 1, 2], [1, 1, 1], 5).assign(weight=1.0).reset_index(drop=True),
        lambda source: read_profiles(source, None),
    ),
    "series": (recruit_series(3).assign(use=1.0), read_series),
}


@pytest.mark.parametrize("kind", READERS)
def test_a_european_spreadsheet_reads_like_the_clean_table(kind, tmp_path):
    table, read = READERS[kind]
    text = table.rename(columns=str.upper).to_csv(index=False, sep=";", decimal=",")
    (tmp_path / "t.csv").write_text(f"Évidence;;\n\n{text}", encoding="utf-16")
    table.to_excel(tmp_path / "t.xlsx", index=False, startrow=2, startcol=1)
    for name in ("t.csv", "t.xlsx"):
        pd.testing.assert_frame_equal(read(tmp_path / name)[0], read(table)[0])


@pytest.mark.parametrize(
    ("kind", "column", "value", "message"),
    [
        ("status", "status", 35, "write 40%"),
        ("status", "status", None, "status is missing"),
        ("status", "vulnerability", 3.2, "from 0 to 2.83"),
        ("status", "log_se", -0.1, "from 0 up"),
        ("status", "stock", "Yelloweye rockfish", "each stock once"),
        ("psa", "score", 4, "Give 1 to 3"),
        ("psa", "weight", None, "weight is missing"),
        ("psa", "data_quality", 0, "1 \\(best\\) to 5"),
        ("psa", "axis", "produtivity", "Did you mean 'productivity'"),
        ("psa", "attribute", "MAXIMUM AGE", "each attribute once"),
        ("profiles", "h", 24, "from 0.2 to 1"),
        ("profiles", "h", 0.2001, "earlier row with stock 'Stock 0' and h"),
        ("profiles", "weight", 0.5, "one value for each stock"),
        ("series", "recruits", 0, "must be above 0"),
        ("series", "phi0", 7, "one value for each stock"),
        ("series", "use", 10, "Give 1 to fit"),
    ],
)
def test_a_bad_cell_is_named_with_its_remedy(kind, column, value, message, tmp_path):
    table, read = READERS[kind]
    table = table.copy()
    table.loc[1, column] = value
    table.to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match=rf"t\.csv, line 3: .*({message})"):
        read(tmp_path / "t.csv")


def test_errors_of_status_are_put_on_the_log_scale():
    table, read = READERS["status"]
    table = table.drop(columns="log_se")
    by_cv, _ = read(table.assign(cv=0.3))
    by_se, notes = read(table.assign(se=0.3 * table["status"]))
    np.testing.assert_allclose([by_cv["log_se"], by_se["log_se"]], np.sqrt(np.log(1.09)))
    assert "error of status itself" in notes[0]


def test_sets_of_profiles_must_be_chosen_and_failed_runs_are_noted():
    table = READERS["profiles"][0]
    both = pd.concat([table.assign(set=2015), table.assign(set=2017, nll=table["nll"] + 1)])
    with pytest.raises(InputError, match=r"sets 2015, 2017\. Choose one"):
        read_profiles(both, None)
    both.iloc[-2, 2] = np.nan
    chosen, notes = read_profiles(both[::-1], "2017")
    np.testing.assert_allclose(np.sort(chosen["nll"]), np.sort(table["nll"].drop(13) + 1))
    assert chosen.groupby("stock")["h"].is_monotonic_increasing.all()
    assert "1 row(s) with no nll" in notes[0]


def test_phi0_comes_from_the_first_year_only_with_a_note():
    table = recruit_series(3).drop(columns="phi0")
    with pytest.raises(InputError, match="Add a phi0 column"):
        read_series(table)
    table["year"] = 1950 + table.groupby("stock").cumcount()
    found, notes = read_series(table.assign(use=table["year"] > 1952)[::-1])
    first = table.query("year == 1950").set_index("stock")
    ratio = found["stock"].map(first["spawners"] / first["recruits"])
    np.testing.assert_allclose(found["phi0"], ratio)
    assert (found["year"].min(), len(found)) == (1953, len(table) - 9)
    assert "no phi0 column" in notes[0]


def test_series_in_mixed_units_or_without_scatter_do_not_pass_silently():
    table = recruit_series(3)
    with pytest.raises(InputError, match="Give phi0 in the units"):
        read_series(table.assign(recruits=1000 * table["recruits"]))
    assert "smooth curve" in read_series(recruit_series(3, sigma=1e-6))[1][0]


def test_spreadsheet_habits_change_no_score(tmp_path):
    table = psa_scores().iloc[[0, 1, 3, 4, 2]].assign(weight=[2, 1, 3, 1, None])
    summary = pd.DataFrame([{"axis": "productivity", "attribute": "Weighted mean", "score": 1.5}])
    sheet = pd.concat([table[:2], summary, table[2:]]).rename(columns={"score": "Score..1.3."})
    with pd.ExcelWriter(tmp_path / "t.xlsx") as writer:
        sheet.to_excel(writer, index=False)
        writer.sheets["Sheet1"].merge_cells("A2:A4")
    found, notes = read_scores(tmp_path / "t.xlsx")
    pd.testing.assert_frame_equal(found, read_scores(table[:4])[0])
    assert notes == ["t.xlsx, sheet 'Sheet1': left out the mean on row 4."]
    # A last row that has no number is an unscored attribute, not a footnote.
    assert len(read_scores(table.drop(columns="weight"))[0]) == 5
