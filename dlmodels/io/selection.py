"""The part of a table that is wanted: some rows, one stock, and one kind of quantity."""

from collections.abc import Collection, Mapping, Sequence

from dlmodels.errors import InputError, suggestion
from dlmodels.io import vocabulary
from dlmodels.io.cells import cell_text, quoted
from dlmodels.io.columns import Columns
from dlmodels.io.error_columns import error_column
from dlmodels.io.numbers import is_missing, starts_as_number
from dlmodels.io.remedies import key_remedy
from dlmodels.io.vocabulary import REMOVALS, Meaning, meaning, squashed, without_units, words

_NO_QUANTITIES = {Meaning.UNKNOWN, Meaning.FLEET, Meaning.CATEGORY, Meaning.CODE, Meaning.WEIGHT}


class NoStockError(InputError):
    """A stock was asked for, but the table names none."""


def _same(first: str, second: str) -> bool:
    return " ".join(first.casefold().split()) == " ".join(second.casefold().split())


def position_of(columns: Columns, header: str) -> int:
    """The column that the user means by this header."""
    for same in (_same, lambda first, second: squashed(first) == squashed(second)):
        for position in columns:
            if same(columns.header(position), header):
                return position
    known = [columns.header(position) for position in columns][:40]
    raise columns.error(f"there is no column '{header}'. {suggestion(header, known)}")


def rows_where(columns: Columns, where: Mapping[str, Sequence[str]]) -> Columns:
    """The rows that have one of the given levels in each of these columns."""
    for header, wanted in where.items():
        at = position_of(columns, header)
        kept = {
            cell for cell in set(columns.cells[at]) for one in wanted if _same(cell_text(cell), one)
        }
        for one in wanted:
            if not any(_same(cell_text(cell), one) for cell in kept):
                raise columns.error(
                    f"no row has '{one}' under '{columns.header(at)}'. "
                    f"{suggestion(one, columns.levels(at)[:200])}"
                )
        columns = columns.take([row for row, cell in enumerate(columns.cells[at]) if cell in kept])
    return columns


def stock_columns(columns: Columns, first: Sequence[int], labels: Sequence[int]) -> list[int]:
    """The columns that name stocks: the `first`, and any of the `labels` whose header says so."""
    said = [at for at in labels if vocabulary.is_category(columns.headers[at], vocabulary.STOCKS)]
    said.sort(key=lambda at: not columns.is_text(at))
    return [at for at in dict.fromkeys([*first, *said]) if columns.levels(at)]


def without_unnamed_rows(columns: Columns, stock: int, amounts: Sequence[int]) -> Columns:
    """Less the rows that have neither a stock nor a number, as those that are withheld do not."""
    kept = [
        row
        for row, name in enumerate(columns.cells[stock])
        if not is_missing(name) or any(starts_as_number(columns.cells[at][row]) for at in amounts)
    ]
    if len(kept) == len(columns.places):
        return columns
    columns.note(f"left out {len(columns.places) - len(kept)} row(s) with no stock and no value.")
    return columns.take(kept)


def _rows_of_stock(columns: Columns, position: int, wanted: str) -> Columns:
    names = [cell_text(cell) for cell in columns.cells[position]]
    if "" in names:
        raise InputError(
            f"{columns.source}, {columns.places[names.index('')]}: the stock name is blank. Give "
            "it on every row."
        )
    alike = [name for name in dict.fromkeys(names) if _is_nearly(name, wanted)]
    if len(alike) > 1:
        raise InputError(
            f"{columns.source}, {columns.places[names.index(alike[1])]}: the stock '{alike[1]}' is "
            f"nearly '{alike[0]}'. Spell them alike if they are one, or rename one if they are two."
        )
    return columns.take([row for row, name in enumerate(names) if name == alike[0]])


def _is_nearly(name: str, wanted: str) -> bool:
    return vocabulary.letters(name) == vocabulary.letters(wanted)


