"""What the commands print."""

import sys
from collections.abc import Mapping
from typing import Any

from dlmodels.methods.names import HEADLINE_QUANTITIES, SAMPLER_TITLES
from dlmodels.report.text import headline, number, percent, quantity_label


def printable(text: str) -> str:
    """Text without the control characters by which a file could steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_warnings(summary: Mapping[str, Any]) -> None:
    """Each warning on standard error."""
    for warning in summary["warnings"]:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_assessment(summary: Mapping[str, Any]) -> None:
    """The advice, a short table, the rejections and the defaults."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("", box=box.SIMPLE_HEAD)
    for heading in ("Median", "2.5%", "97.5%"):
        table.add_column(heading, justify="right")
    for name, values in summary["quantities"].items():
        if name in HEADLINE_QUANTITIES:
            label = Text(printable(quantity_label(name, summary)))
            table.add_row(label, *(number(values[key]) for key in ("median", "q025", "q975")))
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(headline(summary)), style="bold", soft_wrap=True)
    console.print(table)
    if "advice" in summary:
        first = summary["advice"]["years"][0]
        print(
            f"For {first['year']} the ABC is {number(first['abc'])} (buffer {first['buffer']:g}) "
            f"and the ACL {number(first['acl'])}. The chance that the stock is overfished is "
            f"{percent(first['probability_overfished'])}."
        )
    rejected = sum(summary["rejected"].values())
    print(
        f"Rejected {rejected:,} of {summary['prior_draws']:,} prior draws "
        f"({summary['rejected_fraction']:.1%})."
    )
    diagnostics = summary["diagnostics"]
    if "checks" in diagnostics:
        sampler = SAMPLER_TITLES.get(diagnostics["sampler"], "The sampler")
        size = diagnostics["min_ess"] or 0
        print(f"{sampler} gave {summary['draws']:,} draws, worth {size:,.0f} independent ones.")
    if summary["defaults"]:
        print("Defaults used:", *map(printable, summary["defaults"]), sep="\n  ")
