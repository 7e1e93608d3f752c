"""Reading a file so that every value in it is accounted for.

A `Source` hands out no bare values, only `Option`s, and enters each in a `Ledger`. One that is
neither taken nor dismissed with a reason, and is not at its neutral setting, becomes a note. So an
option that the importer forgets is named, and is never lost.
"""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.words import EarlyEndError, Words, as_number

T = TypeVar("T")
_MOST_NAMES = 8
_CLOSED = re.compile(r"(?m)^[ \t]*999[ \t\r]*(#.*)?$")


class Reason(Enum):
    """Why an option needs no note."""

    CARRIED = "it is in the stock"
    OUTPUT = "it changes only what a run prints"
    SEARCH = "it steers the search for the estimates, and does not move their optimum"
    UNUSED = "the model does not use it, given its other options"
    COVERED = "it is part of something that has a note of its own"


@dataclass(eq=False)
class Option(Generic[T]):
    """A value of a model. Looking at `value` does not account for it; `take` does."""

    name: str
    value: T
    place: str
    neutral: bool = False
    """Whether it is at the setting that the stock has anyway."""
    instead: str = ""
    """What the stock has in its place, as a sentence."""
    about: Hashable = None
    """The part of the model that it belongs to, so that a whole part can be dismissed."""
    subject: str = ""
    """Options of one name and different subjects share a note."""
    reason: Reason | None = None

    def take(self) -> T:
        """The value, which the caller carries over."""
        self.reason = Reason.CARRIED
        return self.value

    def dismiss(self, reason: Reason, when: bool = True) -> T:
        """The value. If `when` holds it needs no note, for this reason."""
        if when:
            self.reason = reason
        return self.value


@dataclass
class Ledger:
    """Every option of one model."""

    options: list[Option[Any]] = field(default_factory=list)

    def dismiss(self, about: Hashable, reason: Reason) -> None:
        """Dismiss a whole part of the model."""
        for option in self.options:
            option.dismiss(reason, when=option.about == about and option.reason is None)

    def notes(self) -> list[str]:
        """A sentence or two for each option that is not accounted for."""
        groups: dict[tuple[str, str], list[Option[Any]]] = {}
        for option in self.options:
            if option.reason is None and not option.neutral:
                groups.setdefault((option.name, option.instead), []).append(option)
        return [_note(group) for group in groups.values()]

    def without_effect(self) -> list[str]:
        """The options that change nothing, listed under each reason."""
        found = []
        for reason in (Reason.OUTPUT, Reason.SEARCH, Reason.UNUSED):
            own = [one for one in self.options if one.reason is reason and not one.neutral]
            if names := dict.fromkeys(f"{one.name} {one.subject}".strip() for one in own):
                found.append(f"For each of these, {reason.value}: {'; '.join(names)}.")
        return found


def listing(names: Iterable[str]) -> str:
    """The different names, or the first few of many."""
    unique = list(dict.fromkeys(names))
    if len(unique) > _MOST_NAMES:
        unique[_MOST_NAMES - 1 :] = [f"and {len(unique) - _MOST_NAMES + 1} more"]
    return ", ".join(unique)


def _note(group: list[Option[Any]]) -> str:
    first = group[0]
    text = first.name[0].upper() + first.name[1:]
    if first.subject:
        text += " " + listing(option.subject for option in group)
    elif isinstance(first.value, int | float):
        text += f", which is {first.value:g}"
    return f"{text} ({first.place}): not carried over. {first.instead}".strip()


class Line(NamedTuple):
    """A parameter's numbers, before it is known which parameter it is."""

    values: list[float]
    place: str


class Source:
    """One input file. Keywords that its methods pass on are the fields of an `Option`."""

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

    def ahead(self) -> list[float]:
        """The numbers that come next on one line. They tell the releases' layouts apart."""
        found = []
        for word in self._words.peek():
            if (value := as_number(word)) is None:
                break
            found.append(value)
        return found

    def second_is_whole(self) -> bool:
        """Whether the value after the next is a whole number."""
        second = as_number(self._words.after_next())
        return second is not None and second.is_integer()

    def enter(self, name: str, value: T, neutral: bool = False, **keys: Any) -> Option[T]:
        """An option that is part of a row or table that was just read."""
        option = Option(name, value, keys.pop("place", self._place), bool(neutral), **keys)
        self.ledger.options.append(option)
        return option

    def number(
        self,
        name: str,
        least: float = -math.inf,
        most: float = math.inf,
        neutral: float | None = None,
        **keys: Any,
    ) -> Option[float]:
        value = self._words.number(name, least, most)
        return self.enter(name, value, value == neutral, **keys)

    def whole(
        self,
        name: str,
        least: float = -1e9,
        most: float = 1e9,
        neutral: int | None = None,
        **keys: Any,
    ) -> Option[int]:
        value = self._words.whole(name, least, most)
        return self.enter(name, value, value == neutral, **keys)

    def word(self, name: str) -> Option[str]:
        return self.enter(name, self._words.word(name))

    def numbers(self, name: str, *shape: int, **keys: Any) -> Option[np.ndarray]:
        """An array, which is neutral if it is empty."""
        self._words.peek()
        place, values = self._place, self._words.numbers(name, *shape)
        return self.enter(name, values, not values.size, place=place, **keys)

    def listed(self, name: str, width: int, **keys: Any) -> Option[np.ndarray]:
        """Rows up to one that begins with -9999. With no rows it is neutral."""
        self._words.peek()
        place, rows = self._place, self._words.until_end_mark(name, width)
        return self.enter(name, rows, not rows.size, place=place, **keys)

    def rows_until_negative(self, name: str, width: int, **keys: Any) -> Option[np.ndarray]:
        """The same, where any negative number ends the list."""
        self._words.peek()
        place, rows = self._place, []
        while (row := self._words.numbers(name, width))[0] >= 0:
            rows.append(row)
        return self.enter(name, np.reshape(rows, (-1, width)), not rows, place=place, **keys)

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
        self.enter(name, self._words.rows(), reason=reason)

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
        except InputError as error:
            cut_short = isinstance(error, EarlyEndError) and not _CLOSED.search(self._words.text)
            if not (cut_short or whatever_the_fault):
                raise
            problem = str(error).partition(f"line {self._words.line}: ")[2]
            self.enter(f"the rest of {self.path.name}", None, instead=f"At that line, {problem}")


def dismiss_all(options: Iterable[Option[Any]], reason: Reason) -> None:
    for option in options:
        option.dismiss(reason)


def take_all(options: Sequence[Option[float]]) -> list[float]:
    return [option.take() for option in options]
