import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmodels import InputError, Stock
from dlmodels.tables.catch.read import read_catch
from tests.references.stocks import catch_frame

CLEAN = "year,catch\n2001,0\n2002,1234.5\n2003,7.25\n"


def read(tmp_path, content):
    path = tmp_path / "catch.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_catch(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        "Yr;Landings (t)\n2001;0\n2002;1.234,5\n2003;7,25\n",
        'year,catch\n2001,0\n2002,"1,234.5"\n2003,7.25\n',
        "Catch by year\n\nYEAR,Catch,\n2003,7.25,\n,,\n2001,0,\n2002,1234.5,\nSource: logbooks\n",
        '"","year","catch"\n"1",2001,0\n"2",2002,1234.5\n"3",2003,7.25\n',
        '"year" "catch"\n"1" 2001 0\n"2" 2002 1234.5\n"3" 2003 7.25\n',
        CLEAN + "Total,1241.75\n",
        ("Pêche\n" + CLEAN).encode("cp1252"),
    ],
)
def test_ordinary_variants_read_as_the_clean_file(tmp_path, content):
    catch = read(tmp_path, content).frame
    assert catch["all"].to_dict() == {2001: 0, 2002: 1234.5, 2003: 7.25}


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    catch_frame([0, 1234.5, 7.25], 2001).to_excel(tmp_path / "catch.xlsx", startrow=2, index=False)
    pd.testing.assert_frame_equal(
        read_catch(tmp_path / "catch.xlsx").frame, read(tmp_path, CLEAN).frame
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,catch\n2001,5\n2002,-3\n", "line 3: the catch of 2002 is negative"),
        ("year,catch\n2001,5\n2002,-999\n2003,1\n", "line 3.*missing in 2002, since -999 is a"),
        ("year,catch\n2001,5\n2002,NA\n2003,1\n", "line 3: the catch is missing in 2002"),
        ("year,catch\n2001,5\n2004,1\n", "missing in 2002-2003"),
        ("year,catch\n2001,5\n2001,6\n", "line 3: the catch of 2001 is also on line 2"),
        ("year,catch\n2001,5 t\n", "line 2: the catch '5 t' is not a number"),
        ("year,catch\n2001,inf\n", "not a number"),
        ("year,catch\nlate 2001,5\n2002,5\n", "not a year"),
        ("year,catch\n2001,1,234\n2002,5\n", "line 2: this row has more cells"),
        ('year,catch\n2001,"1,234"\n', "decimal mark or a thousands separator"),
        ("year,catch\n2001,0\n", "every catch is zero"),
        ("year,fleet,catch\n2001,trawl,1\n2001,Total,1\n", "count the catch twice"),
        ("year,catch\n", "no rows"),
        ("2001,5\n2002,6\n", "no header"),
        ("", "is empty"),
        (b"PK\x03\x04broken", "xlsx"),
    ],
)
def test_bad_tables_name_the_file_and_place(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"catch\.csv.*{message}"):
        read(tmp_path, content)


def test_a_fleet_is_zero_outside_its_years_with_a_note(tmp_path):
    reading = read(tmp_path, "year,fleet,catch\n2001,trawl,1\n2002,trawl,2\n2002,line,4\n")
    catch, notes = reading.frame, reading.notes
    assert catch.to_dict("list") == {"line": [0, 4], "trawl": [1, 2]}
    assert "fleet 'line' has no catch for 2001" in notes[0]


@given(st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=30))
def test_written_numbers_read_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("catch") / "catch.csv"
    catch_frame(values).to_csv(path, index=False)
    assert Stock(path).catch["catch"].tolist() == values


@pytest.mark.parametrize("other", ["TRAWL", "Trawl.", "Tra wl", "\uff34rawl"])
def test_names_that_differ_by_a_slip_are_refused(tmp_path, other):
    path = tmp_path / "catch.csv"
    path.write_text(f"year,catch,fleet\n2001,1,Trawl\n2002,2,{other}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 3.*nearly 'Trawl'"):
        read_catch(path)


def test_a_row_of_units_is_left_out_with_a_note(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("year,catch\n,(t)\n2001,1\n2002,2\n")
    reading = read_catch(path)
    catch, notes = reading.frame, reading.notes
    assert catch["all"].to_dict() == {2001: 1, 2002: 2}
    assert "units" in notes[0]


def test_dots_that_could_group_thousands_are_refused_beside_larger_whole_numbers(tmp_path):
    path = tmp_path / "catch.txt"
    path.write_text("year\tcatch\n2001\t850\n2002\t1.100\n2003\t1.350\n")
    with pytest.raises(InputError, match=r"line 3.*thousands separator"):
        read_catch(path)
    path.write_text("year\tcatch\n2001\t212\n2002\t93.511\n2003\t606.084\n")
    assert list(read_catch(path).frame["all"]) == [212, 93.511, 606.084]


def test_a_last_row_with_a_remark_is_data(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("remark,year,catch\n,2001,1\nNote: preliminary,2002,12\n")
    assert read_catch(path).frame["all"].to_dict() == {2001: 1, 2002: 12}
