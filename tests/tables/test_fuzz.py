"""Damaged files give a result or one clear error. DLMODELS_FUZZ sets the trials for each sample."""

import contextlib
import io
import os
import random
import re
import zipfile

import pandas as pd
import pytest

import dlmodels
from dlmodels.batches.listing import list_stocks
from dlmodels.importing import run
from dlmodels.meta_analysis.tables import psa as psa_table
from dlmodels.meta_analysis.tables import steepness as steepness_tables
from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.forecasts import at_age, yearly
from dlmodels.tables.indices.read import read_indices
from tests.references import other_tools as tools

TRIALS = int(os.environ.get("DLMODELS_FUZZ", 100))
WORDS = [
    *("", "0", "-1", "1", "2", "3", "6", "0.5", "1e308", "1e-320", "-999", "-9999", "99999999"),
    *("NA", "nan", "inf", "1,234", "Total", "year", "2001", '"', "'", "#", "%", "\n", ",", ";"),
    *("\t", "\0", "\u00b2", "\u0663", "\uff11", "=1+1", "(", ")", "[", "{", "*", "9" * 400, "cv"),
]


def damaged(text, generator):
    pieces = re.split(r"([\s,;<>=\"]+)", text)
    for _ in range(generator.choice([1, 1, 2, 5])):
        at, kind = generator.randrange(len(pieces)), generator.random()
        if kind < 0.7:
            pieces[at - at % 2 * (kind < 0.6)] = generator.choice(WORDS)
        elif kind < 0.8:
            pieces[at:at] = pieces[at : at + generator.randrange(12)]
        else:
            pieces[at : at + generator.choice([2, 8, 9999])] = [""]
    return "".join(pieces)


def survive(tmp_path, files, read, trials=TRIALS):
    """`read` takes the files whole, and then survives damage to one at a time."""
    read(*tools.write(tmp_path, files))
    for trial in range(trials):
        generator = random.Random(trial)
        name = generator.choice(list(files))
        paths = tools.write(tmp_path, files | {name: damaged(files[name], generator)})
        with contextlib.suppress(dlmodels.InputError):
            read(*paths)


PROFILES = "stock,h,nll\n" + "".join(f"{s},0.{h},{h}\n" for s in "abc" for h in range(2, 10))
AGES = "".join(f"{year},{age},9,0.1,0.2,1,1\n" for year in (2001, 2002) for age in (1, 2))
TABLES = [
    (read_catch, "Title\nyear,fleet,catch,units\n2001,a,1.5,t\n2002,a,2,t\n2002,b,3,t\nNote: x\n"),
    (read_catch, "Year;Trawl (t);Line;Total\n2001;1,5;;1,5\n2002;2;3;5\nTotal;3,5;3;6,5\n"),
    (read_catch, "Fleet 2001 2002 2003\na 1 2 3\nb 4 5 6\n"),
    (read_indices, "index,year,value,se,month\na,2001,500,0.2,Jul\na,2002,600,0.2,7\n"),
    (read_indices, "Year,a,a cv,b,cv_b\n2001,1,0.1,NA,NA\n2002,2,0.1,3,0.2\n"),
    (yearly.read_assessments, "year,ssb,cv,vintage\n2001,5,0.1,2003\n2002,6,0.1,2003\n"),
    (yearly.read_covariates, "year,warmth,wind\n2001,-1,2\n2002,0,1\n"),
    (at_age.read_numbers_at_age, "year,age,n,f,m,maturity,w_ssb\n" + AGES),
    (at_age.read_numbers_uncertainty, "age,other_age,covariance\n1,1,0.1\n1,2,0\n2,2,0.1\n"),
    (at_age.read_indices_at_age, "year,age1,age2,3+\n2001,1,2,3\n2002,1,0,3\n"),
    (psa_table.read_scores, "axis,attribute,score\nproductivity,a,2\nsusceptibility,b,1\n"),
    (lambda path: steepness_tables.read_profiles(path, None), PROFILES),
    (
        lambda path: list_stocks(path, None, None),
        "stock,year,catch,M\na,2001,1,0.2\nb,2001,2,0.1\n",
    ),
]


@pytest.mark.parametrize(("read", "text"), TABLES, ids=range(len(TABLES)))
def test_tables(tmp_path, read, text):
    survive(tmp_path, {"table.csv": text}, read)


def of_one_stock(path):
    return read_catch({"file": path, "stock": "a", "gaps": "interpolate"})


