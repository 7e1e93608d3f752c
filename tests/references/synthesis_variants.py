"""Changes to the invented model of `synthesis.py`, each of one option."""

from tests.references.synthesis import (
    CATCH,
    EDGES,
    MAX_AGE,
    catches,
    line,
    lines,
    row,
    short,
    survey,
)

AGES = range(MAX_AGE + 1)
END = "-9999 1 1 1 1"
BLOCK, ONE_BLOCK = "0 0 0 0 0 1 2", "1 1 2010 2016"


def in_length(pattern, *values, special=0):
    return {"trawl pattern": f"{pattern} 0 0 {special}", "trawl curve": lines(*values)}


def in_age(pattern, *values, special=0):
    curve = {"trawl age pattern": f"{pattern} 0 0 {special}", "age curve": lines(*values)}
    return in_length(0) | curve


def length_data(*rows):
    options = "\n".join(["-1 1e-4 0 0 0 0 1"] * 3)
    listed = [*(f"{start} {row([1] * 20)}" for start in rows), row([-9999] + [0] * 25)]
    return {"lengths": "\n".join(["1", options, "10", row(range(24, 44, 2)), *listed])}


def both_sexes(**values):
    return {f"{sex} {key}": line(x) for sex in ("female", "male") for key, x in values.items()}


NO_MALES = {f"male {key}": "" for key in ("M", "L1", "L2", "K", "CV1", "CV2", "a", "b")}
MALE_OFFSETS = {"male M": 0.15, "male L1": 0, "male L2": -0.1, "male K": 0.2, "male CV1": 0.1}
MALE_OFFSETS = {key: line(value) for key, value in (MALE_OFFSETS | {"male CV2": -0.2}).items()}
TWO_FLEETS = {
    "acoustic": "1 -1 1 1 0 Acoustic",
    "catch": catches(1, CATCH) + "\n" + catches(2, range(10, 90, 5)),
}
NO_SURVEY = {"survey": "", "acoustic q": "", "acoustic ln q": ""}
DEPLETED = {"depletion": "2016 1 3 0.16 0.0001"}
ADVANCED = "1 {early} 2 0 1 1990 2000 2015 2016 0.9 {cycle} -5 5 {listed}"

