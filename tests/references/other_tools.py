"""One invented stock, in the formats of five other tools."""

import dlmodels

DLMTOOL = """Name,Data,,,
Name,Toy,,,
Units,t,,,
Year,2001,2002,2003,2004
Catch,NA,10,0,30
Abundance index,5,NA,4,3
CV Abundance index,0.2,,,
M,0.2,,,
CV M,0.5,,,
Current stock depletion,0.7,,,
CV current stock depletion,0.2,,,
Von Bertalanffy Linf parameter,100,,,
Von Bertalanffy K parameter,0.1,,,
Von Bertalanffy t0 parameter,-1,,,
Length at 50% maturity,50,,,
CAA,,,,
Mean length,40,41,39,38
"""
JABBA = {
    "catchToy.csv": "Yr,Nets,Lines\n2001,10,NA\n2002,20,5\n2003,30,6\n",
    "cpueToy.csv": "Yr,SE_Japan,Effort\n2001,,2\n2002,1.5,1\n2003,1.2,0\n",
    "seToy.csv": "Yr,SE_Japan,Effort\n2001,,0.3\n2002,0.1,\n2003,0.2,\n",
}
CMSY = {
    "catch.csv": 'Stock,yr,ct,bt,,\na/b,2000,1,"NA",,\na/b,2001,10,5,,x\na/b,2002,20,4,,\n'
    "a b,2001,7,NA,,\nbad,2001,1,NA,,\nbad,2003,1,NA,,\n",
    "id.csv": "Stock,StartYear,EndYear,M,Resilience,r.low,r.hi,"
    "stb.low,stb.hi,endb.low,endb.hi,btype\n"
    "a/b,2001,2002,0.3,Low,0.2,0.8,0.5,0.9,0.1,0.4,CPUE\na b,2001,2001,,Low,,,,,,,None\n"
    "bad,2001,2003,,Low,,,,,,,None\n",
}


def lines(text, count):
    return f"{text}\n" * count


ASAP = f"""# ASAP VERSION 3.0
2 2001 3 1 1 2
{lines("0.4 0.2 0.2", 2)}0 0.25
{lines("0 0.6 1", 2)}2
{lines("1 2 3", 2)}{lines("0.5 1.5 2.5", 2)}1 1 1 1 2 2
1 1 2
{lines("1 1 0 1", 9)}1 3 2 3 1 0 0
5 5 5 100
5 5 5 200
0 0 0 10
0 0 0 0
{lines("0 0 0", 2)}2 1
2 2
1 1
-1 4
-1 -1
1 1
1 1
3 1
0 0
1 1
{lines("1 1 0 1", 18)}2001 -999 0.3 0 0 0 0
2002 50 0.3 0 0 0 0
2001 7 0.3 0 0 0 0
2002 8 0.3 0 0 0 0
-23456
# Fleet Names
#$All boats
# Survey Names
#$Fall
#$Young
"""


def asap(**changes):
    """A whole input file: 2001 to 2003, three ages, the fleet Nets and the index Fall."""
    fields = {
        "sizes": "3 2001 3 1 1 1",
        "mortality": lines("0.2 0.2 0.2", 3),
        "fecundity_option": "0",
        "spawning": "0",
        "maturity": lines("0 0.4 1", 3),
        "weights": "1\n" + lines("1 2 4", 3) + "1 1 1 1 1 1",
        "blocks": "1 1 1 1",
        "selectivity": lines("0.5 1 0 1", 9),
        "fleet_ages": "1 3",
        "reported_f": "2 3 1 0",
        "release_mortality": "0",
        "catch": "0 0 0 100\n0 0 0 200\n0 0 0 300",
        "discards": lines("0 0 0 0", 3),
        "released": lines("0 0 0", 3),
        "units": "1",
        "units_at_age_and_weights": "2 1",
        "month": "4",
        "linked_fleet": "-1",
        "index_option": "1",
        "index_ages": "1 3",
        "fits_ages": "0",
        "used": "1",
        "index_selectivity": lines("0.5 1 0 1", 9),
        "index": "2001 9 0.3 0 0 0 0\n2002 8 0.3 0 0 0 0\n2003 7 0.3 0 0 0 0",
        "phases_of_f_and_numbers": "1 2 -1 2",
        "phase_of_q": "1",
        "phase_of_q_deviations": "-1",
        "phases_of_scale_and_steepness": "1 3",
        "recruitment_cv": "0.5 0.5 0.5",
        "index_lambda": "1",
        "catch_lambda": "1",
        "discard_lambda": "1",
        "cvs_and_samples": "0.1 0.1 0.1\n" + lines("0 0 0", 3),
        "lambdas_of_f_and_numbers": "0 1 0 1 0 1 0",
        "q_lambda_and_cv": "0 1",
        "q_deviations": "1 0.25",
        "lambdas_of_steepness_and_scale": "0 1 0 1",
        "starting_values": "1 900 500 300 0.1",
        "q": "0.002",
        "recruitment": "1 1000 0.7 5 0",
        "directed": "0 1",
        "projection": "2004\n2004 -1 3 -99 1",
        "ending": "0 0 0 0 0 0 2001 2003 1\n-23456",
        "names": "# Fleet Names\n#$Nets\n# Survey Names\n#$Fall\n",
    }
    assert changes.keys() <= fields.keys()
    return {"toy.dat": "\n".join((fields | changes).values())}


def parameters(*values, width=14, phase=-1):
    return "".join(f"-99 99 {one} 0 0 0 {phase}{' 0' * (width - 7)} # a line\n" for one in values)


