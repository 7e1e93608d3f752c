"""Adding rows that are parts of one catch, picking one stock, and filling gaps on request."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dlmodels import InputError, Stock, read_stock
from dlmodels.stock.stock import stock_from_saved
from dlmodels.tables.catch.read import read_catch, read_catch_rows
from tests.references.tables import (
    BIOMASS,
    CPUE,
    CV,
    FIRST,
    SECOND,
    THIRD,
    YEARS,
    catch_of,
    indices_of,
    source,
    text,
    wide,
)

WHOLE = FIRST + SECOND + THIRD


def long(headers, *series):
    """A table of a year, some labels and a value, from each series' labels and values."""
    rows = [
        (y, *one[:-1], x) for one in series for y, x in zip(YEARS, one[-1].tolist(), strict=True)
    ]
    return f"{headers}\n{text(*sorted(rows, key=lambda row: row[0]))}"


@pytest.mark.parametrize(
    ("header", "levels"),
    [
        ("month", (2, 7, 11)),
        ("Quarter", ("Q1", "Q2", "Q4")),
        ("mes", ("enero", "mayo", "junio")),
        ("ICES area", ("4.a", "4.b", "7.d")),
        ("FAO_area_code", (27, 34, 37)),
        ("Landing port", ("Vigo", "Burela", "Celeiro")),
        ("gear_type", ("OTB", "GNS", "LLS")),
        ("Country", ("Norway", "Sweden", "Denmark")),
        ("kind", ("Landings", "Discards", "Recreational")),
        ("Pryd", ("Jan", "June", "Oct")),
    ],
)
def test_parts_of_a_year_are_added(tmp_path, header, levels):
    content = long(f"year,{header},catch", *zip(levels, (FIRST, SECOND, THIRD), strict=True))
    catch, notes = catch_of(tmp_path, content)
    np.testing.assert_allclose(catch, WHOLE)
    assert f"differ in '{header}'" in notes
    with pytest.raises(InputError, match="line 26: the catch of 2008 is also on line 25"):
        catch_of(tmp_path, content + content.splitlines()[-1])


def test_fleets_stay_apart_while_their_months_are_added(tmp_path):
    content = long(
        "year,gear,month,catch", ("Net", 3, FIRST), ("Net", 9, SECOND), ("Pot", 3, THIRD)
    )
    catch = read_catch(source(tmp_path, content)).frame
    np.testing.assert_allclose(catch, np.c_[FIRST + SECOND, THIRD])
    rows = read_catch_rows(source(tmp_path, content)).frame
    assert rows["catch"].sum() == pytest.approx(WHOLE.sum())
    content = long("year,month,Net,Pot", (3, 1.5, FIRST), (9, 2.5, SECOND))
    np.testing.assert_allclose(catch_of(tmp_path, content)[0], FIRST + SECOND + 4)


@pytest.mark.parametrize(
    "times", [(".0", ".25", ".5"), ("-01", "-02", "-07"), ("-01-01", "-03-09", "-12-31")]
)
def test_times_within_a_year_are_added(tmp_path, times):
    parts = zip(times, (FIRST, SECOND, THIRD), strict=True)
    rows = [
        (f"{y}{time}", x) for time, own in parts for y, x in zip(YEARS, own.tolist(), strict=True)
    ]
    np.testing.assert_allclose(catch_of(tmp_path, f"time,catch\n{text(*rows)}")[0], WHOLE)


@pytest.mark.parametrize(
    ("header", "level", "values"),
    [
        ("area", "Total", WHOLE),
        ("area", "Coastwide", WHOLE),
        ("area", "", WHOLE),
        ("fleet", "All gears", WHOLE),
        ("fleet", "Both", FIRST + SECOND),
        ("mode", "Released alive", BIOMASS),
        ("area", "North.1", THIRD),
        ("state", "Aquaculture", BIOMASS),
    ],
)
def test_totals_and_what_is_no_removal_are_left_out(tmp_path, header, level, values):
    parts = [("North", FIRST), ("South", SECOND), ("West", THIRD), (level, values)]
    catch, notes = catch_of(tmp_path, long(f"year,{header},catch", *parts))
    np.testing.assert_allclose(catch, WHOLE)
    assert f"left out the rows whose {header} is '{level}'" in notes


