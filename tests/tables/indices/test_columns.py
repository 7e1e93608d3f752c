"""A column is an index only on evidence, and a plain table of surveys needs no flag."""

import numpy as np
import pytest

from dlmodels import InputError
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.tables.forecasts.yearly import read_covariates
from tests.references.tables import (
    BIOMASS,
    CPUE,
    CV,
    EFFORT,
    FIRST,
    SCORE,
    SECOND,
    YEARS,
    indices_of,
    source,
    text,
    wide,
)


def values(found):
    return sorted(list(rows["value"]) for rows in found.values())


@pytest.mark.parametrize(
    "headers",
    [
        "Year,Spring,Fall,DFO",
        "Año,Primavera,Otoño,Palangre",
        "年,春,秋,延縄",
        "Year,NE,SE,SW",
        "Year,A,B,C",
        "Year,I1,I2,I3",
        "Year,24,25,26",
        "Year,X24,X25,X26",
        "Year,BRA_LL1,JPN_LL,LL",
        "Year,Upper Bay,Lower Bay,SEAMAP",
        "Year,Spring biomass,Fall biomass,Longline CPUE",
        "Year,Trawl (kg/tow),Acoustic (t),Logbook catch per day",
        "Year,CPUE,Spring survey,Fall survey",
        "Year,Index,Survey,Logbooks",
        "Year,Q1,Q3,Area 7",
    ],
)
def test_a_plain_table_of_surveys_needs_no_flag(tmp_path, headers):
    found = indices_of(tmp_path, wide(headers, CPUE, SECOND, BIOMASS))
    assert values(found) == sorted(map(list, (CPUE, SECOND, BIOMASS)))


@pytest.mark.parametrize(
    ("headers", "others"),
    [
        ("Fleet", (2,)),
        ("Flotta nr,Stratum", (2, 140)),
        ("Rhif", (7,)),
        ("Rhes", (range(1, 9),)),
        ("Hauls,N", (EFFORT, SCORE)),
        ("Catch,F,F/Fmsy", (FIRST, CV, CV * 4)),
        ("Recruits,Harvest rate", (EFFORT, CV)),
        ("Lower,Upper", (SECOND * 0.7, SECOND * 1.5)),
        ("Hydref_low,Hydref_high", (SECOND - 20, SECOND + 31)),
        ("L95,U95", (SECOND - 20, SECOND + 31)),
        ("Isaf,Uchaf", (SECOND / (1 + CV), SECOND * (1 + CV))),
        ("Variance,Depth", (FIRST, EFFORT)),
        ("Wedi graddio", (SECOND / SECOND.mean(),)),
        ("Predicted,log_Hydref", (FIRST, np.log(SECOND))),
    ],
)
def test_what_is_no_index_is_left_out(tmp_path, headers, others):
    found = indices_of(tmp_path, wide(f"Year,Hydref,{headers}", SECOND, *others))
    assert values(found) == [list(SECOND)]


@pytest.mark.parametrize(
    "headers",
    [
        "Year,Winter,CVWinter,Summer,CVSummer",
        "Year,winter,wintercv,summer,summercv",
        "Year,WINTER,CVWINTER,SUMMER,CVSUMMER",
        "Year,Winter survey,CV winter,Summer survey,CV summer",
        "Year,Winter,W_CV,Summer,S_CV",
        "Year,Winter,Winter CV,Summer,CV",
        "Year,NO,NO CV,NL,NL CV",
        "Year,IBTS Q1,,IBTS Q3,\n,Mean,CV,Mean,CV",
        "Year,SE,SE CV,UK,UK CV",
        "Year,Index1,CV1,Index2,CV2",
        "Year,CPUE_LL,CV_LL,CPUE_PS,CV_PS",
        "Year,Winter,,Summer,\n,Index,CV,Index,CV",
        ",Winter,,Summer,\nYear,CPUE,CV,CPUE,CV",
        ",Winter,,Summer,\nYear,Index,CV,Value,CV",
        "Year,Winter,,Summer,\n,kg/tow,CV,kg/tow,CV",
    ],
)
def test_each_index_gets_its_own_errors(tmp_path, headers):
    found = indices_of(tmp_path, wide(headers, SECOND, CV, BIOMASS, CV[::-1]))
    winter, summer = sorted(found.values(), key=lambda rows: rows["value"].sum())
    np.testing.assert_allclose(winter["log_se"], log_sd_of_cv(CV))
    np.testing.assert_allclose(summer["log_se"], log_sd_of_cv(CV[::-1]))


