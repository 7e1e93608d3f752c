"""Each way in which people save a table gives the same result as the clean one, or a remedy."""

import math

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from dlmodels import InputError, Stock, read_stock
from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.forecasts.yearly import read_covariates
from dlmodels.tables.grids.workbook import _cell as workbook_cell
from dlmodels.tables.indices.read import read_indices
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import read_table

ONE = {"all": {2001: 0, 2002: 1234.5, 2003: 7.25}}
TWO = {"Line": {2001: 0, 2002: 4, 2003: 6.5}, "Trawl": {2001: 10, 2002: 20.5, 2003: 30}}
STOCK_STATUS = {"stock": (), "status": ()}
WIDE = "Year,Trawl,Line\n2001,10,\n2002,20.5,4\n2003,30,6.5\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def with_column(header, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip(WIDE.split(), [header, *cells], strict=True))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("year,catch\n2000,NA\n2001,0\n2002,1234.5\n2003,7.25\n2004,\n", "advice is for 2004"),
        ("Year,2001,2002,2003\nCatch,0,1234.5,7.25\n", ""),
        ('"","X2001","X2002","X2003"\n"cod",0,1234.5,7.25\n', "'cod' for the catch"),
        ('"","catch"\n"2001",0\n"2002",1234.5\n"2003",7.25\n', "first column"),
        ('"catch"\n"2001" 0\n"2002" 1234.5\n"2003" 7.25\n', "first column"),
        ("Año;Capturas\n2001;0\n2002;1234,5\n2003;7,25\n".encode("cp1252"), "'Capturas'"),
        ("sep=;\nyear;catch\n2001;0\n2002;1 234,5\n2003;7,25\n", ""),
        ("year,catch\n2001/02,0\n2002/03,1234.5\n2003/04,7.25\n", "was read as 2001"),
        ("year,catch\n2001,0\n2002,1234.5\n2003*,7.25*\n* preliminary, 2004\n", "'7.25*'"),
        ("year,catch\n2001,0\n2002,1234.5\n2003,\uff17.\uff12\uff15\n1) From logbooks\n", "logbo"),
        (",,\n,Year,Catch_kg\n,2001,0\n,2002,1234.5\n,2003,7.25\n", "'Catch_kg'"),
        ("year,catch,,\n2001,0,,sic\n2002,1234.5,,\n2003,7.25,,\n", "beyond the last header"),
        ("|year|catch|\n|---|---|\n|2001|0|\n|2002|1234.5|\n|2003|7.25|\n", ""),
        ("stock,yr,ct\ncod,2001,0\ncod,2002,1234.5\ncod,2003,7.25\n", ""),
        ("Year Catch (t)\n2001 0\n2002 1234.5\n2003 7.25\n", ""),
        ("year,catch\nFY2001,0\n2002-01-01,1234.5\n2003 (prelim.),7.25\n", "was read as 2001"),
        (
            "year,catch\n2001,0\n2002,1234.5\n2003,7.25\nMean 2001-03,414\n2003 is not final\n",
            "mean",
        ),
        ("Year,Catch (numbers)\n2001,0\n2002,1234.5\n2003,7.25\n", "in numbers"),
    ],
)
def test_one_series_of_catch(saved, content, note):
    reading = read_catch(saved(content))
    catch, notes = reading.frame, reading.notes
    assert catch.to_dict() == ONE and note in " ".join(notes)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (WIDE, "'Trawl', 'Line' for one fleet each, and added"),
        (WIDE.replace("Trawl,Line", "Trawl (t),Line (t)"), "added"),
        (WIDE + "Total,60.5,10.5\n", "left out the total"),
        (with_column("Total", 10, 24.5, 36.5), "left out 'Total'"),
        (
            "Sum of t,Column Labels\n"
            + with_column("Grand Total", 10, 24.5, 36.5).replace("Year", "Row Labels"),
            "left out",
        ),
        (with_column("No.", 1, 2, 3), "did not use the column(s) 'No.'"),
        (with_column("Effort", 5, 6, 7), "did not use the column(s) 'Effort'"),
        (with_column("Notes", "", "1 boat", ""), "'Notes'"),
        ("Fleet,2001,2002,2003,Total\nTrawl,10,20.5,30,60.5\nLine,NA,4,6.5,10.5\n", "total"),
        ("Year,2001,2002,2003\nTrawl,10,20.5,30\nLine,,4,6.5\nTotal,10,24.5,36.5\n", "'Total'"),
        ('"Trawl" "Line"\n"2001" 10 NA\n"2002" 20.5 4\n"2003" 30 6.5\n', "first column"),
    ],
)
def test_fleets_as_columns_or_rows(saved, content, note):
    reading = read_catch(saved(content))
    catch, notes = reading.frame, reading.notes
    assert catch.to_dict() == TWO and note in " ".join(notes)


