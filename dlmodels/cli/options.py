"""Flags that stand in for a stock file, shared by `assess` and `init`."""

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
