"""An input file of an ADMB program: words between spaces, with comments from # on."""

import math
from pathlib import Path

import numpy as np

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.tables.cells.numbers import PLAIN_NUMBER
from dlmodels.tables.text import read_text


def as_number(word: str) -> float | None:
    """The value of a word that is a finite number."""
    return float(word) if PLAIN_NUMBER.fullmatch(word) and abs(float(word)) < 1e100 else None


class LineError(InputError):
    """A fault at a line of a file."""

    problem: str
    """The message, less the file and line."""
    early_end = False
    """Whether the file ends before a value that it should have."""


class Words:
    """The words in order, as ADMB takes them. They can also be taken a line at a time."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, read_text(path)[0]
        limits.require_within(str(path), self.text.count("\n"), limits.ROWS, "lines", "Check it.")
        lines = enumerate(self.text.split("\n"), start=1)
        self._lines = [(at, text) for at, line in lines if (text := line.partition("#")[0].strip())]
        self._lines.reverse()
        self._left: list[str] = []
        self.line = 0
        """The number of the line that was read last."""

    def error(self, problem: str, early_end: bool = False) -> LineError:
        """An error at the line that was read last."""
        error = LineError(f"{self.path}, line {self.line}: {problem}")
        error.problem, error.early_end = problem, early_end
        return error

    def peek(self) -> list[str]:
        """What is left of this line, or else the next. At the end of the file it is empty."""
        if not self._left and self._lines:
            self.line, text = self._lines.pop()
            self._left = text.split()[::-1]
        return self._left[::-1]

    def ahead(self) -> list[float]:
        """The numbers with which `peek` begins."""
        values = []
        for word in self.peek():
            if (value := as_number(word)) is None:
                break
            values.append(value)
        return values

    def after_next(self) -> str:
        """The word after the next one, or "" at the end of the file."""
        following = self.peek() + (self._lines[-1][1].split() if self._lines else [])
        return following[1] if len(following) > 1 else ""

    def word(self, what: str) -> str:
        if not self._left and not self.peek():
            raise self.error(
                f"the file ends before {what}. Check that it is whole.", early_end=True
            )
        return self._left.pop()

    def number(self, what: str, least: float = -math.inf, most: float = math.inf) -> float:
        word = self.word(what)
        value = as_number(word)
        if value is None or not least <= value <= most:
            bounds = f" of at least {least:g}" if math.isfinite(least) else ""
            if math.isfinite(most):
                bounds = f" from {least:g} to {most:g}"
            raise self.error(
                f"expected a number{bounds} for {what}, and found '{word[:30]}'. Check this line, "
                "and the counts above it."
            )
        return value

    def whole(self, what: str, least: float = -1e9, most: float = 1e9) -> int:
        value = self.number(what, least, most)
        if not value.is_integer():
            raise self.error(f"{what} is {value:g}, not a whole number. Check the counts above it.")
        return int(value)

    def numbers(self, what: str, *shape: int, least: float = -math.inf) -> np.ndarray:
        """An array, filled a row at a time."""
        if math.prod(shape) > limits.CELLS:
            raise self.error(f"{what} would have over {limits.CELLS:,} values. Check the counts.")
        return np.array([self.number(what, least) for _ in range(math.prod(shape))]).reshape(shape)

    def drop_rest(self) -> None:
        """Pass over what is left of the file."""
        while self.peek():
            self.drop_line()

    def drop_line(self) -> None:
        """Pass over what is left of this line."""
        self._left = []
