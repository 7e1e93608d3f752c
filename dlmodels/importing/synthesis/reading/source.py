"""One input file, which hands out each value as an `Option` and enters it in the ledger."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypedDict, TypeVar, Unpack

import numpy as np
from jaxtyping import Float

from dlmodels.importing.drafting.words import LineError, Words, as_number
from dlmodels.importing.synthesis.reading.ledger import Ledger, ModelPart, Option, Reason

T = TypeVar("T")
_END_OF_LIST = -9999
_CLOSED = re.compile(r"(?m)^[ \t]*999[ \t\r]*(#.*)?$")


class Line(NamedTuple):
    """A parameter's numbers, before it is known which parameter it is."""

    values: list[float]
    place: str


class OptionKeys(TypedDict, total=False):
    """The fields of an `Option` that a reader may give."""

    place: str
    instead: str
    about: ModelPart
    subject: str
    reason: Reason | None


class Source:
    """One input file."""

    def __init__(self, path: Path, ledger: Ledger) -> None:
        self.path, self.ledger, self._words = path, ledger, Words(path)
        self.error = self._words.error

    @property
    def release(self) -> int | None:
        """The NN of 3.30.NN, if the program wrote the file."""
        match = re.match(r"\s*#V3\.30\.(\d\d)", self._words.text)
        return int(match[1]) if match else None

    @property
    def _place(self) -> str:
        return f"{self.path.name}, line {self._words.line}"

    def _next_place(self) -> str:
        self._words.peek()
        return self._place

    def ahead(self) -> list[float]:
        """The numbers that come next on one line. They tell the releases' layouts apart."""
        return self._words.ahead()

    def second_is_whole(self) -> bool:
        """Whether the value after the next is a whole number."""
        second = as_number(self._words.after_next())
        return second is not None and second.is_integer()

    def enter(
        self, name: str, value: T, neutral: bool = False, **keys: Unpack[OptionKeys]
    ) -> Option[T]:
        """An option that is part of a row or table that was just read."""
        keys.setdefault("place", self._place)
        option = Option(name, value, neutral=bool(neutral), **keys)
        self.ledger.options.append(option)
        return option

    def number(
        self,
        name: str,
        least: float = -math.inf,
        most: float = math.inf,
        neutral: float | None = None,
        **keys: Unpack[OptionKeys],
    ) -> Option[float]:
        value = self._words.number(name, least, most)
        return self.enter(name, value, value == neutral, **keys)

    def whole(
        self,
        name: str,
        least: float = -1e9,
        most: float = 1e9,
        neutral: int | None = None,
        **keys: Unpack[OptionKeys],
    ) -> Option[int]:
        value = self._words.whole(name, least, most)
        return self.enter(name, value, value == neutral, **keys)

    def word(self, name: str) -> Option[str]:
        return self.enter(name, self._words.word(name))

    def numbers(self, name: str, *shape: int, **keys: Unpack[OptionKeys]) -> Option[np.ndarray]:
        """An array, which is neutral if it is empty."""
        keys["place"] = self._next_place()
        values = self._words.numbers(name, *shape)
        return self.enter(name, values, not values.size, **keys)

    def listed(
        self, name: str, width: int, *, any_negative_ends: bool = False
    ) -> Option[Float[np.ndarray, "row column"]]:
        """Rows up to one that begins with -9999. With no rows it is neutral."""
        place, rows = self._next_place(), []
        while (row := self._words.numbers(name, width))[0] != _END_OF_LIST:
            if any_negative_ends and row[0] < 0:
                break
            rows.append(row)
        return self.enter(name, np.reshape(rows, (-1, width)), not rows, place=place)

    def count(self, name: str, least: int = 0, most: int = 10**6) -> int:
        """How many of something follow. It is what follows that must be accounted for."""
        return self._words.whole(name, least, most)

    def skip(self, name: str, count: int, reason: Reason) -> None:
        """Pass over values that need no note."""
        self.numbers(name, count).dismiss(reason)

    def skip_line(self, name: str, reason: Reason) -> None:
        """Pass over what is left of a line, or else the next."""
        self._words.word(name)
        self.enter(name, None, reason=reason)
        self._words.drop_line()

    def skip_rest(self, name: str, reason: Reason) -> None:
        """Pass over what is left of the file."""
        self._words.drop_rest()
        self.enter(name, None, reason=reason)

    def drop_label(self) -> None:
        """Pass over words that end a line and lack their #."""
        line = self._words.line
        if self._words.peek() and self._words.line == line and not self.ahead():
            self._words.drop_line()

    def lines(self, width: int) -> list[Line]:
        """The run of lines of this width that comes next. The caller enters each as a parameter."""
        found = []
        while len(self.ahead()) == width:
            found.append(Line(list(map(float, self._words.numbers("a line", width))), self._place))
            self.drop_label()
        return found

    def skip_lines(self, name: str, width: int, reason: Reason) -> None:
        """Pass over a run of lines of this width."""
        self.enter(name, self.lines(width), reason=reason)

    def finish(self) -> None:
        """Read the 999 that ends a file, which shows that all before it was read in step."""
        if (mark := self._words.number("the closing 999")) != 999:
            raise self.error(
                f"expected the closing 999, and found {mark:g}. Check the options and lists above."
            )

    @contextmanager
    def may_end(self, whatever_the_fault: bool = False) -> Iterator[None]:
        """If the file stops short in this part, the rest is named and the import goes on.

        One that has its closing 999 is whole, so running out of it means that it was misread.
        """
        try:
            yield
        except LineError as error:
            cut_short = error.early_end and not _CLOSED.search(self._words.text)
            if not (cut_short or whatever_the_fault):
                raise
            instead = f"At that line, {error.problem}"
            self.enter(f"the rest of {self.path.name}", None, instead=instead)