def test_levels_that_overlap_count_once(tmp_path):
    for header, first, inner, second in [
        ("area", "4", "4a", "7d"),
        ("fate", "Landings", "Discards", "Dead discards"),
    ]:
        content = long(f"year,{header},catch", (first, FIRST), (inner, SECOND), (second, THIRD))
        np.testing.assert_allclose(catch_of(tmp_path, content)[0], FIRST + THIRD)
    with pytest.raises(InputError, match=r"fleet 'Quota' looks like a limit.*--where Gear=Net"):
        catch_of(tmp_path, long("year,Gear,catch", ("Net", FIRST), ("Quota", BIOMASS)))


@pytest.mark.parametrize("flag", ["S", "Symbol", "", "{} Flag", "S [{}]"])
def test_flags_beside_years_across_the_page_are_passed_over(tmp_path, flag):
    headers = [cell for year in YEARS for cell in (f"[{year}]", flag.format(year))]
    cells = [cell for value in FIRST.tolist() for cell in (value, "E")]
    content = text(["Country", "Species", *headers], ["Norland", "Wolffish", *cells])
    np.testing.assert_allclose(catch_of(tmp_path, content)[0], FIRST)


def test_a_year_may_stand_once_over_its_rows(tmp_path):
    content = "year,month,catch\n2001,3,1\n,9,2\n2002,3,4\n,9,8\n"
    assert catch_of(tmp_path, content)[0].to_dict() == {2001: 3, 2002: 12}


@pytest.mark.parametrize("code", ["9999", "-1", "C", ":", "confidential"])
def test_other_marks_of_a_missing_catch(tmp_path, code):
    content = f"year,catch\n2001,10\n2002,{code}\n2003,30\n2004,25\n"
    with pytest.raises(InputError, match="line 3: the catch is missing in 2002"):
        catch_of(tmp_path, content)
    assert catch_of(tmp_path, content, gaps="interpolate")[0][2002] == 20


def test_a_total_stands_where_it_is_all_there_is(tmp_path):
    parts = [
        (name, np.where(YEARS > 2003, own, np.nan)) for name, own in (("a", FIRST), ("b", SECOND))
    ]
    stock = Stock(source(tmp_path, long("year,fleet,catch", *parts, ("Total", FIRST + SECOND))))
    np.testing.assert_allclose(stock.catch.groupby("year")["catch"].sum(), FIRST + SECOND)
    pd.testing.assert_frame_equal(Stock(stock.catch).catch, stock.catch)


@pytest.mark.parametrize(
    ("header", "levels", "message"),
    [
        ("source", ("FAO", "Logbooks"), "another 'source'.*--where source=FAO.*--sum-over source"),
        ("Parth", ("Gogledd", "De"), "another 'Parth'"),
        ("assessment_year", (2015, 2019), "alternatives.*--where assessment_year=2019"),
        ("scenario", ("base", "high"), "alternatives"),
        ("kind", ("Catch", "Landings"), "may be the same catch"),
        ("common_name", ("Cod", "Ling"), "holds 2 stocks.*--stock Cod"),
    ],
)
def test_other_repeats_stop_until_they_are_chosen_or_added(tmp_path, header, levels, message):
    content = long(f"year,{header},catch", *zip(levels, (FIRST, SECOND), strict=True))
    with pytest.raises(InputError, match=message):
        catch_of(tmp_path, content)
    np.testing.assert_allclose(catch_of(tmp_path, content, where={header: levels[1]})[0], SECOND)
    np.testing.assert_allclose(catch_of(tmp_path, content, sum_over=header)[0], FIRST + SECOND)


def test_a_total_that_is_not_the_sum_stops(tmp_path):
    content = long("year,area,catch", ("North", FIRST), ("South", SECOND), ("Total", WHOLE))
    with pytest.raises(InputError, match="line 4: the area 'Total' looks like a total"):
        catch_of(tmp_path, content)