def test_a_dataframe_may_keep_its_years_in_its_index():
    assert read_catch(pd.DataFrame(TWO)).frame.to_dict() == TWO
    assert read_catch(pd.Series(ONE["all"])).frame.to_dict() == ONE


def test_a_sum_is_found_under_any_name_and_discards_join_landings(saved):
    rows = "".join(f"{2000 + i},{i},{i * i},{i + i * i}\n" for i in range(1, 6))
    assert list(read_catch(saved("year,a,b,both\n" + rows)).frame) == ["a", "b"]
    reading = read_catch(saved("year,landings,discards\n2001,5,1\n"))
    catch, notes = reading.frame, reading.notes
    assert catch.sum(axis=1).item() == 6 and "added them up" in notes[0]


def test_fixed_shares_are_no_total_and_a_subtotal_is_left_out(saved):
    rows = "".join(f"{2000 + i},{5 * i},{3 * i},{2 * i}\n" for i in range(1, 6))
    reading = read_catch(saved("year,a,b,c\n" + rows))
    catch, notes = reading.frame, reading.notes
    assert (list(catch), len(notes)) == (["a", "b", "c"], 1)
    rows = "".join(f"{2000 + i},{i},{i * i},{i + i * i},{7 * i % 5}\n" for i in range(1, 6))
    reading = read_catch(saved("year,a,b,both,c\n" + rows))
    catch, notes = reading.frame, reading.notes
    assert list(catch) == ["a", "b", "c"] and "'both', the sum of 'a', 'b'" in notes[0]


def test_what_a_header_says_of_units_is_kept(saved):
    path = saved("Year,Catch ('000 t),CPUE (fish/hook),CPUE CV (%)\n2001,5,2,3\n")
    stock = Stock(path, path)
    assert (stock.units, stock.indices["units"].item()) == ("thousand t", "numbers")
    assert stock.indices["log_se"].item() == pytest.approx(math.sqrt(math.log1p(0.03**2)))
    assert "Nothing was converted" in Stock(path, units="kg").notes[-1]


