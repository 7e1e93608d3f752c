"""What the `summary.json` of an import holds."""

from typing import TypedDict

from dlmodels.results.summary import BaseSummary


class ImportedStock(TypedDict):
    """One stock, and how it differs from its source."""

    name: str
    file: str
    methods: dict[str, list[str]]
    """What each method lacks. One that lacks nothing can run."""
    assumed: list[str]
    left_out: list[str]


class ImportSummary(BaseSummary):
    """The stocks of one tool's files."""

    name: str
    tool: str
    stocks: list[ImportedStock]
    versions: dict[str, str]