def test_a_last_year_that_is_cut_short_stops(tmp_path):
    content = long("year,quarter,catch", (1, FIRST), (2, SECOND), (3, THIRD), (4, THIRD))
    content = "".join(content.splitlines(keepends=True)[:-2])
    with pytest.raises(InputError, match="2008 ends at quarter 2"):
        catch_of(tmp_path, content)
    assert catch_of(tmp_path, content, gaps="zero")[0][2008] == FIRST[-1] + SECOND[-1]


def test_a_blank_part_is_a_gap_in_that_part(tmp_path):
    holed = np.where(YEARS == 2004, np.nan, SECOND)
    content = long("year,area,catch", ("North", FIRST), ("South", holed))
    with pytest.raises(InputError, match="line 9: the catch in 'South' is missing in 2004"):
        catch_of(tmp_path, content)
    catch, _ = catch_of(tmp_path, content, gaps="interpolate")
    assert catch[2004] == pytest.approx(FIRST[3] + (SECOND[2] + SECOND[4]) / 2)


def test_a_column_may_say_which_quantity_each_row_is(tmp_path):
    series = [("catch", FIRST), ("cpue", CPUE), ("F", CV), ("effort", SECOND)]
    content = long("year,variable,value", *series)
    np.testing.assert_allclose(catch_of(tmp_path, content)[0], FIRST)
    (index,) = indices_of(tmp_path, content).values()
    np.testing.assert_allclose(index["value"], CPUE)


def across(headers, *rows):
    return text([*headers, *YEARS], *([*row[:-1], *row[-1].tolist()] for row in rows))


@pytest.mark.parametrize(
    "content",
    [
        long("year,species,catch", ("Cusk", BIOMASS), ("Wolffish", FIRST + SECOND)),
        long("year,Rhywogaeth,catch", ("Cusk", BIOMASS), ("wolffish", FIRST + SECOND)),
        long(
            "year,code,common name,area,t",
            *[(1, "Cusk", "N", THIRD), (2, "Wolffish", "N", FIRST), (2, "Wolffish", "S", SECOND)],
        ),
        long(
            "year,species,catch",
            ("Cusk", BIOMASS),
            ("Wolffish", FIRST + SECOND),
            ("", np.full(8, np.nan)),
        ),
        across(
            ["Country", "Species"],
            ("A", "Cusk", THIRD),
            ("A", "Wolffish", FIRST),
            ("B", "Wolffish", SECOND),
        ),
        across([""], ("Cusk", THIRD), ("Wolffish", FIRST + SECOND)),
        wide("Year,Cusk,Wolffish (t),Spotted wolffish", THIRD, FIRST + SECOND, BIOMASS),
        wide("Year,Cusk landings,Wolffish landings,Wolffish discards", THIRD, FIRST, SECOND),
        wide(",Cusk,,Wolffish,\nYear,Nets,Pots,Nets,Pots", THIRD, BIOMASS, FIRST, SECOND),
    ],
)
def test_one_stock_is_picked_out_of_many(tmp_path, content):
    np.testing.assert_allclose(catch_of(tmp_path, content, stock="Wolffish")[0], FIRST + SECOND)
    with pytest.raises(InputError, match="'Wolfish'"):
        catch_of(tmp_path, content, stock="Wolfish")


def test_stocks_across_the_page_are_not_added_and_a_nameless_catch_stops(tmp_path):
    content = across(["Country", "Species"], ("A", "Cusk", THIRD), ("A", "Wolffish", FIRST))
    with pytest.raises(InputError, match="holds 2 stocks under 'Species'"):
        catch_of(tmp_path, content)
    np.testing.assert_allclose(catch_of(tmp_path, content, sum_over="Species")[0], THIRD + FIRST)
    with pytest.raises(InputError, match="line 3: the stock name is blank"):
        catch_of(tmp_path, "year,species,catch\n2001,Cusk,5\n2002,,6\n", stock="Cusk")


def test_a_stock_s_index_keeps_its_errors_in_a_wide_table(tmp_path):
    content = wide("Year,Cusk,CV,Wolffish,CV", SECOND, 0.5, CPUE, CV)
    (index,) = indices_of(tmp_path, content, stock="Wolffish").values()
    np.testing.assert_allclose(index["log_se"], np.sqrt(np.log1p(CV**2)))


GAPPED = "year,catch\n1999,-999\n2000,10\n2001,\n2002,-999\n2004,50\n2005,NA\n"