def test_three_decimals_after_a_semicolon_are_decimals(saved):
    reading = read_catch(saved("year;catch\n2001;93,510\n2002;212,444\n"))
    catch, notes = reading.frame, reading.notes
    assert list(catch["all"]) == [93.51, 212.444] and "decimal mark" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_column("Total", 10, 30, 36.5), "looks like a total, but is not the sum"),
        (WIDE.replace("Trawl,Line", "Trawl (t),Line (numbers)"), "different units"),
        (WIDE.replace("20.5", ""), "line 3, 'Trawl': the catch for fleet 'Trawl' is missing"),
        (WIDE.replace("6.5", "6.5t"), "line 4, 'Line': the catch '6.5t' is not a number"),
        ("year,catch,units\n2001,1,t\n2002,1,kg\n", "line 3: the catch is in kg"),
        ("Year,Landings (t),Discards (kg)\n2001,1,2\n", "different units"),
        ("Year,Trawl,Line\n,t,1000 t\n2001,1,2\n2002,1,2\n", "different units"),
        ("year,fleet,catch\n2001,a,1\n2001,Commercial total,1\n", "count the catch twice"),
        ("Year  Trawl  Line\n2001  1      2\n2002         3\n", "line 3.*fewer cells"),
        ("Fleet,pre-2001,2001,2002,2003\na,1,2,3,4\nb,1,1,1,1\n", "'pre-2001' is not a year"),
        ("Year,Trawl,,Shore\n2001,1,2,3\n2002,1,2,3\n", "column 3 has numbers but no"),
        ("year,Catch (t),Catch (lb)\n2001,1,2204\n", "could each be the catch"),
        ("year,effort\n2001,5\n", "no column of numbers is the catch"),
        ("stock,year,catch\ncod,2001,1\nhake,2002,1\n", "holds 2 stocks"),
        ('year,catch,note\n2001,1,"late\n2002,2,\n2003,3,\n', "line 2.*unclosed quotation"),
        ("year,catch\n2001,1\n20002,1\n", "'20002' is not a year"),
        ("year,catch\n201,1\n2002,1\n", "1,802 years.*mistyped"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(saved, content, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read_catch(saved(content))


LONG = "index,year,value,cv\nFall,2001,2,0.2\nFall,2003,4,0.3\nSpring,2002,700,0.1\n"


@pytest.mark.parametrize(
    "content",
    [
        "Year,Fall,Fall CV,Spring,cv_spring\n2001,2,0.2,,\n2002,NA,NA,700,0.1\n2003,4,0.3,NA,NA\n",
        "Year,Fall,CV,Spring,CV\n2001,2,0.2,,\n2002,,,700,0.1\n2003,4,0.3,,\n",
        "Yr,Fall,cv,Spring,cv.1,Catch\n2001,2,0.2,-999,-999,5\n2002,,,700,0.1,5\n2003,4,0.3,,,5\n",
        "Year,2001,2002,2003\nFall,2,,4\nCV Fall,0.2,,0.3\nSpring,,700,\nCV Spring,,0.1,\n",
        LONG.replace("index,year,value,cv", "Survey,Yr,Biomass,CV"),
        LONG.replace("index,year,value,cv", "Fleet,YEAR,Index,C.V."),
        "index,year,value,se\nFall,2001,2,0.4\nFall,2003,4,1.2\nSpring,2002,700,70\n",
    ],
)
def test_forms_of_indices(saved, content):
    pd.testing.assert_frame_equal(
        read_indices(saved(content)).frame, read_indices(saved(LONG)).frame
    )


@pytest.mark.parametrize(
    ("header", "rows", "log_se"),
    [
        ("Year,Index,SE", "2001,5000,0.2\n2002,9000,0.2", 0.2),
        ("Year,CPUE,SE", "2001,0.5,0.2\n2002,1.5,0.2\n2003,1,0.2", 0.2),
        ("Year,Biomass,SE", "2001,5000,1000\n2002,9000,1800", math.sqrt(math.log(1.04))),
    ],
)
def test_the_scale_of_a_plain_se_is_settled_with_a_note(saved, header, rows, log_se):
    reading = read_indices(saved(f"{header}\n{rows}\n"))
    frame, notes = reading.frame, reading.notes
    assert list(frame["log_se"]) == pytest.approx([log_se] * len(frame))
    assert set(frame["index"]) == {"index"} and "took the SE" in " ".join(notes)


def test_a_column_of_values_called_survey_is_not_a_column_of_names(saved):
    frame = read_indices(saved("year,cpue,survey\n2001,1,500\n2002,2,600\n2003,3,450\n")).frame
    assert frame.groupby("index")["value"].sum().to_dict() == {"cpue": 6, "survey": 1550}


def test_other_tables_may_be_wide_or_have_row_names(saved):
    frame = read_covariates(saved("year,warmth,wind\n2001,-1,2\n")).frame
    assert frame.set_index("covariate")["value"].to_dict() == {"warmth": -1, "wind": 2}
    table = read_table(saved('"","status"\n"cod",0.2\n'), Layout("", STOCK_STATUS, [*STOCK_STATUS]))
    assert table.texts("stock") == ["cod"]


def test_the_stock_file_can_say_all_that_is_in_doubt(saved):
    text = "Вид;Сезон;Сети;Тралы;Цена\nA;2001;1.100;5;9\nA;2002;850;6;9\nB;2001;1;1;9\n"
    saved(text.encode("cp1251"))
    keys = 'file = "table.csv"\nencoding = "cp1251"\ndecimal = ","\nstock = "A"\n'
    columns = 'columns = { stock = "Вид", year = "Сезон", catch = ["Сети", "Тралы"] }'
    stock = read_stock(saved(f"[catch]\n{keys}{columns}", "stock.toml"))
    assert list(stock.catch["catch"]) == [1100, 5, 850, 6]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shet": "a"}, "Did you mean 'sheet'"),
        ({"sheet": "a"}, "has no sheets"),
        ({"columns": {"catch": "Nets"}}, "no header with 'Nets'"),
        ({"columns": {"cach": "Trawl"}}, "Did you mean 'catch'"),
        ({"columns": "Trawl"}, "each header in quotes"),
        ({"encoding": "zip"}, "cp1251"),
        ({"stock": "cod"}, "no stock column"),
    ],
)
def test_bad_keys_of_a_table_are_refused(saved, keys, message):
    with pytest.raises(InputError, match=message):
        Stock({"file": saved(WIDE), **keys})


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if title == "merged":
            sheet.merge_cells("A2:A3")
    book.save(path)
    return path