CARRIED = {
    "base": {},
    "double normal with bin codes": in_length(24, 34, -1.5, 4, 4.8, -1013, -1020),
    "double normal from the first data bin": length_data() | in_length(24, 38, -1, 5.3, 5, -2, 1),
    "double normal with a last value": in_length(23, 34, -1.5, 4, 4.8, -4, 0.4),
    "logistic in length": in_length(1, 28, 6),
    "falling logistic": in_length(1, 42, -15),
    "double logistic in length": in_length(9, 26, 0.4, 44, 0.3, 9, 0),
    "range of bins": in_length(11, 12, 22),
    "double normal of CASAL": in_length(22, 32, -1, 4, 5),
    "exponential logistic in length": in_length(25, 0.3, 0.5, 0.1),
    "spline in length": in_length(27, 0, 0.3, -0.02, 18, 30, 46, -3, 0, -0.4, special=3),
    "all ages": {"trawl age pattern": "0 0 0 0"} | in_length(1, 14, 12),
    "range of ages": in_age(11, 3, 12),
    "length and age together": {"trawl age pattern": "11 0 0 0", "age curve": lines(4, 9)},
    "logistic in age": in_age(12, 3.5, 2),
    "logistic from an age": in_age(312, 3.5, 3),
    "value for each age": in_age(14, -9, -12, -8, -6, 0, *[-999] * 12, -9, -9, -9, -9),
    "half normal in age": in_age(16, -1, 1.5),
    "random walk in age": in_age(17, -1000, 1, -999, 0.7, 0.2, -0.1, special=5),
    "random walk that ends": in_age(17, -1000, -1000, 1, 0.7, 0.2, 0, -0.1, 0, special=-7),
    "double logistic in age": in_age(19, 4, 1.5, 12, 0.5, 2, 0),
    "double normal in age": in_age(20, 5, -1, 1.5, 3, -5, -1),
    "double normal in age with codes": in_age(20, 5, -1, 1.5, 3, -1003, -1012),
    "exponential logistic in age": in_age(26, 0.9, 0.3, 0.1),
    "spline in age": in_age(27, 0, 1, -0.02, 2, 5, 11, -3, 0, -0.4, special=3),
    "two fleets": TWO_FLEETS,
    "mirror": TWO_FLEETS | {"acoustic pattern": "15 0 0 1", "acoustic curve": ""},
    "mirror of some bins": TWO_FLEETS
    | {"acoustic pattern": "5 0 0 1", "acoustic curve": lines(10, 17)},
    "catch multiplier": {"trawl": "1 -1 1 1 1 Trawl", "multiplier": line(0.8)},
    "catch in two rows": {"catch": catches(1, CATCH) + "\n2010 1 1 150 0.01\n1990 1 1 99 0.01"},
    "catch SE under hybrid F": {"catch": catches(1, CATCH, 0.4)},
    "Pope": {"F method": "1 0.9"},
    "F as parameters": {"F method": "2 3.5 0.1 1 0"} | NO_SURVEY,
    "F by fleet": {"F method": "4 3.5\n1 0.1 99\n-9999 1 1\n4"},
    "depletion q": {"status ln q": line(-0.5)},
    "depletion q that is told to float": {"status q": "3 1 2 0 0 1", "status ln q": line(-0.3)},
    "depletion q under normal errors": {"status units": "3 34 -1 0", "status ln q": line(0.7)},
    "depletion power": {"status q": "3 3 2 0 0 0", "status ln q": lines(0, 0.4)},
    "depletion that sets the phases": {
        "status q": "3 1 1 0 0 0",
        "R0": line(8.5, -1, (4, 16)),
        "steepness": line(0.7, 1, (0.2, 1)),
    },
    "depletion in another month": {"depletion": "2012 9 3 0.3 0.0001"},
    "depletion after the last year": {"depletion": "2014 1 3 0.3 0.0001\n2017 1 3 0.6 0.0001"},
    "retrospective": {"retrospective": -3, "depletion": "2012 1 3 0.3 1e-4\n2016 1 3 0.6 1e-4"},
    "reported depletion": {"depletion basis": "2 0.5", "F units": "4 3 8", "summary age": 4},
    "subseasons": {"subseasons": 6},
    "one sex": {"sexes": 1} | NO_MALES,
    "one sex, of which half spawn": {"sexes": -1} | NO_MALES,
    "males as females": {key: line(0) for key in MALE_OFFSETS},
    "male M": {"male M": line(0.3)},
    "offsets 2": {"offsets": 2} | MALE_OFFSETS,
    "offsets 3": {"offsets": 3, "female CV2": line(0.3)} | MALE_OFFSETS,
    "level M at two ages": {"M type": "1 2 3 8"}
    | dict.fromkeys(("female M", "male M"), lines(0.2, 0.2)),
    "level M at each age": {"M type": f"3 {row([0.25] * 42)}", "female M": "", "male M": ""},
    "second reference age": {"reference ages": "2 12"} | both_sexes(L1=18, L2=44, CV2=0.05),
    "reference age beyond the plus group": {"reference ages": "1 24"} | both_sexes(K=0.1),
    "CV that falls to Linf": both_sexes(CV1=0.2, CV2=0.05),
    "CV by age": {"CV pattern": 1} | both_sexes(CV1=0.2, CV2=0.05),
    "SD by length": {"CV pattern": 2} | both_sexes(CV1=2, CV2=5),
    "SD by age, with a constant": {"CV pattern": 3, "added SD": 1.5} | both_sexes(CV1=2, CV2=5),
    "negative t0": {"reference ages": "-0.6 999"} | both_sexes(L1=0, CV1=0.15),
    "t0 of zero": {"reference ages": "0 999"} | both_sexes(L1=0),
    "positive t0": {"reference ages": "0.3 999"} | both_sexes(L1=0),
    "plus group with decay": {"plus group": 0.05} | both_sexes(K=0.1),
    "plus group without decay": {"plus group": 0} | both_sexes(K=0.1),
    "plus group of one age": {"plus group": -998} | both_sexes(K=0.1),
    "listed bins": {"bins": f"3 {len(EDGES)} {row(EDGES)}"},
    "maturity in age": {"maturity option": 2, "maturity": lines(4, -1.2), "first mature age": 3},
    "maturity at each age": {
        "maturity option": f"3 {row(min(age / 6, 1) for age in AGES)}",
        "first mature age": 4,
    },
    "eggs at each age": {
        "maturity option": f"4 {row(age**2 / (30 + age**2) for age in AGES)}",
        "first mature age": 4,
    },
    "maturity at each length": {"maturity option": f"6 {row(min(x / 40, 1) ** 4 for x in EDGES)}"},
    "first mature age": {"first mature age": 6},
    "eggs per weight": {"fecundity": lines(0.8, 0.3)},
    "eggs as a power of length": {"fecundity option": 2, "fecundity": lines(2e-6, 3.5)},
    "eggs as a power of weight": {"fecundity option": 3, "fecundity": lines(1.1, 1.3)},
    "eggs from a length": {"fecundity option": 4, "fecundity": lines(-1.6, 0.05)},
    "eggs from a weight": {"fecundity option": 5, "fecundity": lines(-0.5, 1.4)},
    "cohort growth without deviations": {"cohort growth": line(1.3)},
    "Ricker": {"curve": 2, "steepness": line(1.3)},
    "Ricker with a power of 1": {"curve": 9, "steepness": lines(0.6, 1)},
    "constant recruitment": {"curve": 4},
    "flat top": {"curve": 6},
    "Shepherd": {"curve": 8, "steepness": lines(0.5, 1.4)},
    "sigma R without deviations": {
        "sigma R": line(1.1),
        "autocorrelation": line(0.5),
        "advanced": ADVANCED.format(early=0, cycle=0, listed=0),
    },
    "steepness in the initial equilibrium": {"options of the curve": "1 0"},
    "blocks that nothing uses": {"blocks": ONE_BLOCK},
    "benchmark years": {"benchmark years": "-999 0 -5 0 -8 -3 0 0 0 0", "benchmark F": 2},
    "OFL at MSY": {"basis": 2},
    "OFL at the biomass target": {"basis": 3},
    "MSY at the SPR target": {"basis": 2, "MSY": 1},
    "MSY at the biomass target": {"basis": 2, "MSY": 3},
    "limit as a share of B0": {"benchmarks": 3, "biomass target": "0.38 -0.2"},
    "no rule": {"rule": 0},
    "rule 2": {"rule": 2},
    "rule 3": {"rule": 3},
    "rule 4": {"rule": 4},
    "ramp from B0": {"top": 1, "bottom": 0.05},
    "ramp near zero": {"top": 0.001, "bottom": 0.0001},
    "buffer by year, all alike": {"buffer": "-1\n2017 0.7\n-9999 0"},
    "one loop": {"loops": 1},
    "two loops": {"loops": 2},
    "fixed catches": {"fixed catches": "2017 1 1 320\n-9999 1 1 0"},
    "fixed catches with their basis": {
        "basis of catches": -1,
        "fixed catches": "2017 1 1 20 3\n2018 1 1 30 2\n-9999 1 1 0 2",
    },
    "multiplier on recruitment that is not used": {"forecast recruitment": "0 0.5"},
}

