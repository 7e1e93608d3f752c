import math

import pandas as pd
import pytest

from dlmodels import InputError, Model
from dlmodels.tables.indices.read import read_indices
from tests.references.stocks import toy_stock


def read(tmp_path, text):
    (tmp_path / "indices.csv").write_text(text)
    return read_indices(tmp_path / "indices.csv")


def test_a_cv_becomes_a_log_se_and_a_season_a_month(tmp_path):
    frame = read(
        tmp_path, "index,year,value,cv,season\nb,2001,2,0.5,Fall\na,2002,3,0,spring\n"
    ).frame
    assert frame.to_dict("list") == {
        "index": ["a", "b"],
        "year": [2002, 2001],
        "month": [4, 10],
        "value": [3, 2],
        "log_se": [0, pytest.approx(math.sqrt(math.log(1.25)))],
        "units": ["biomass", "biomass"],
    }


def test_a_blank_value_is_a_gap_with_a_note(tmp_path):
    reading = read(tmp_path, "index,year,value,log_se\na,2001,2,0.1\na,2002,NA,NA\na,2003,1,1")
    frame, notes = reading.frame, reading.notes
    assert frame["year"].tolist() == [2001, 2003]
    assert "no value in 2002" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,value,cv\n2001,-1,0.2\n", "line 2.*must be positive"),
        ("year,value,cv\n2001,1,30\n", "Write 30% as 0.3"),
        ("year,value,cv\n2001,1,0.2\n2001,2,0.2\n", "line 3.*2001 twice"),
        ("year,value,se\n2001,1,0.2\n2002,2,0.4\n2003,4,0.9\n", "log scale or the natural"),
        ("year,value,cv,log_se\n2001,1,0.2,0.2\n", "both"),
        ("year,value,cv,month\n2001,1,0.2,0\n", "month 0"),
        ("year,value,cv,season\n2001,1,0.2,sprng\n", "Did you mean 'spring'"),
    ],
)
def test_bad_tables_name_the_file_and_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"indices\.csv.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("row", "message"), [("0,0.2", "line 2.*must be positive"), ("1,", "line 2: the cv is missing")]
)
def test_an_assessment_refuses_what_only_a_forecast_can_take(tmp_path, row, message):
    (tmp_path / "indices.csv").write_text(f"year,value,cv\n2001,{row}\n")
    stock = toy_stock().replace(indices=tmp_path / "indices.csv")
    with pytest.raises(InputError, match=rf"indices\.csv.*{message}"):
        Model(stock, "xdbsra")


def test_units_say_what_an_index_measures_and_recruits_are_left_out():
    units = ["fish/hour", "Spawning output", "lb per set", "recruitment_deviation", None]
    table = pd.DataFrame({"index": list("abcde"), "value": [1, 1, 1, -0.3, 1], "units": units})
    reading = read_indices(table.assign(year=2000, cv=0.2))
    frame, notes = reading.frame, reading.notes
    assert list(frame["units"]) == ["numbers", "spawning_output", "biomass", "biomass"]
    assert [note.split("'")[1] for note in notes if "index '" in note] == ["c", "d"]
    with pytest.raises(InputError, match="Use one unit"):
        read_indices(table.assign(year=range(2000, 2005), index="a", cv=0.2))
