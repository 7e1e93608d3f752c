"""What the forecasting commands print."""

from dlmodels.cli.terminal import print_table, printable
from dlmodels.forecasting.report import text
from dlmodels.report.quantities import Summary


def print_forecast(summary: Summary) -> None:
    """What an update moved, the next surveys, and the catch options."""
    weights = [f"{one['model']} {one['weight']:.0%}" for one in summary["members"] if one["weight"]]
    model = text.method_name(summary["model"]).lower() if len(weights) < 2 else ", ".join(weights)
    print(printable(f"{summary['name']}: {model}"), end="\n\n")
    listings = [
        *(text.update_listings(summary) if summary["update"] else ()),
        text.surveys_listing(summary),
        text.production_listing(summary),
        text.limits_listing(summary),
        text.options_listing(summary),
    ]
    for listing in filter(None, listings):
        print_table(listing.title, listing.headings, listing.rows)
    for sentence in text.risk_sentences(summary):
        print(printable(sentence))


def print_hindcast(summary: Summary) -> None:
    """The scores and the advice."""
    for listing in text.hindcast_listings(summary):
        print_table(listing.title, listing.headings, listing.rows)
    if summary["advice"]:
        print(summary["rules_note"])
