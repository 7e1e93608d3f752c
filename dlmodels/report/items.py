"""What a report is made of. A plain string is a paragraph, and all text is shown as text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple


class ReportTable(NamedTuple):
    """A table of text. Each row has a label and then a cell for each heading."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    marked: tuple[int, ...] = ()
    """The rows that the page highlights."""
    links: tuple[str | None, ...] = ()
    """For each row, the path that its label leads to on the page."""


class Bullets(NamedTuple):
    """A list under a title."""

    title: str
    lines: Sequence[str]


class Code(NamedTuple):
    """A line for the user to copy."""

    text: str


class Heading(NamedTuple):
    """A heading on the page. Level 2 is that of a table's or a figure's title."""

    text: str
    level: int = 2


class Note(NamedTuple):
    """A paragraph of small print on the page."""

    text: str


class ReportFigure(NamedTuple):
    """A finished figure."""

    title: str
    caption: str
    address: str
    """The image itself, as a data URI."""


class Fragment(NamedTuple):
    """A part of the page that is easier written in HTML, such as a table with spanning headings."""

    package: str
    """The feature's own, whose folder `templates` holds the template."""
    template: str
    values: Mapping[str, object]
    """What the template may name, besides `summary`."""


TextItem = str | ReportTable | Bullets | Code
"""What the terminal and `repr` show too. The other items are for the page alone."""
Item = TextItem | Heading | Note | ReportFigure | Fragment
Details = Callable[[], Iterable[Item | None]]
"""Items for the page alone, made only when it is. Figures come from these, and load Matplotlib."""


class TextOnly(NamedTuple):
    """For the terminal and `repr` alone: the short form of something that the page gives whole."""

    item: TextItem


def plain_text(item: TextItem) -> str:
    """An item without styles; a table in columns."""
    if isinstance(item, str):
        return item
    if isinstance(item, Code):
        return item.text
    if isinstance(item, Bullets):
        return "\n  ".join([f"{item.title}:", *item.lines])
    rows = [["", *item.headings], *item.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
    return "\n".join([item.title, *lines])
