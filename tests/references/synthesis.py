"""An invented Stock Synthesis model, whose lines have labels so that a test can change any one.

A change replaces the line with that label, and may be several lines or none.
"""

from pathlib import Path


def line(value, phase=-1, bounds=(-2000, 2000), prior="0 1 0", varies="0 0 0 0 0 0 0"):
    """A long line of parameters. `prior` is its mean, SD and type."""
    return f"{bounds[0]} {bounds[1]} {value} {prior} {phase} {varies}"


def lines(*values):
    return "\n".join(line(value) for value in values)


def short(value, phase=-1, bounds=(-2000, 2000)):
    return f"{bounds[0]} {bounds[1]} {value} 0 1 0 {phase}"


def row(values):
    return " ".join(f"{value:g}" for value in values)


def catches(fleet, values, se=0.01):
    return "\n".join(f"{2001 + at} 1 {fleet} {value:g} {se}" for at, value in enumerate(values))


def survey(month=7, se=0.25, fleet=2):
    values = {2008: 2100, 2011: 1700, 2014: 1500, 2016: 1450}
    return "\n".join(f"{year} {month} {fleet} {value} {se}" for year, value in values.items())


CATCH = [40, 90, 160, 240, 330, 400, 420, 410, 380, 350, 300, 260, 230, 200, 190, 170]
MAX_AGE, EDGES = 20, range(4, 66, 2)

STARTER = {
    "data file": "data.ss",
    "control file": "control.ss",
    "par": 0,
    "screen": 0,
    "report": 1,
    "other outputs": "0 0 0",
    "all priors": 0,
    "soft bounds": 1,
    "new files": 0,
    "last phase": 6,
    "thinning": "0 1",
    "jitter": 0,
    "years with SDs": "-1 -2",
    "more years with SDs": 0,
    "convergence": 1e-6,
    "retrospective": 0,
    "summary age": 1,
    "depletion basis": "1 1",
    "SPR basis": 4,
    "F units": 3,
    "F basis": 0,
    "MCMC detail": 0,
    "key tolerance": 0,
    "end of starter": "3.30",
}
DATA = {
    "years": "2001 2016",
    "seasons": "1 12",
    "subseasons": 2,
    "spawning month": 1,
    "sexes": 2,
    "max age": MAX_AGE,
    "areas": 1,
    "fleets": 3,
    "trawl": "1 -1 1 1 0 Trawl",
    "acoustic": "3 1 1 1 0 Acoustic",
    "status": "3 1 1 1 0 Status",
    "bycatch": "",
    "catch": catches(1, CATCH),
    "end of catch": "-9999 0 0 0 0",
    "trawl units": "1 1 0 0",
    "acoustic units": "2 1 0 0",
    "status units": "3 34 0 0",
    "survey": survey(),
    "depletion": "2016 1 3 0.3 0.0001",
    "end of indices": "-9999 1 1 1 1",
    "discards": 0,
    "mean sizes": 0,
    "bins": "2 2 4 64",
    "lengths": 0,
    "ages": 0,
    "size at age": 0,
    "environment": 0,
    "size frequencies": 0,
    "tags": 0,
    "morphs": 0,
    "selectivity priors": 0,
    "end of data": 999,
}
GROWTH = {"M": 0.22, "L1": 12, "L2": 48, "K": 0.21, "CV1": 0.09, "CV2": 0.09, "a": 1.2e-5, "b": 3}
CONTROL = {
    "wtatage": 0,
    "patterns": 1,
    "platoons": 1,
    "distribution": 4,
    "recruits by area": 1,
    "settlements": "1 0",
    "settlement": "1 1 1 0",
    "blocks": 0,
    "options for changes": "1 1 1 1 1 1",
    "M type": 0,
    "growth model": 1,
    "reference ages": "1 999",
    "plus group": -999,
    "unused in growth": 0,
    "added SD": 0,
    "CV pattern": 0,
    "maturity option": 1,
    "first mature age": 1,
    "fecundity option": 1,
    "hermaphroditism": 0,
    "offsets": 1,
    **{f"female {key}": line(value) for key, value in GROWTH.items()},
    "maturity": lines(29, -0.45),
    "fecundity": lines(1, 0),
    **{f"male {key}": line(value) for key, value in GROWTH.items()},
    "cohort growth": line(1),
    "multiplier": "",
    "fraction female": line(0.5, bounds=(0.01, 0.99)),
    "changes in biology": "",
    "seasonal effects": row([0] * 10),
    "curve": 3,
    "options of the curve": "0 0",
    "R0": line(8.5, 1, (4, 16)),
    "steepness": line(0.7, bounds=(0.2, 1)),
    "sigma R": line(0.5),
    "regime": line(0),
    "autocorrelation": line(0),
    "deviations": 0,
    "years of deviations": "2001 2016 -2",
    "advanced": 0,
    "ballpark": "0.1 -2001",
    "F method": "3 3.5 5",
    "initial F": "",
    "acoustic q": "2 1 0 0 0 1",
    "status q": "3 1 2 0 0 0",
    "end of q": "-9999 0 0 0 0 0",
    "acoustic ln q": line(0),
    "status ln q": line(0),
    "trawl pattern": "24 0 0 0",
    "acoustic pattern": "1 0 0 0",
    "status pattern": "0 0 0 0",
    "trawl age pattern": "10 0 0 0",
    "acoustic age pattern": "10 0 0 0",
    "status age pattern": "10 0 0 0",
    "trawl curve": lines(34, -1.5, 4, 4.8, -999, -999),
    "acoustic curve": lines(20, 7),
    "age curve": "",
    "changes in selectivity": "",
    "2D": 0,
    "tag parameters": 0,
    "adjustments": "-9999 1 0",
    "lambda phase": 1,
    "SD offset": 1,
    "lambdas": "-9999 1 1 1 1",
    "more SDs": 0,
    "end of control": 999,
}
FORECAST = {
    "benchmarks": 1,
    "MSY": 2,
    "SPR target": 0.42,
    "biomass target": 0.38,
    "benchmark years": row([0] * 10),
    "benchmark F": 1,
    "basis": 1,
    "forecast years": 3,
    "F multiplier": 1,
    "averaged years": row([0] * 6),
    "forecast selectivity": 0,
    "rule": 1,
    "top": 0.4,
    "bottom": 0.1,
    "buffer": 0.85,
    "loops": 3,
    "first loop with deviations": 3,
    "forecast recruitment": "0 1",
    "anchor": 0,
    "first year of caps": 2050,
    "implementation error": 0,
    "rebuilder": "0 -1 -1",
    "relative F": 1,
    "basis of caps": 2,
    "list of relative F": "",
    "fleet caps": "-9999 -1",
    "area caps": "-9999 -1",
    "allocations": "-9999 -1",
    "basis of catches": 2,
    "fixed catches": "-9999 1 1 0",
    "end of forecast": 999,
}
FILES = {"starter.ss": STARTER, "data.ss": DATA, "control.ss": CONTROL, "forecast.ss": FORECAST}
LINES = STARTER | DATA | CONTROL | FORECAST


def write_model(folder: Path, changes=None) -> Path:
    changes = changes or {}
    assert changes.keys() <= LINES.keys(), changes.keys() - LINES.keys()
    folder.mkdir(parents=True, exist_ok=True)
    for name, own in FILES.items():
        text = "".join(f"{changes.get(label, value)} # {label}\n" for label, value in own.items())
        (folder / name).write_text(text)
    return folder
