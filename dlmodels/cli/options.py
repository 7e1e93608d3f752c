"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dlmodels.base.labels import METHOD_TITLES, PRECISIONS, SAMPLER_TITLES
from dlmodels.mse.names import PRESETS

Name = Annotated[str | None, Option(help="The stock's name.", metavar="TEXT")]
Units = Annotated[str | None, Option(help="The unit of catch, such as t.", metavar="TEXT")]
NaturalMortality = Annotated[
    float | None,
    Option("--natural-mortality", "-M", help="Mean of the prior on M, per year.", metavar="M"),
]
AgeAtMaturity = Annotated[int | None, Option(help="Age at 50% maturity.", metavar="YEARS")]
Status = Annotated[
    float | None, Option(help="Mean of the prior on B/B0.  [default: 0.4]", metavar="FRACTION")
]
StatusYear = Annotated[
    int | None,
    Option(help="The year at whose start the status applies.  [default: last + 1]", metavar="YEAR"),
]
Flatfish = Annotated[bool, Option("--flatfish", help="Use the flatfish defaults.")]
Force = Annotated[bool, Option("--force", help="Replace what an earlier run wrote.")]
Out = Annotated[
    Path | None, Option(help="Output folder.  [default: a new one in results/]", metavar="DIR")
]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Seed = Annotated[int, Option(help="Seed of the random draws.", metavar="N")]
UnusedSeed = Annotated[int, Option(help="No effect: nothing here is random.", metavar="N")]

StockOrCatch = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A stock file (.toml) or a catch table.")
]
Example = Annotated[
    str | None, Option(help="Run a shipped stock: hake, rockfish or flatfish.", metavar="NAME")
]
Method = Annotated[
    str | None,
    Option(help="[default: by what the stock file holds]", metavar="|".join(METHOD_TITLES)),
]
Sampler = Annotated[
    str | None,
    Option(
        help="To fit indices.  [default: ais, then smc if it fails]",
        metavar="|".join(SAMPLER_TITLES),
    ),
]
Draws = Annotated[
    int | None, Option(help="Number of draws.  [default: 10000; nuts: 4000]", metavar="N")
]

_SUBSET = "Run only this one; repeat it for more.  [default: all]"
Study = Annotated[Path | None, Argument(metavar="[STUDY]", help="A study file (.toml).")]
Preset = Annotated[str | None, Option(help="Run a shipped study.", metavar="|".join(PRESETS))]
Replicates = Annotated[
    int | None, Option(help="Of each case.  [default: the study's]", metavar="N")
]
LifeHistories = Annotated[list[str] | None, Option("--life-history", help=_SUBSET, metavar="NAME")]
Scenarios = Annotated[list[str] | None, Option("--scenario", help=_SUBSET, metavar="NAME")]
Methods = Annotated[list[str] | None, Option("--method", help=_SUBSET, metavar="NAME")]

Scheduler = Annotated[
    str | None, Option(help="Run on the Dask cluster at this address.", metavar="ADDRESS")
]
Workers = Annotated[
    int | None, Option(help="Local threads.  [default: one for each core or GPU]", metavar="N")
]
ResumedOut = Annotated[
    Path | None,
    Option(help="Output folder.  [default: one in results/ for these settings]", metavar="DIR"),
]

Sheet = Annotated[str | None, Option(help="The sheet that holds the table.", metavar="NAME")]
Columns = Annotated[
    list[str] | None,
    Option("--column", help="Name a column, as catch=Total. Repeat it.", metavar="NAME=HEADER"),
]
StockName = Annotated[
    str | None, Option("--stock", help="The one to take from a table of many.", metavar="NAME")
]
Where = Annotated[
    list[str] | None,
    Option(help="Keep only such rows, as Area=North. Repeat it.", metavar="HEADER=LEVEL"),
]
SumOver = Annotated[
    list[str] | None,
    Option(help="Add up the rows that differ in this column. Repeat it.", metavar="HEADER"),
]
Gaps = Annotated[
    str | None,
    Option(help="Fill the years that have no catch.  [default: stop]", metavar="interpolate|zero"),
]

Precision = Annotated[
    str | None,
    Option(
        help="Of the population.  [default: the stock's, or float64]", metavar="|".join(PRECISIONS)
    ),
]
