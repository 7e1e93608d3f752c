"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