def _is_column_of(columns: Columns, position: int, wanted: str) -> bool:
    """Whether a header is this stock's name, with at most words such as "landings" or "CV"."""
    if _is_nearly(columns.groups[position], wanted) or _is_nearly(columns.label(position), wanted):
        return True
    own, name = words(columns.headers[position]), words(wanted)
    starts = [at for at in range(len(own)) if name and own[at : at + len(name)] == name]
    if not starts:
        return False
    rest = without_units(" ".join(own[: starts[0]] + own[starts[0] + len(name) :]))
    known = all(meaning(word) is not Meaning.UNKNOWN or word in ("dead", "total") for word in rest)
    return known or (error_column(columns, position) is not None and len(rest) <= 2)


def one_stock(
    columns: Columns, wanted: str, named: Sequence[int], amounts: Sequence[int] | None
) -> Columns:
    """The rows of the wanted stock, or its columns among the `amounts` of a wide table.

    It is sought in the columns that are `named` as stocks, and then in any column of text.
    """
    texts = [at for at in columns if columns.is_text(at)]
    for position in dict.fromkeys([*named, *texts]):
        if any(_is_nearly(level, wanted) for level in columns.levels(position)):
            return _rows_of_stock(columns, position, wanted)
    if own := [at for at in amounts or () if _is_column_of(columns, at, wanted)]:
        # A plain CV goes with the series before it.
        own += [at + 1 for at in own if _is_plain_error(columns, at + 1)]
        return columns.keep([at for at in columns if at in own or at not in (amounts or ())])
    if named:
        known = columns.levels(named[0])
        raise InputError(f"{columns.source}: it has no stock '{wanted}'. {_offer(wanted, known)}")
    headers = [columns.groups[at] or columns.label(at) for at in amounts or ()]
    offer = f" {_offer(wanted, list(dict.fromkeys(headers)))}" if len(headers) > 1 else ""
    raise NoStockError(
        f"{columns.source}: there is no stock column in which to find '{wanted}', and no column "
        f"of that name.{offer}"
    )


def _is_plain_error(columns: Columns, position: int) -> bool:
    error = error_column(columns, position) if position < len(columns.headers) else None
    return error is not None and error.owner is None and not columns.groups[position]


def _offer(wanted: str, known: list[str]) -> str:
    offer = suggestion(wanted, known)
    return offer if len(offer) < 400 else f"It has {quoted(known)}."


def require_one_stock(columns: Columns, position: int, adds: bool) -> None:
    """Stop if this column names several stocks. If the table `adds`, they may be a complex."""
    names = columns.levels(position)
    if len(names) > 1:
        added = f" To add them up, give {key_remedy('sum_over', columns.header(position))}."
        raise InputError(
            f"{columns.source}: it holds {len(names):,} stocks under '{columns.header(position)}': "
            f"{quoted(names, 5)}. Choose one with {key_remedy('stock', names[0])}, or run dlmodels "
            f"batch.{added if adds else ''}"
        )


def rows_of_kind(columns: Columns, kind: str, spare: Collection[int]) -> Columns:
    """The rows of catch, or of indices, where a column says what quantity each `value` is.

    The `spare` columns are those that could say so.
    """
    if not any(map(vocabulary.is_generic_value, columns.headers)):
        return columns
    for position in [at for at in spare if columns.is_text(at)]:
        levels = {level: _quantity(level) for level in columns.levels(position)}
        present = set(levels.values())
        if kind == "catch":
            wanted = set(REMOVALS)
        else:
            wanted = {Meaning.INDEX} if Meaning.INDEX in present else {Meaning.BIOMASS}
        others = [level for level, own in levels.items() if own not in wanted | _NO_QUANTITIES]
        if kind == "indices":  # a survey's name may hold any word
            others = [level for level in others if _is_only_a_quantity(level)]
        if others and len(others) < len(levels) and (kind == "indices" or present & wanted):
            columns.note(
                f"left out the rows whose '{columns.header(position)}' is {quoted(others)}."
            )
            cells = enumerate(columns.cells[position])
            columns = columns.take([row for row, cell in cells if cell_text(cell) not in others])
    return columns


def _quantity(level: str) -> Meaning:
    found = meaning(level)
    if found is Meaning.UNKNOWN and level.casefold() == "f":
        return Meaning.RATE
    return found


def _is_only_a_quantity(level: str) -> bool:
    own = _quantity(level)
    if own is Meaning.BIOMASS:
        return False
    return own is Meaning.RATE or all(_quantity(word) is own for word in without_units(level))