def test_one_workbook_serves_both_tables(tmp_path):
    path = workbook(
        tmp_path / "data.xlsx",
        Landings=[["Table 1"], [], ["Year", "Trawl", "Line"], [2001, 1, 2], [2002, 3, 4]],
        Surveys=[["Year", "Fall"], [2002, 9]],
        Old=[["Year", "Trawl"], [2001, 8]],
    )
    stock = Stock(path, {"file": path, "sheet": "surveys"})
    assert (stock.catch["catch"].sum(), stock.indices["value"].item()) == (10, 9)
    assert "from sheet 'Landings', and not from 'Surveys', 'Old'" in stock.notes[0]
    assert Stock({"file": path, "sheet": "Old"}).catch["catch"].item() == 8


def test_merged_names_and_formulas_in_a_workbook(tmp_path):
    rows = [["fleet", "year", "catch"], ["a", 2001, 1], [None, 2002, 2]]
    catch = read_catch(workbook(tmp_path / "a.xlsx", merged=rows)).frame
    assert catch.to_dict() == {"a": {2001: 1, 2002: 2}}
    with pytest.raises(InputError, match=r"row 4.*formula with no stored value"):
        read_catch(workbook(tmp_path / "b.xlsx", merged=[*rows, ["a", 2003, "=C2+C3"]]))


def test_a_raised_footnote_is_never_a_digit(tmp_path):
    marked = CellRichText("120", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    with pytest.raises(InputError, match="raised mark"):
        read_catch(workbook(tmp_path / "a.xlsx", a=[["year", "catch"], [2001, marked]]))
    assert workbook_cell(marked) == "120*"  # as it comes from Excel's shared strings


@pytest.mark.parametrize(
    ("kind", "role"), [("catch", "catch"), ("catch", "fleet"), ("indices", "value")]
)
def test_naming_the_year_column_as_something_else_is_refused(kind, role):
    table = pd.DataFrame({"Year": range(2000, 2010), "Amount": range(10, 20)})
    with pytest.raises(InputError, match="leave none for the year"):
        Stock(**{kind: {"file": table, "columns": {role: "Year"}}})
