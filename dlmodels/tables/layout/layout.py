"""The columns that one kind of table has, and the headers that spell them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from dlmodels.base.errors import InputError, suggestion
from dlmodels.tables.cells.cell import Cell, cell_text, header_word
from dlmodels.tables.columns.columns import Matched, taken
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.wide import Wide

YEAR = {
    "year": (
        *("yr", "years", "yrs", "calendar_year", "fishing_year", "catch_year", "survey_year"),
        *("año", "ano", "année", "annee", "anno", "jahr", "jaar", "år"),
    )
}
STOCK = {"stock": ("stock_id", "stockid", "stock_name", "stock_code", "species")}
_ALTERNATIVES = ({*ERRORS}, {"month", "season"})


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    kind: str
    spellings: Mapping[str, Sequence[str]]
    """Each column's name, and the other headers that mean it."""
    required: Sequence[str]
    hint: str = "Or name the columns in the stock file; see Tables in the manual."
    """What to say when the required columns are not found."""
    wide: Wide | None = None
    named: Mapping[str, list[str]] = field(default_factory=dict)
    """The headers that the user gave outright."""

    def naming(self, named: Mapping[str, list[str]], source: str) -> "Layout":
        """This layout with the user's headers, and without the alternatives to them."""
        several = self.wide.per_series if self.wide else set()
        for name, headers in named.items():
            if name not in self.spellings:
                choices = suggestion(name, self.spellings)
                raise InputError(f"{source}: this table has no use for a '{name}'. {choices}")
            if len(headers) > 1 and name not in several:
                raise InputError(f"{source}: name one column as the {name}.")
        spare: set[str] = set()
        for group in _ALTERNATIVES:
            if group & named.keys():
                spare |= group - named.keys()
        spellings = {name: others for name, others in self.spellings.items() if name not in spare}
        return replace(self, spellings=spellings, named=named)


def match_columns(cells: list[Cell], layout: Layout) -> Matched:
    """The positions of the headers that could be each column."""
    plain = [header_word(cell) for cell in cells]
    texts = [cell_text(cell).casefold() for cell in cells]
    found: Matched = {}
    for name, headers in layout.named.items():
        each = [
            [i for i, text in enumerate(texts) if text == " ".join(header.casefold().split())]
            or [i for i, word in enumerate(plain) if word and word == header_word(header)]
            for header in headers
        ]
        if all(each):
            found[name] = list(itertools.chain(*each))
    for name, others in layout.spellings.items():
        used = taken(found)
        positions = [i for i, w in enumerate(plain) if w in (name, *others) and i not in used]
        if positions and name not in layout.named:
            found[name] = [i for i in positions if plain[i] == name] or positions
    return found
