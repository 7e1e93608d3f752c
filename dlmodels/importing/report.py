"""What an import assumed and left out."""

from dlmodels.assessment.checking.report import readiness
from dlmodels.importing.catalogue import TOOLS
from dlmodels.importing.summary import ImportedStock, ImportSummary
from dlmodels.report.items import Bullets
from dlmodels.report.report import Report


def _notes(stock: ImportedStock) -> list[str]:
    return [
        *(f"Assumed: {note}" for note in stock["assumed"]),
        *(f"Left out: {note}" for note in stock["left_out"]),
        *readiness(stock["methods"]),
    ]


def import_report(summary: ImportSummary) -> Report:
    """All the notes of one stock. Several are counted, and only the page has their notes."""
    title, tool = f"{summary['name']}: import", TOOLS[summary["tool"]].title
    stocks = summary["stocks"]
    if len(stocks) == 1:
        (stock,) = stocks
        place = f"{stock['name']}, from {tool}, is in {stock['file']}."
        return Report(title, summary, [place, *_notes(stock)])

    def notes_of_each() -> list[Bullets]:
        return [Bullets(f"{stock['name']}: {stock['file']}", _notes(stock)) for stock in stocks]

    ready = [stock for stock in stocks if [] in stock["methods"].values()]
    count = (
        f"{len(stocks)} stocks from {tool}, each in its own folder. {len(ready)} can be assessed "
        "as they are. The report and each stock file list what was assumed and left out."
    )
    return Report(title, summary, [count], [notes_of_each])