NAMED = {
    "par": ({"par": 1}, r"\.par file"),
    "no estimation": ({"last phase": 0}, "leave R0 fixed"),
    "fixed R0": ({"R0": line(8.5, -1, (4, 16))}, "leave R0 fixed"),
    "low maximum F": ({"F method": "3 0.3 5"}, "maximum F, which is 0.3"),
    "loose convergence": ({"convergence": 500}, "convergence criterion"),
    "key tolerance": ({"key tolerance": 0.05}, "tolerance of the age-length key"),
    "spawning month": (
        {"spawning month": 7, "settlement": "1 1 1 1"},
        "spawning month, which is 7",
    ),
    "settlement month": ({"settlement": "1 6 1 0"}, "month and age of settlement"),
    "settlement age": ({"settlement": "1 1 1 1"}, "month and age of settlement"),
    "seasons": ({"seasons": "2 6 6"}, "number of seasons, which is 2"),
    "catch in numbers": ({"trawl": "1 -1 1 2 0 Trawl"}, "in numbers"),
    "equilibrium catch": (
        {"catch": "-999 1 1 60 0.01\n" + catches(1, CATCH), "initial F": short(0.05, 1, (0, 2))},
        "initial F and equilibrium catch",
    ),
    "catch SE": (
        {"catch": catches(1, CATCH, 0.4), "F method": "2 3.5 0.1 1 0"},
        "SE of catch, which is 0.4",
    ),
    "catch lambda": (
        {"F method": "2 3.5 0.1 1 0", "lambdas": f"8 1 1 0 1\n{END}"},
        "lambda on catch",
    ),
    "F by year": ({"F method": "2 3.5 0.1 1 1\n1 2005 1 0.4 0.01 -1"}, "F that is fixed or given"),
    "few iterations": ({"F method": "3 3.5 1"}, "iterations of hybrid F"),
    "ballpark": ({"ballpark": "0.9 2010"}, "ballpark F"),
    "bycatch": (
        TWO_FLEETS
        | {
            "acoustic": "2 -1 1 1 0 Acoustic",
            "bycatch": "2 1 1 0 0 0",
            "F method": "2 3.5 0.1 1 0",
        },
        "bycatch of 'Acoustic'",
    ),
    "loose depletion": ({"depletion": "2016 1 3 0.3 0.3"}, "need not have met"),
    "precise index": ({"survey": survey(se=0.0005)}, "need not have met"),
    "depletion with extra SD": (
        {"status q": "3 1 2 1 0 0", "status ln q": lines(0, 0.3)},
        "need not have met",
    ),
    "depletion with added SE": ({"adjustments": "1 3 0.3\n-9999 1 0"}, "need not have met"),
    "depletion lambda": ({"lambdas": f"1 3 1 0 1\n{END}"}, "'Status', whose lambda is 0"),
    "two depletions": ({"depletion": "2009 1 3 0.7 1e-4\n2016 1 3 0.3 1e-4"}, "'Status' in 2009"),
    "Student's t": ({"acoustic units": "2 1 4 0"}, "error type of index 'Acoustic'"),
    "effort": ({"acoustic units": "2 33 0 0"}, "'Acoustic', whose units are recruitment"),
    "super-period": ({"survey": "2008 -7 2 2100 0.2\n2009 -7 -2 1 1"}, "super-periods"),
    "power of q": ({"acoustic q": "2 3 0 0 0 1", "acoustic ln q": lines(0, 0.3)}, "has no power"),
    "bias adjustment of q": ({"acoustic q": "2 1 0 0 1 1"}, "bias adjustment"),
    "blocks on q": (
        {
            "blocks": ONE_BLOCK,
            "acoustic q": "2 1 0 0 0 0",
            "acoustic ln q": line(0, 2, varies=BLOCK),
            "status ln q": f"{line(0)}\n{short(0.4)}",
        },
        r"blocks on the catchability \(q\)",
    ),
    "length compositions": (length_data("2010 7 1 3 0 50"), "length compositions"),
    "platoons": ({"platoons": "3 0.7 -1 0 0"}, "number of platoons"),
    "M at two ages": (
        {"M type": "1 2 3 8"} | dict.fromkeys(("female M", "male M"), lines(0.3, 0.2)),
        "change in M with age",
    ),
    "Lorenzen": ({"M type": "2 6"}, "Lorenzen"),
    "M at each age": (
        {"M type": f"3 {row(([0.5] + [0.2] * MAX_AGE) * 2)}", "female M": "", "male M": ""},
        "change in M with age",
    ),
    "blocks on M": (
        {
            "blocks": ONE_BLOCK,
            "female M": line(0.22, varies=BLOCK),
            "changes in biology": short(0.3),
        },
        "blocks on female natural mortality",
    ),
    "trend in growth": (
        {
            "female L2": line(48, bounds=(30, 60), varies="0 0 0 0 0 -2 0"),
            "changes in biology": "\n".join([short(44), short(2008, bounds=(0, 3000)), short(3)]),
        },
        "trend in female growth",
    ),
    "environment": (
        {
            "environment": "1\n2008 1 1\n2009 1 1\n-9999 0 0",
            "regime": line(0, varies="201 0 0 0 0 0 0"),
            "autocorrelation": f"{line(0)}\n{short(0.8)}",
        },
        "environmental link of the recruitment regime",
    ),
    "blocks on the multiplier": (
        {
            "blocks": ONE_BLOCK,
            "trawl": "1 -1 1 1 1 Trawl",
            "multiplier": line(1, varies=BLOCK),
            "changes in biology": short(0.7),
        },
        "blocks on the catch multiplier",
    ),
    "estimated M": (
        {"female M": line(0.22, 2, (0.1, 0.4), "0.2 0.01 6")},
        "prior on female natural",
    ),
    "Richards": (
        {"growth model": 2} | dict.fromkeys(("female K", "male K"), lines(0.21, 1.3)),
        "Richards growth",
    ),
    "added SD": ({"added SD": 2}, "added to the SD of length"),
    "lognormal lengths": ({"CV pattern": 4}, "not lognormal"),
    "uneven bins": ({"bins": "3 10 4 10 16 22 26 30 34 40 48 56"}, "length bins are even"),
    "spawning at age 0": (
        {"maturity option": 2, "maturity": lines(0.5, -1), "first mature age": 0},
        "first mature age",
    ),
    "fraction female": ({"fraction female": line(0.6)}, "fraction female, which is 0.6"),
    "seasonal effects": (
        {"seasonal effects": f"1 {row([0] * 9)}\n{short(0.2)}"},
        "seasonal effects",
    ),
    "hockey stick": (
        {"curve": 5, "steepness": lines(0.4, 0)},
        "stock-recruit function, which is 5",
    ),
    "regime": ({"regime": line(-0.3)}, "regime"),
    "deviations": (
        {"deviations": 1, "years of deviations": "2001 2012 2"},
        "recruitment deviations",
    ),
    "cycle": (
        {"advanced": ADVANCED.format(early=0, cycle=2, listed=0) + "\n" + lines(0.4, -0.4)},
        "cycles in recruitment",
    ),
    "early deviations": (
        {"advanced": ADVANCED.format(early=1990, cycle=0, listed=1) + "\n1998 1.2"},
        "deviations that are given by year",
    ),
    "another pattern": (in_length(6, 20, 44, -2, 0, -1, special=3), "pattern of the length sel"),
    "retention": (
        {
            "trawl pattern": "24 1 0 0",
            "trawl curve": lines(34, -1.5, 4, 4.8, -999, -999, 30, 2, 9, 0),
        },
        "retention",
    ),
    "male selectivity": (
        {"trawl pattern": "1 0 3 0", "trawl curve": lines(28, 6, 5, 0, 0.6)},
        "male and female selectivity",
    ),
    "blocks on selectivity": (
        {
            "blocks": ONE_BLOCK,
            "trawl pattern": "1 0 0 0",
            "trawl curve": f"{line(28, varies=BLOCK)}\n{line(6)}",
            "changes in selectivity": short(36),
        },
        "blocks on the length selectivity of 'Trawl'",
    ),
    "2D": (
        {"2D": f"1\n1 2010 2012 12 14 12 0 1 2 0 0\n{short(0.5)}\n{row([-9999] + [1] * 10)}"},
        "2D autoregressive",
    ),
    "F0.1": ({"benchmarks": 2, "basis": 3}, "F0.1"),
    "recent F": ({"basis": 4}, "forecast option.*which is 4"),
    "given F": ({"basis": 5, "F multiplier": 0.1}, "forecast option.*which is 5"),
    "no forecast": ({"basis": 0}, "makes no forecast"),
    "MSY at the last F": ({"basis": 2, "MSY": 4}, "MSY option"),
    "years of relative F": (TWO_FLEETS | {"averaged years": "0 0 -10 -5 0 0"}, "2006 to 2011"),
    "benchmark years of relative F": (
        TWO_FLEETS | {"benchmark years": "0 0 0 0 -999 0 0 0 0 0"},
        "benchmark years of relative F",
    ),
    "list of relative F": (
        TWO_FLEETS | {"relative F": 2, "list of relative F": "1 1 0.2\n1 2 0.8\n-9999 0 0"},
        "list of relative F",
    ),
    "buffer by year": ({"buffer": "-1\n2017 0.9\n2018 0.6\n-9999 0"}, "buffer by year"),
    "buffer above 1": ({"buffer": 1.1}, "buffer, which is 1.1"),
    "scaled recruitment": ({"forecast recruitment": "1 0.5"}, "multiplier on forecast recruitment"),
    "virgin recruitment": ({"forecast recruitment": "2 1"}, "basis of forecast recruitment"),
    "fleet cap": ({"fleet caps": "1 50\n-9999 -1", "first year of caps": 2017}, "cap .* by fleet"),
    "area cap": ({"area caps": "1 50\n-9999 -1", "first year of caps": 2017}, "cap .* by area"),
    "allocation": (
        TWO_FLEETS
        | {
            "allocations": "1 1\n2 2\n-9999 -1\n2017 0.3 0.7\n-9999 1 1",
            "first year of caps": 2017,
        },
        "allocation",
    ),
    "implementation error": ({"implementation error": 0.2}, "implementation error"),
    "fixed F": (
        {"basis of catches": 99, "fixed catches": "2017 1 1 0.3\n-9999 1 1 0"},
        "fixed catches",
    ),
    "later fixed catch": ({"fixed catches": "2018 1 1 320\n-9999 1 1 0"}, "fixed catches"),
}