@pytest.mark.parametrize(
    ("headers", "series", "reason"),
    [
        ("Year,Nominal CPUE,Standardized CPUE", (CPUE, CV), "versions"),
        ("Year,Spring (kg/tow),Spring (n/tow)", (CPUE, SECOND), "two measures"),
        ("Year,No/tow,Kg/tow", (CPUE, SECOND), "two measures"),
        ("Year,SSB,Total biomass", (FIRST, BIOMASS), "assessment's estimate"),
        ("Year,Cymedr,CV,Tyniadau", (CPUE, CV, EFFORT), "nothing shows"),
        ("Year,Hydref,Ansawdd", (CPUE, SCORE), "few values"),
        ("Year,Catch,Stoc,Cyfradd", (FIRST, BIOMASS, (FIRST / BIOMASS).round(3)), "over"),
        ("Year,Catch,Effort", (FIRST, EFFORT), "no column of numbers"),
    ],
)
def test_two_readings_stop_with_the_flag(tmp_path, headers, series, reason):
    with pytest.raises(InputError, match=rf"line 1: .*{reason}.*--column .?value="):
        indices_of(tmp_path, wide(headers, *series))


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        ("Year,Fleet,Index,CV,Label", ["Party", "Trawl"]),
        ("Year,Fleet,Index,CV,Comment", ["4", "5"]),
        ("Year,Survey,Index,CV,Comment", ["4", "5"]),
        ("Year,FleetID,Index,CV,Comment", ["4", "5"]),
        ("year,index,obs,cv,comment", ["4", "5"]),
        ("Year,Survey,Biomass,CV,Comment", ["4", "5"]),
    ],
)
def test_numbers_tell_the_indices_of_a_long_table_apart(tmp_path, headers, names):
    rows = [(y, 4, a, 0.2, "Party") for y, a in zip(YEARS, CPUE, strict=True)]
    rows += [(y, 5, b, 0.3, "Trawl") for y, b in zip(YEARS, BIOMASS, strict=True)]
    found = indices_of(tmp_path, f"{headers}\n{text(*rows)}")
    assert list(found) == names and values(found) == [list(CPUE), list(BIOMASS)]


def test_a_repeated_year_names_the_column_and_both_remedies(tmp_path):
    rows = [
        (y, "Bank", m, a * k)
        for m, k in (("GLM", 1), ("GAM", 2))
        for y, a in zip(YEARS, CPUE, strict=True)
    ]
    content = f"year,survey,method,value\n{text(*rows)}"
    with pytest.raises(InputError, match=r"differ in 'method'.*--where method=GLM.*index=method"):
        indices_of(tmp_path, content)
    assert values(indices_of(tmp_path, content, where={"method": "gam"})) == [list(2 * CPUE)]
    both = indices_of(tmp_path, content, columns={"index": ["survey", "method"]})
    assert list(both) == ["Bank GAM", "Bank GLM"]


@pytest.mark.parametrize(
    ("header", "times", "month"),
    [
        ("year", YEARS + 0.25, 4),
        ("timeI", YEARS + 0.5, 7),
        ("Time", YEARS, 1),
        ("Quarter", [f"{year}Q4" for year in YEARS], 10),
        ("Month", [f"Jul-{year}" for year in YEARS], 7),
        ("date", [f"{year}-10-01" for year in YEARS], 10),
        ("Survey date", [f"{year}-03" for year in YEARS], 3),
    ],
)
def test_a_time_gives_the_year_and_the_month(tmp_path, header, times, month):
    (rows,) = indices_of(tmp_path, wide(f"{header},cpue", CPUE, years=times)).values()
    assert list(rows["year"]) == list(YEARS) and set(rows["month"]) == {month}


def test_a_decimal_year_must_agree_with_a_month(tmp_path):
    with pytest.raises(InputError, match="at month 10, but the month is 4"):
        indices_of(tmp_path, wide("year,cpue,month", CPUE, 4, years=YEARS + 0.75))
    (rows,) = indices_of(tmp_path, "year;cpue\n2001,75;1,5\n2002,75;2,5\n").values()
    assert list(rows["month"]) == [10, 10] and list(rows["value"]) == [1.5, 2.5]


def test_other_ways_of_giving_the_month(tmp_path):
    for header, value, month in [("Quarter", 4, 10), ("seas", 7, 7), ("Season", 9, 9)]:
        (rows,) = indices_of(tmp_path, wide(f"year,cpue,{header}", CPUE, value)).values()
        assert set(rows["month"]) == {month}
    (rows,) = indices_of(tmp_path, "date,cpue\n03/04/2001,1\n01/04/2002,2\n30/04/2003,3\n").values()
    assert set(rows["month"] // 1) == {4}
    with pytest.raises(InputError, match="day or the month first"):
        indices_of(tmp_path, "date,cpue\n03/04/2001,1\n01/04/2002,2\n")


def test_each_season_is_an_index_unless_the_table_names_one(tmp_path):
    rows = "2001,Spring,1\n2001,Fall,2\n2002,Spring,3\n"
    assert values(indices_of(tmp_path, f"year,season,value\n{rows}")) == [[1, 3], [2]]
    named = "".join(f"Bank,{row}\n" for row in rows.split())
    assert values(indices_of(tmp_path, f"index,year,season,value\n{named}")) == [[1, 2, 3]]


def test_a_covariate_may_be_any_quantity(tmp_path):
    frame = read_covariates(
        source(tmp_path, wide("year,temperature,index,id", CV, CPUE, SCORE))
    ).frame
    assert set(frame["covariate"]) == {"temperature", "index"}
