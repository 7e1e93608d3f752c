"""What the commands print."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dlmodels.advice.years import decided_row
from dlmodels.assessment.comparison.report import changed_data
from dlmodels.assessment.headline import headline, leading_ofl
from dlmodels.base.formatting import number, percent, with_units
from dlmodels.base.labels import HEADLINE_QUANTITIES, SAMPLER_TITLES
from dlmodels.report.items import Bullets, Code, ReportTable, TextItem
from dlmodels.report.quantities import quantity_label

_PRIOR_COLUMNS = (
    *("stock", "productivity", "susceptibility", "vulnerability", "quality_overall"),
    *("status", "mean", "sd", "status_mean", "status_sd"),
)


def printable(text: str) -> str:
    """Text without the control characters by which a file could steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_warnings(summary: Mapping[str, Any]) -> None:
    """Each warning on standard error."""
    for warning in summary["warnings"]:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A bold line, then rows that each hold a label and a cell for each heading."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("", box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(title), style="bold", soft_wrap=True)
    console.print(table)


def print_items(items: Iterable[TextItem]) -> None:
    """The digest of a report."""
    for item in items:
        if isinstance(item, ReportTable):
            print_table(item.title, item.headings, item.rows)
        elif isinstance(item, Bullets):
            print(f"{printable(item.title)}:", *map(printable, item.lines), sep="\n  ")
        elif isinstance(item, Code):
            print(f"\n{printable(item.text)}\n")
        else:
            print(printable(item))


def _interval(values: Mapping[str, float]) -> list[str]:
    return [number(values[key]) for key in ("median", "q025", "q975")]


def print_comparison(summary: Mapping[str, Any]) -> None:
    """The OFL and status of each result in one year, and how their data differ."""
    rows = []
    for result in summary["results"]:
        compared = result["compared"]
        status = number(compared["status"]["median"]) if "status" in compared else ""
        when = [str(compared["year"]), compared["basis"]]
        rows.append([result["label"], *when, *_interval(compared["ofl"]), status])
    title = with_units(summary["name"], summary["units"])
    print_table(title, ("Year", "Basis", "OFL", "2.5%", "97.5%", "Status"), rows)
    for line in changed_data(summary):
        print(printable(line))


def print_assessment(summary: Mapping[str, Any]) -> None:
    """The advice, a short table, the rejections and the defaults."""
    labels = {name: quantity_label(name, summary) for name in HEADLINE_QUANTITIES}
    if leading_ofl(summary)[0] != summary["advice_year"]:
        for name in ("ofl", "current_status", "current_biomass"):
            labels[name] += f", {summary['advice_year']}"
    rows = [
        [labels[name], *_interval(values)]
        for name, values in summary["quantities"].items()
        if name in labels
    ]
    print_table(headline(summary), ("Median", "2.5%", "97.5%"), rows)
    if "advice" in summary:
        first = decided_row(summary["advice"])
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
        for name in diagnostics.get("passed_over", ()):
            print(f"{SAMPLER_TITLES[name]} did not pass its checks, so {sampler} took over.")
        print(f"{sampler} gave {summary['draws']:,} draws, worth {size:,.0f} independent ones.")
    if summary["defaults"]:
        print("Defaults used:", *map(printable, summary["defaults"]), sep="\n  ")


def print_prior(summary: Mapping[str, Any]) -> None:
    """The distribution and the line to paste; or, with no new stock, a row for each of the old."""
    from dlmodels.meta_analysis.report.text import paste_advice, prior_headline, prior_rows

    if summary["line"] is None or "scores" in summary:
        records = summary.get("scores") or summary["leave_one_out"]
        rows = [{key: row[key] for key in _PRIOR_COLUMNS if key in row} for row in records]
        title = "Scores" if "scores" in summary else "Priors from the other stocks"
        print_table(f"{title} ({len(rows)})", *prior_rows(rows))
    if summary["line"] is not None:
        print(prior_headline(summary))
        if "mu" in summary:
            print("From {stocks} stocks: mu {mu:.3f}, tau {tau:.3f}.".format(**summary))
    if summary["diagnostics"]["converged"]:
        advice, line = paste_advice(summary)
        print(f"{advice}\n\n{line}\n")