FEMALE, FEMALE_REST = parameters(0.2, 20, 60, 0.15, 0.1, 0.08), parameters(1e-5, 3, 40, -0.3, 1, 0)
MALE, MALE_REST = parameters(0.1, 0, -0.1, 0, 0, 0), parameters(2e-5, 2.9)
FISHING = "0 # deviations\n2001\n2003\n-1\n0\n0.2\n-1\n1 # Pope\n0.9\n"
CURVES = (
    "1 0 0 0\n15 0 0 1\n15 0 0 1\n{} 0 0 0\n" + lines("10 0 0 0", 4) + parameters(30, 8, phase=2)
)
OPTIONS = "0 # the addition\n0\n1 # maturity\n1\n1\n0\n2 # offsets\n"
SYNTHESIS = {
    "starter.ss": "#C a comment\nTOY.dat\ntoy.ctl\n0\n",
    "forecast.ss": "1\n2\n0.45\n0.4\n0 0 0 0 0 0\n1\n1\n4\n1\n0 0 0 0\n1\n0.4\n0.1\n0.9\n3\n",
    "toy.dat": "2001 2003 1 12 2 1 2 20 1 4\n"
    "1 -1 1 1 0 Nets\n1 -1 1 2 0 Anglers\n3 1 1 1 0 Survey\n"
    "3 1 1 1 0 Status\n-999 1 1 0 0.1\n2001 1 1 10 0.1\n2003 1 1 20 0.1\n2003 1 1 10 0.1\n"
    "2002 1 2 4 0.1\n-9999 0 0 0 0\n1 1 0 0\n2 1 0 0\n3 0 0 0\n4 34 0 0\n"
    "2001 7 3 9 0.2\n2002 7 -3 1 0.2\n"
    "2003 7 3 6 0.2\n2001 1 4 1 0.01\n2003 1 4 0.5 0.01\n"
    "-9999 1 1 1 1\n0\n0\n2\n2 10 80\n0\n999\n",
    "toy.ctl": "0\n1\n1\n4\n1\n1\n0\n1 1 1 0\n0\n1\n1 1 1 1 1\n0\n1 # growth\n2\n15\n-999\n0\n"
    f"{OPTIONS}{FEMALE}{FEMALE_REST}{MALE}{MALE_REST}{parameters(1, 0.5)}{'0 ' * 10}\n3\n0\n0\n"
    f"{parameters(9, 0.7, 0.5, 0, 0)}{FISHING}3 1 0 1 0 1\n4 1 0 0 0 1\n-9999 0 0 0 0 0\n"
    f"{parameters(0, 0.15, 0)}{CURVES.format(0)}0\n0\n1 3 0.05\n-9999 1 0\n1\n1\n-9999 1 1 1 1\n",
}
OLD_SYNTHESIS = SYNTHESIS | {
    "toy.dat": "2001 2003 1 12 1 2 2 1\nNets%Anglers%Survey%Status\n-1 -1 0.5 0\n1 1 1 1\n1 2\n"
    "0.1 0.1\n2 20\n0 0\n3\n10 0 2001 1\n0 4 2002 1\n30 0 2003 1\n5\n1 1 0\n2 1 0\n3 0 0\n4 1 0\n"
    "2001 1 3 9 0.2\n2002 1 -3 1 0.2\n2003 1 3 6 0.2\n2001 1 4 1 0.01\n2003 1 4 0.5 0.01\n"
    "0\n0\n0\n30\n2\n2 10 80\n999\n",
    "toy.ctl": f"1\n1\n0\n0.5\n0\n1 # growth\n2\n15\n{OPTIONS}1\n{FEMALE}{MALE}{FEMALE_REST}"
    f"{MALE_REST}{parameters(0, 0, 0, 1)}{'0 ' * 10}\n3\n"
    f"{parameters(9, 0.7, 0.5, 0, 0, 0, width=7)}"
    f"0\n0\n{FISHING}{parameters(0, 0, width=7)}0 0 0 0\n0 0 0 0\n0 0 1 0\n0 0 0 0\n"
    f"{parameters(0.15, width=7)}{CURVES.format(34)}0\n1\n0 0 0.05 0\n{lines('0 0 0 0', 2)}"
    f"{lines('1 1 1 1', 3)}1\n1\n0\n0\n999\n",
}


def synthesis_report():
    """A report of SYNTHESIS in which every parameter has the same bounds."""
    values = (0.25, 20, 60, 0.15, 0.1, 0.08, 1e-5, 3, 40, -0.3, 1, 0)
    blocks = {
        "Bio": (*values, 0.1, 0, -0.1, 0, 0, 0, 2e-5, 2.9, 1, 0.5),
        "SR_": (9, 0.7, 0.5, 0, 0),
        "LnQ": (0, 0.15, 0),
        "Size": (33, 8),
    }
    heading = "TIME_SERIES\nArea Yr Era dead(B):_1 dead(B):_2 obs_cat:_1\n"
    rows = "".join(f"1 {k} {v} _ 1 -99 99 0\n" for k, own in blocks.items() for v in own)
    years = "".join(
        f"1 {2001 + i} TIME {a} {b} {a}\n" for i, (a, b) in enumerate([(10, 0), (0, 9), (30, 0)])
    )
    return f"PARAMETERS\nNum Label Value\n{rows}{heading}{years}"


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return [folder / name for name in files]


def imported(tmp_path, files, **options):
    """The stock as its saved file gives it, and everything that the import said."""
    result = dlmodels.import_stocks(*write(tmp_path / "in", files), **options)
    (row,) = result.summary["stocks"]
    stock = dlmodels.read_stock(result.save(tmp_path / "out", force=True) / row["file"])
    assert stock.settings == result.stocks[row["name"]].settings
    return stock, " ".join(row["assumed"] + row["left_out"])


def catch_of(stock):
    return stock.catch.pivot(index="year", columns="fleet", values="catch").to_dict("list")
