"""A column is catch only on evidence, and a plain table of fleets needs no flag."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmodels import InputError, Stock
from dlmodels.cli.sources import TableFlags
from dlmodels.tables.catch.read import read_catch
from tests.references.tables import (
    BIOMASS,
    CPUE,
    CV,
    EFFORT,
    FIRST,
    SCORE,
    SECOND,
    THIRD,
    YEARS,
    catch_of,
    source,
    wide,
)

RATE = (FIRST / BIOMASS).round(3)
POUNDS = (FIRST * 2204.62).round()


@pytest.mark.parametrize(
    "headers",
    [
        "Año,Arrastre,Cerco,Red de enmalle",
        "Année,Chalutiers,Fileyeurs,Ligneurs",
        "Ano,Porto,Aveiro,Sesimbra",
        "År,Trål,Snurrevad,Garn",
        "Год,Трал,Ярус,Сети",
        "年,底曳網,定置網,刺網",
        "السنة,الجر,الشباك,الخيوط",
        "ปี,อวนลาก,อวนล้อม,เบ็ด",
        "Blwyddyn,Treillrwyd,Rhwyd,Lein",
        "Year,DK,NO,SE",
        "Year,NE,SE,SW",
        "Year,CP,CV,MS",
        "Year,N,S,E",
        "Year,A,B,C",
        "Year,F,M,U",
        "Year,F1,F2,F3",
        "Year,1,2,3",
        "Year,27.4,27.6,27.7",
        "Year,SD 22,SD 23,SD 24",
        "Year,Area 1,Area 2,Area 3",
        "Year,North area,Upper Bay,Lower Bay",
        "Year,State,Federal,Tribal",
        "Year,Charter boats,Live bait,Small vessels",
        "Year,Key West,High seas,New Zealand",
        "Year,Q1,Q2,Q3",
        "Année,Nord,Sud,Est",
        "Year,V1,V2,V3",
        "Year,3N,4T,4X",
        "Year,TON,LVA,GBR",
        "Year,Herring Cove,Price Island,Cape Cod",
        "Year,Sector,Common pool,EEZ",
        "Year,Low Island,High Island,Block Island",
        "Year,Quota fishery,Non-quota fishery,Bycatch mortality",
        "Year,Landings,Discard mortality,Unreported",
        "Year,Age 1,Age 2,Age 3+",
        "Year,Shrimp trawl,Tuna longline,Other",
        "Year,Reported,Unreported,Discards",
        "Year,Official landings,Discards,Unallocated",
        "Year,Catch (trawl),Catch (line),Catch (pot)",
        "Year,Trawl catch,Line catch,Recreational",
        "Year,Trawl (t),Line (t),Others",
        "Year,Hook and line,Longline LL,All other gears",
    ],
)
def test_a_plain_table_of_fleets_needs_no_flag(tmp_path, headers):
    catch, _ = catch_of(tmp_path, wide(headers, FIRST, SECOND, THIRD))
    np.testing.assert_allclose(catch, FIRST + SECOND + THIRD)


@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(8, 40), st.integers(0, 2))
def test_random_fleets_are_never_taken_for_anything_else(seed, fleets, years, decimals):
    rng = np.random.default_rng(seed)
    walk = rng.normal(0, 0.3, (years, fleets)).cumsum(axis=0)
    values = (rng.uniform(30, 3000, fleets) * np.exp(walk)).round(decimals)
    frame = pd.DataFrame(values, columns=[f"Flota {name}" for name in "ABCDEFGHJ"[:fleets]])
    catch = read_catch(frame.assign(year=np.arange(1980, 1980 + years))).frame
    np.testing.assert_array_equal(catch, values)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("FAO area", 34),
        ("ICES division", 27.4),
        ("Gebiet", 27),
        ("Species code", 161722),
        ("SpeciesID", 12),
        ("Fleet", 3),
        ("Obs", range(1, 9)),
        ("Lfd. Nr", range(1, 9)),
        ("ts", range(1, 33, 4)),
        ("Quality", SCORE),
        ("CV", CV),
        ("catch_se", 0.01),
        ("Norte CV", CV),
        ("Effort (days)", EFFORT),
        ("No. of vessels", EFFORT // 50),
        ("Esfuerzo", EFFORT),
        ("kg/day", CPUE),
        ("CPUE", CPUE),
        ("Revenue", FIRST * 1800),
        ("Value ($)", FIRST * 1800),
        ("TAC", 600),
        ("Norte value", FIRST * 1800),
        ("5-yr average", FIRST * 1.07 + THIRD),
        ("% of quota", CV * 100),
        ("Mean length", SECOND / 3),
        ("Released alive", THIRD),
        ("Hasta la fecha", (FIRST + SECOND).cumsum()),
        ("Итого", FIRST + SECOND),
        ("Beides", FIRST + SECOND),
    ],
)
def test_what_is_no_catch_is_left_out(tmp_path, header, values):
    catch, notes = catch_of(tmp_path, wide(f"Year,Norte,Sur,{header}", FIRST, SECOND, values))
    np.testing.assert_allclose(catch, FIRST + SECOND)
    assert "took 'Norte', 'Sur' for one fleet each" in notes


@pytest.mark.parametrize(
    ("headers", "series"),
    [
        ("Year,Yield,SSB,Recruits,F", (FIRST, BIOMASS, EFFORT, RATE)),
        ("Year,catch_net,SSB,F_net", (FIRST, BIOMASS, RATE)),
        ("Year,Weight,Number", (FIRST, SECOND)),
        ("Year,Landed weight (t),Live weight (t)", (FIRST - THIRD, FIRST)),
        ("Year,landed_kg,landed_pcs", (FIRST, EFFORT)),
        ("Year,Landings,of which trawl,Landings last year", (FIRST, SECOND, THIRD)),
        ("t,catch", (FIRST,)),
        ("YEAR_LANDED,SPPLIVLB,SPPVALUE", (FIRST, BIOMASS)),
        (
            "Year,Official landings,ICES landings,Discards,ICES catch",
            (SECOND, FIRST - THIRD, THIRD, FIRST),
        ),
        ("year,iter,data", (1, FIRST)),
        ("Year,RETAINED_MT,TOTAL_MORTALITY_MT", (FIRST - THIRD, FIRST)),
        ("Year,C,B,F", (FIRST, BIOMASS, RATE)),
        ("Año,Captura,Biomasa,Esfuerzo", (FIRST, BIOMASS, EFFORT)),
        ("Year,Tonnes,B/Bmsy,F/Fmsy", (FIRST, CPUE, CV)),
        ("Year,Landed_t,Landed_lb", (FIRST, POUNDS)),
        ("Year,Catch (t),Catch (kg)", (FIRST, FIRST * 1000)),
        ("Year,Catch (numbers),Catch (t)", (EFFORT, FIRST)),
        ("Year,Landings,Discards,Catches", (FIRST - THIRD, THIRD, FIRST)),
        ("Year,Landings_kg,Discards_kg,Catch_kg", (FIRST - THIRD, THIRD, FIRST)),
        ("Year,Landings,Discards,Dead discards", (FIRST - THIRD, 3 * THIRD, THIRD)),
        ("Year,Landings,Trawl,Line", (FIRST, FIRST - THIRD, THIRD)),
        (
            "Year,Trawl,Line,Total commercial,Sport,Total",
            (FIRST - SECOND - THIRD, SECOND, FIRST - THIRD, THIRD, FIRST),
        ),
        ("Year,Catch,Low_Catch,High_Catch", (FIRST, FIRST * 0.8, FIRST * 1.3)),
        ("Year,Catch (incl. discards),Discards", (FIRST, THIRD)),
        ("Year,Catch (kg/tow),Harvest", (CPUE, FIRST)),
        ("Year,Unit,Value", ("tonnes", FIRST)),
        ("Fishing season,Catch", (FIRST,)),
        ("YEAR_END,Catch,Assessment year", (FIRST, 2010)),
    ],
)
def test_the_catch_is_found_among_other_quantities(tmp_path, headers, series):
    catch, _ = catch_of(tmp_path, wide(headers, *series))
    np.testing.assert_allclose(catch, FIRST)


def test_landings_stand_in_where_the_whole_catch_is_blank(tmp_path):
    early = YEARS < 2004
    discards, whole = np.where(early, np.nan, THIRD), np.where(early, np.nan, FIRST + THIRD)
    catch, notes = catch_of(tmp_path, wide("year,landings,discards,catch", FIRST, discards, whole))
    np.testing.assert_allclose(catch, FIRST + np.nan_to_num(discards))
    assert "no catch in 3 row(s)" in notes


def test_pounds_are_taken_where_tonnes_are_rounded_to_nothing(tmp_path):
    pounds = (THIRD * 30).round()
    stock = Stock(
        source(tmp_path, wide("Year,Pounds,Metric Tons", pounds, (pounds / 2204.62).round()))
    )
    assert (stock.units, list(stock.catch["catch"])) == ("lb", list(pounds))


@pytest.mark.parametrize(
    ("headers", "series", "reason"),
    [
        ("Year,Norte,Sur,Rhanbarth", (FIRST, SECOND, 27), "never changes"),
        ("Year,Norte,Sur,Ansawdd", (FIRST, SECOND, SCORE), "few whole values"),
        ("Year,Norte,Cam", (FIRST, range(1, 33, 4)), "even steps"),
        ("Year,Dalfa,Ymdrech,Cyfradd", (FIRST, EFFORT, (FIRST / EFFORT).round(3)), "over"),
        ("Year,Dalfa,Pwysi", (FIRST, POUNDS), "another unit"),
        ("Year,Dalfa,SSB,Stoc", (FIRST, BIOMASS, EFFORT), "holds results"),
        ("Year,Tonnes,Boxes", (FIRST, EFFORT), "more catch, or something else"),
        ("Year,Shore,Boats", (FIRST, EFFORT), "a fleet, or effort"),
        ("Year,Official,Reconstructed", (FIRST, FIRST + SECOND), "versions"),
        ("Year,Base,Low,High", (FIRST, FIRST - THIRD, FIRST + SECOND), "versions"),
        ("Year,catch_v1,catch_v2", (FIRST, FIRST + THIRD), "versions"),
        ("Year,Catch 2015,Catch 2019", (FIRST, FIRST + THIRD), "versions"),
        ("Year,Trawl landings,Trawl catch", (FIRST, FIRST + THIRD), "may include"),
        ("Year,Landings,Recreational", (FIRST, SECOND), "or more catch"),
        ("Year,Catch,Discards", (THIRD, SECOND), "is more than"),
        ("Year,Catch,Recreational catch", (FIRST, SECOND), "or more catch"),
        ("Year,Total catch,Released alive,Harvest", (FIRST + THIRD, THIRD, FIRST), "alive"),
        ("Year,TC,TL", (FIRST, SECOND), "could each be"),
        ("Year,Norte,Sur,ICES estimate", (SECOND, THIRD, FIRST), "the whole catch"),
        ("Year,alb_mt,yft_mt", (FIRST, SECOND), "different stocks"),
        ("Year,Thunnus alalunga,Thunnus obesus", (FIRST, SECOND), "different stocks"),
        ("Year,Cod,Haddock", (FIRST, SECOND), "different stocks"),
        ("Year,t,value", (range(8), FIRST), "no column of numbers is the catch"),
        ("Year,value", (FIRST,), "no column of numbers is the catch"),
        ("Year,Total commercial,Sport", (FIRST, SECOND), "looks like a total"),
    ],
)
def test_two_readings_stop_and_the_flag_that_is_given_settles_it(tmp_path, headers, series, reason):
    keys = source(tmp_path, wide(headers, *series))
    with pytest.raises(InputError, match=rf"table\.csv, line 1: .*{reason}") as stop:
        read_catch(keys)
    typed = re.search(r"(--column .*?), or \{", str(stop.value))[1]
    named = shlex.split(typed)[1::2]
    catch = read_catch(TableFlags(None, named, None, None, None, None).keys(keys["file"])).frame
    chosen = [series[headers.split(",").index(one.partition("=")[2]) - 1] for one in named]
    np.testing.assert_allclose(catch.sum(axis=1), np.sum(chosen, axis=0))


def test_a_total_that_is_named_as_a_fleet_can_be_read_again(tmp_path):
    named = {"catch": ["Total commercial", "Sport"]}
    stock = Stock(
        source(tmp_path, wide("Year,Total commercial,Sport", FIRST, SECOND), columns=named)
    )
    pd.testing.assert_frame_equal(Stock(stock.catch).catch, stock.catch)


def test_no_column_is_both_catch_and_an_index(tmp_path):
    keys = source(tmp_path, wide("Year,Norte,Sur,Survey", FIRST, SECOND, BIOMASS))
    with pytest.raises(InputError, match=r"'Norte', 'Sur' would be both.*value=Survey"):
        Stock(keys, keys)
    stock = Stock(keys, keys | {"columns": {"value": "Survey"}})
    assert list(stock.indices["value"]) == list(BIOMASS)


@pytest.mark.parametrize(
    ("headers", "fleets"),
    [
        (",Inshore,,Offshore,\nYear,Landings,Discards,Landings,Discards", "Inshore Discards"),
        ("Year,Inshore,,Offshore,\n,Landings,Discards,Landings,Discards", "Inshore Discards"),
        ("Year,Inshore,Inshore,Offshore,Offshore\n,Nets,Pots,Nets,Pots", "Inshore Nets"),
        ("Year,Boats,,Divers,Shore\n,Nets,Pots,,", "Boats Nets"),
        (",Commercial,,Sport,\nYear,Nets,Pots,Charter,Private", "Charter"),
        (
            "Table 2\n,North,,,\n,Small,,Large,\nYear,Nets,Pots,Nets,Pots\n,t,t,t,t",
            "Large Nets",
        ),
        (",Area,,,\nYear,1,2,3,4", "1"),
    ],
)
def test_a_header_of_several_rows(tmp_path, headers, fleets):
    series = (FIRST, SECOND, THIRD, EFFORT)
    catch = read_catch(source(tmp_path, wide(headers, *series))).frame
    np.testing.assert_allclose(catch.sum(axis=1), sum(series))
    assert (catch.shape[1], catch.columns[0]) == (4, fleets)


@pytest.mark.parametrize(
    "headers",
    [
        ",Landings (t),,Effort (days),\nYear,North,South,North,South",
        ",Weight,,Value,\nYear,North,South,North,South",
        ",Landings,,Effort,\nYear,Nets,Pots,Netters,Potters",
        "Year,Catch,,Revenue,\n,North,South,North,South",
    ],
)
def test_an_upper_row_says_what_its_columns_are(tmp_path, headers):
    catch, _ = catch_of(tmp_path, wide(headers, FIRST, SECOND, EFFORT, BIOMASS))
    np.testing.assert_allclose(catch, FIRST + SECOND)


def test_a_joined_header_can_be_named_and_a_dataframe_can_have_one(tmp_path):
    content = wide(",Inshore,,Offshore\nYear,Landings,Discards,Landings", FIRST, SECOND, THIRD)
    catch, _ = catch_of(tmp_path, content, columns={"catch": "Offshore Landings"})
    np.testing.assert_allclose(catch, THIRD)
    levels = pd.MultiIndex.from_product([["Inshore", "Offshore"], ["Landings"]])
    frame = pd.DataFrame(np.c_[FIRST, THIRD], pd.Index(YEARS, name="year"), levels)
    assert list(read_catch(frame).frame) == ["Inshore Landings", "Offshore Landings"]