@pytest.mark.parametrize(("gaps", "filled"), [("interpolate", [20, 30, 40]), ("zero", [0, 0, 0])])
def test_gaps_are_filled_on_request_and_named(tmp_path, gaps, filled):
    catch, notes = catch_of(tmp_path, GAPPED, gaps=gaps)
    assert catch.to_dict() == dict(zip(range(2000, 2005), [10, *filled, 50], strict=True))
    assert "missing in 2001-2003" in notes and "no catch in 1999, 2005" in notes


def test_gaps_between_fleets_and_bad_keys(tmp_path):
    content = "year,fleet,catch\n2001,a,30\n2004,b,60\n"
    with pytest.raises(InputError, match=r"no fleet has a catch in 2002-2003.*--gaps interpolate"):
        catch_of(tmp_path, content)
    assert list(catch_of(tmp_path, content, gaps="interpolate")[0]) == [30, 40, 50, 60]
    for keys, message in [
        ({"gaps": "linear"}, "interpolate, zero"),
        ({"where": {"flet": "a"}}, "Did you mean 'fleet'"),
        ({"where": {"fleet": "c"}}, "no row has 'c' under 'fleet'"),
        ({"where": "a"}, "give each header"),
        ({"sum_over": [3]}, "in quotes"),
    ]:
        with pytest.raises(InputError, match=message):
            catch_of(tmp_path, content, **keys)
    with pytest.raises(InputError, match="only a catch table"):
        indices_of(tmp_path, content, gaps="zero")


def test_the_flags_do_what_the_keys_do(command):
    parts = [("Cusk", "Log book", "A", BIOMASS), ("Ling", "Sales", "A", THIRD)]
    parts += [("Ling", "Log book", "A", FIRST), ("Ling", "Log book", "B", SECOND)]
    rows = long("year,species,Data source,Parth,catch", *parts).splitlines()
    Path("a.csv").write_text("\n".join(row for row in rows if "2004" not in row))
    Path("b.csv").write_text(wide("year,cpue,other", CPUE, SECOND))
    flags = ["--stock", "Ling", "--where", "Data source=Log book", "--sum-over", "Parth"]
    flags += ["--gaps", "zero"]
    expected = pytest.approx(np.delete(FIRST + SECOND, 3).sum())
    more = ["--indices", "b.csv", "--column", "value=other", "--json"]
    summary = json.loads(command("check", "a.csv", *flags, *more)[1])
    assert summary["catch"]["total"] == expected
    assert summary["indices"][0]["median_value"] == np.median(SECOND)
    assert command("init", "a.csv", *flags)[0] == 0
    assert read_stock("stock.toml").catch["catch"].sum() == expected
    assert "--gaps goes with a bare" in command("assess", "stock.toml", "--gaps", "zero")[2]


def test_a_saved_result_keeps_a_fleet_that_would_now_be_left_out():
    series = {"a": FIRST, "b": SECOND, "both": FIRST + SECOND}
    catch = pd.DataFrame(series, pd.Index(YEARS, name="year")).melt(
        None, None, "fleet", "catch", ignore_index=False
    )
    assert set(stock_from_saved("", {"catch": catch.reset_index()}).catch["fleet"]) == {*series}


def test_an_import_and_a_batch_fill_gaps_too(command):
    Path("catch.csv").write_text("Stock,yr,ct,bt\nA,2001,10,NA\nA,2002,NA,NA\nA,2003,30,NA\n")
    assert "--gaps interpolate" in command("import", "catch.csv")[2]
    assert command("import", "catch.csv", "--gaps", "interpolate", "--out", "a")[0] == 0
    assert list(read_stock("a/stock.toml").catch["catch"]) == [10, 20, 30]
    assert "missing in 2002" in " ".join(Path("a/stock.toml").read_text().split())
    Path("stocks.csv").write_text("stock,m,method\nA,0.1,dcac\n")
    flags = ["--catch", "catch.csv", "--gaps", "zero", "--json"]
    (row,) = json.loads(command("batch", "stocks.csv", *flags)[1])["stocks"]
    assert row["recent_catch"] == pytest.approx(40 / 3)
