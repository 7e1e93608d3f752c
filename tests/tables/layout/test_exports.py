"""Each standard export is read as it is downloaded. The numbers are invented."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dlmodels import InputError, Stock
from dlmodels.batches.listing import list_stocks
from dlmodels.tables.layout.exports import EXPORTS
from tests.references.tables import (
    BIOMASS,
    CPUE,
    CV,
    FIRST,
    SECOND,
    THIRD,
    YEARS,
    indices_of,
    source,
    text,
    wide,
)

BOTH = FIRST + SECOND


def stacked(headers, *blocks):
    """A table of these blocks of columns, each as long as the years."""
    frames = [
        pd.DataFrame({at: np.broadcast_to(one, 8) for at, one in enumerate(block)})
        for block in blocks
    ]
    return f"{headers}\n" + text(*pd.concat(frames).itertuples(index=False))


def thousands(values):
    return [f"{value:,.0f}" for value in values]


def noaa(state, name, tonnes):
    numbers = thousands(tonnes * 2204.62), tonnes, thousands(tonnes * 3000)
    return YEARS, state, name, *numbers, "Public", "Commercial", "Piscis fictus", 990123, "ACCSP"


def recfin(month, mode, dead):
    retained, released = 0.75 * dead, 0.25 * dead
    return YEARS, month, "C", mode, "Wolffish", BIOMASS, retained, THIRD, released, BIOMASS, dead


def fishstat(country, species, values, made="Capture production"):
    flagged = [cell for value in values.tolist() for cell in (value, "E" if value > 400 else "")]
    return [country, species, "Atlantic, Northeast", made, "Tonnes - live weight", "TLW", *flagged]


def nominal(species, area, values):
    return [species, area, "TLW", "NO", *values[::-1].tolist()]


def sea_around_us(sector, kind, values):
    return (
        "Norland",
        2,
        YEARS,
        "Piscis fictus",
        "Wolffish",
        "Norland",
        sector,
        kind,
        values,
        9 * values,
    )


def smart(name, assessed, metric, unit, values):
    return name, 10 + assessed, YEARS, values, metric, f"{metric} series", unit, assessed


FISHSTAT = ["Country (Name)", "ASFIS species (Name)", "FAO major fishing area (Name)"]
FISHSTAT += ["Detailed production source (Name)", "Unit (Name)", "Unit"]
SMART = stacked(
    "StockName,Assessmentid,Year,Value,Metric,Description,Units,AssessmentYear",
    smart("Wolffish", 2019, "Catch", "Metric Tons", BOTH),
    smart("Wolffish", 2019, "Fmort", "Rate", CV),
    smart("Wolffish", 2019, "Index", "kg/tow", CPUE),
    smart("Cusk", 2017, "Catch", "Thousand Pounds", THIRD),
)
RAM_VIEW = wide(
    "year,stockid,TBbest,TCbest,ERbest,TC,TL,survB",
    "Wolffish",
    BIOMASS,
    BOTH,
    CV,
    BOTH,
    FIRST,
    CPUE,
)
RAM = stacked(
    "assessid,stockid,tsid,tsyear,tsvalue",
    *[("A-1", "Wolffish", name, YEARS, own) for name, own in (("TL-MT", FIRST), ("TC-MT", BOTH))],
    ("A-1", "Wolffish", "CPUE-kg/hour", YEARS, CPUE),
)
GRAPHS = "Year,FishStock,AssessmentYear,Low_StockSize,StockSize,Catches,Landings"
GRAPHS += ",Discards,FishingPressure,CatchesLandingsUnits"
ICES = wide(
    GRAPHS,
    "Wolffish",
    2010,
    CPUE / 2,
    CPUE,
    np.where(YEARS > 2004, BOTH, np.nan),
    FIRST,
    SECOND,
    CV,
    "tonnes",
)
CATCHES = {
    "NOAA": stacked(
        "Year,State,NMFS Name,Pounds,Metric Tons,Dollars,Confidentiality,Collection,"
        "Scientific Name,Tsn,Source",
        noaa("MAINE", "Wolffish", FIRST),
        noaa("MASSACHUSETTS", "Wolffish", SECOND),
        noaa("MAINE", "Cusk", THIRD),
    )
    + "2004,RHODE ISLAND,Wolffish,,,,Confidential,Commercial,Piscis fictus,990123,ACCSP\n",
    "RecFIN": stacked(
        "RECFIN_YEAR,RECFIN_MONTH,AGENCY,RECFIN_MODE_NAME,SPECIES_NAME,SUM_RETAINED_NUM,SUM_RETAINED_MT,"
        "SUM_RELEASED_ALIVE_MT,SUM_RELEASED_DEAD_MT,SUM_TOTAL_MORTALITY_NUM,SUM_TOTAL_MORTALITY_MT",
        recfin(5, "Party", FIRST),
        recfin(6, "Private", SECOND),
    ),
    "PacFIN": stacked(
        "LANDING_YEAR,AGENCY_CODE,PACFIN_SPECIES_CODE,LANDED_WEIGHT_LBS,ROUND_WEIGHT_MTONS,EXVESSEL_REVENUE",
        (YEARS, "O", "Wolffish", BIOMASS, FIRST, BIOMASS),
        (YEARS, "W", "Wolffish", BIOMASS, SECOND, BIOMASS),
    ),
    "FishStatJ": text(
        [*FISHSTAT, *(cell for year in [1999, *YEARS] for cell in (f"[{year}]", "S"))],
        *(
            [*row[:6], 0, "...", *row[6:]]
            for row in (
                fishstat("Norland", "Wolffish", FIRST),
                fishstat("Sudland", "Wolffish", SECOND),
                fishstat("Sudland", "Wolffish", BIOMASS, "Aquaculture production (marine)"),
                fishstat("Sudland", "Cusk", THIRD),
                fishstat("Totals - Tonnes - live weight", "", BOTH + THIRD + BIOMASS),
            )
        ),
        ["FAO. 2024. Fishery and Aquaculture Statistics."],
    ),
    "FAO": stacked(
        "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS",
        (578, "Wolffish", 27, "Q_tlw", YEARS, FIRST, "A"),
        (352, "Wolffish", 21, "Q_tlw", YEARS, SECOND, "E"),
    ),
    "ICES's official": text(
        ["Species", "Area", "Units", "Country", *YEARS[::-1]],
        nominal("Wolffish", "27.4", FIRST),
        nominal("Wolffish", "27.4.a", FIRST - THIRD),
        nominal("Wolffish", "27.4_NK", THIRD),
        nominal("Wolffish", "27.7.d", SECOND),
        ["Wolffish", "27.6", "TLW", "SE", *["0 c"] * 8],
        nominal("Cusk", "27.4", THIRD),
    ),
    "ICES's stock": ICES,
    "Sea Around Us": stacked(
        "area_name,uncertainty_score,year,scientific_name,common_name,fishing_entity,fishing_sector,catch_type,tonnes,landed_value",
        sea_around_us("Artisanal", "Landings", FIRST),
        sea_around_us("Industrial", "Discards", SECOND),
    ),
    "RAM Legacy's view": RAM_VIEW,
    "RAM Legacy's time": RAM,
    "Stock SMART": SMART,
}
SURVEY = "COMMON_NAME,SPECIES_ITIS,SURVEY,SEASON,YEAR,INDEX_TYPE,INDEX,CV,LOWER_90_CI,UPPER_90_CI"
LOG_SE = np.sqrt(np.log1p(CV**2))
INDICES = {
    "VAST's table": wide(
        "Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt", 1, 1, CPUE, LOG_SE, CPUE * CV
    )
    + "2009,1,1,0,NA,0\n",
    "VAST's index": stacked(
        "Category,Time,Stratum,Units,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)",
        ("Category_1", YEARS, "Stratum_1", "kg", CPUE, CPUE * CV, LOG_SE),
    ),
    "sdmTMB": wide("year,est,lwr,upr,log_est,se", CPUE, CPUE / 2, CPUE * 2, np.log(CPUE), LOG_SE),
    "FLR": stacked(
        "age,year,unit,season,area,iter,data", ("all", YEARS, "unique", "all", "unique", 1, CPUE)
    ),
    "SPiCT": wide("timeC,obsC,timeI,obsI", FIRST, YEARS + 0.25, CPUE) + "2009,5,NA,NA\n",
    "northeast": stacked(
        SURVEY, ("Wolffish", 990123, "Bank", "FALL", YEARS, "Biomass (kg/tow)", CPUE, CV, 0, 9)
    ),
    "ICES's stock": ICES,
    "RAM Legacy's view": RAM_VIEW,
    "RAM Legacy's time": RAM,
    "Stock SMART": SMART,
}


def test_every_export_has_a_case():
    assert all(any(name in export.title for name in CATCHES | INDICES) for export in EXPORTS)


@pytest.mark.parametrize("title", CATCHES)
def test_catch(tmp_path, title):
    stock = Stock(source(tmp_path, CATCHES[title], stock="Wolffish"))
    catch = stock.catch.groupby("year")["catch"].sum()
    assert title in stock.notes[0] and list(catch.index) == list(YEARS)
    assert stock.units == ("" if title == "RAM Legacy's view" else "t")
    np.testing.assert_allclose(catch, BOTH)


@pytest.mark.parametrize("title", INDICES)
def test_indices(tmp_path, title):
    keys = {"stock": "Wolffish"} if title == "Stock SMART" else {}
    stock = Stock(indices=source(tmp_path, INDICES[title], **keys))
    assert title in stock.notes[0] and list(stock.indices["year"]) == list(YEARS)
    np.testing.assert_allclose(stock.indices["value"], CPUE)
    if title not in (*CATCHES, "FLR", "SPiCT"):
        np.testing.assert_allclose(stock.indices["log_se"], LOG_SE)


@pytest.mark.parametrize("title", ["NOAA", "FishStatJ", "ICES's official", "Stock SMART"])
def test_an_export_of_many_stocks_needs_a_choice_or_a_batch(tmp_path, title):
    keys = source(tmp_path, CATCHES[title])
    with pytest.raises(InputError, match="holds 2 stocks"):
        Stock(keys)
    stocks, _ = list_stocks(pd.DataFrame({"stock": ["Wolffish", "Cusk"], "m": 0.2}), keys, None)
    totals = [stock.catch["catch"].sum() for stock in stocks.values()]
    assert totals == pytest.approx([BOTH.sum(), THIRD.sum()])


def test_stock_smart_s_workbook_has_a_column_for_each_series(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Stock Name", "", *["Wolffish"] * 3, "Cusk"],
        ["Assessment Year", "", 2019, 2019, 2015, 2019],
        ["Parameter", "Year", "Catch", "Abundance", "Catch", "Catch"],
        ["Description", "", "Total", "Mature", "Total", "Total"],
        ["Unit", "", "Thousand Metric Tons", "Metric Tons", "Metric Tons", "Metric Tons"],
        ["", 2000, "", "", "", 5],
        *(["", *row] for row in np.c_[YEARS, FIRST, BIOMASS, SECOND, THIRD].tolist()),
    ]
    for row in rows:
        book.active.append(row)
    book.create_sheet("Disclaimer").append(["These numbers are invented."])
    book.save(tmp_path / "smart.xlsx")
    keys = {"file": tmp_path / "smart.xlsx", "stock": "Wolffish"}
    with pytest.raises(InputError, match='--where "Assessment Year=2019"'):
        Stock(keys)
    stock = Stock(keys | {"where": {"Assessment Year": 2019}})
    assert (stock.units, list(stock.catch["catch"])) == ("thousand t", list(FIRST))


def test_a_survey_in_two_measures_is_fitted_in_one(tmp_path):
    blocks = [
        ("Wolffish", 990123, "Bank", season, YEARS, measure, own * size, CV, 0, 9)
        for season, own in (("FALL", CPUE), ("SPRING", SECOND))
        for measure, size in (("Abundance (numbers/tow)", 4), ("Biomass (kg/tow)", 1))
    ]
    content = stacked(SURVEY, *blocks)
    with pytest.raises(InputError, match=r'--where "INDEX_TYPE=Biomass \(kg/tow\)"'):
        indices_of(tmp_path, content)
    found = indices_of(tmp_path, content, where={"INDEX_TYPE": "Abundance (numbers/tow)"})
    assert list(found) == ["Bank FALL", "Bank SPRING"]
    assert found["Bank FALL"].iloc[0][["month", "value", "units"]].tolist() == [10, 5.68, "numbers"]


def test_the_strata_of_a_model_are_not_fitted_as_separate_indices(tmp_path):
    strata = [
        (YEARS, 1, name, own, CV, CV) for name, own in (("All_areas", BOTH), ("North", FIRST))
    ]
    with pytest.raises(InputError, match="--where Fleet=All_areas"):
        indices_of(tmp_path, stacked("Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt", *strata))


def test_the_real_survey_table_is_read(shared):
    (path,) = (shared / "data/new-england/as-found/survey").glob("ADIOS*.csv")
    where = {"INDEX_TYPE": "Biomass (kg/tow)"}
    frame = pd.read_csv(path).query("INDEX_TYPE == @where['INDEX_TYPE']")
    found = Stock(indices={"file": path, "where": where}).indices
    assert found.groupby("index")["value"].sum().to_dict() == pytest.approx(
        frame.groupby("SURVEY")["INDEX"].sum().to_dict()
    )


def test_records_are_not_counted_twice(tmp_path):
    header, *rows = CATCHES["Sea Around Us"].splitlines(keepends=True)
    with pytest.raises(InputError, match="catch of 2001 is also on line 2"):
        Stock(source(tmp_path, "".join([header, *rows, *rows])))
    totals = stacked(header.strip(), sea_around_us("Total", "All", BOTH)).removeprefix(header)
    stock = Stock(source(tmp_path, "".join([header, *rows, totals])))
    np.testing.assert_allclose(stock.catch["catch"], BOTH)