def rows(template):
    """Six years of a row in which {x} and {y} vary."""
    values = zip(range(2001, 2007), (41, 38, 50, 29, 33, 47), (6, 9, 7, 12, 8, 5), strict=True)
    return "".join(template.format(year=year, x=x, y=y, sum=x + y) for year, x, y in values)


JUDGED = [
    (
        read_catch,
        "Year,Area,Norte,Sur,F,Effort,Total\n" + rows("{year},27,{x},{y},0.{y},{x}1,{sum}\n"),
    ),
    (
        read_catch,
        ",a,,b,\nYear,Landings,Discards,Landings,Discards\n" + rows("{year},{x},{y},1{y},2{x}\n"),
    ),
    (read_catch, "year,landings,discards,catch\n" + rows("{year},{x},{y},{sum}\n")),
    (
        read_catch,
        "year,month,area,catch\n" + rows("{year},1,4,{x}\n{year},2,4a,{y}\n{year},2,7,{y}\n"),
    ),
    (
        read_catch,
        "date,gear,catch\n" + rows("{year}-03,a,{x}\n{year}-04,b,{y}\n{year}-04,Total,{sum}\n"),
    ),
    (
        of_one_stock,
        "Country (Name),ASFIS species,[2001],S,[2002],S\nx,a,1,E,0,...\ny,a,2,,3,\nx,b,4,,5,\n",
    ),
    (
        of_one_stock,
        "RECFIN_YEAR,SPECIES,RETAINED_MT,RELEASED_DEAD_MT\n" + rows("{year},a,{x},{y}\n"),
    ),
    (
        of_one_stock,
        "Stock Name,,a,b\nAssessment Year,,2009,2009\nParameter,Year,Catch,Catch\n"
        + rows(",{year},{x},{y}\n"),
    ),
    (of_one_stock, "Year,a,b\n" + rows("{year},{x},{y}\n")),
    (read_indices, "Year,a,,b,\n,Index,CV,Index,CV\n" + rows("{year}.5,{x},0.{y},{y},0.{x}\n")),
    (read_indices, "Year,Quarter,Fleet,Index,lower,upper\n" + rows("{year},4,3,{x},{y},{sum}\n")),
]


@pytest.mark.parametrize(("read", "text"), JUDGED, ids=range(len(JUDGED)))
def test_tables_whose_columns_and_rows_are_judged(tmp_path, read, text):
    survive(tmp_path, {"table.csv": text}, read, TRIALS // 5)


def test_the_stock_file(tmp_path):
    text = (
        'name = "a"\ncatch = { file = "catch.csv", decimal = ".", columns = { catch = ["a"] } }\n'
        "[biology]\nage_at_maturity = 2\n[priors]\n"
        "natural_mortality = { mean = 0.2, log_sd = 0.4 }\n"
        'status = { dist = "beta", mean = 0.4, sd = 0.1, year = 2002 }\n[advice]\nbuffer = 0.9\n'
    )
    tools.write(tmp_path, {"catch.csv": "year,a\n2001,1\n2002,2\n"})
    survive(tmp_path, {"stock.toml": text}, lambda path: repr(dlmodels.check(path)))


def test_a_workbook(tmp_path):
    book, path = io.BytesIO(), tmp_path / "a.xlsx"
    pd.DataFrame({"year": [2001, 2002], "catch": [1.5, 2], "fleet": "a"}).to_excel(book)
    archive = zipfile.ZipFile(book)
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"

    def read(part):
        with zipfile.ZipFile(path, "w") as made:
            for name, text in (parts | {sheet: part.read_bytes()}).items():
                made.writestr(name, text)
        read_catch(path)

    survive(tmp_path, {"sheet.xml": parts[sheet]}, read)


IMPORTS = {
    "dlmtool": {"a.csv": tools.DLMTOOL},
    "jabba": tools.JABBA,
    "cmsy": tools.CMSY,
    "asap": {"a.dat": tools.ASAP},
    "3.30": tools.SYNTHESIS | {"Report.sso": tools.synthesis_report()},
    "3.24": tools.OLD_SYNTHESIS,
}


@pytest.mark.parametrize("name", IMPORTS)
def test_other_tools(tmp_path, monkeypatch, name):
    monkeypatch.setattr(run, "method_needs", lambda _: {})  # each new shape would compile
    survive(tmp_path, IMPORTS[name], dlmodels.import_stocks)
