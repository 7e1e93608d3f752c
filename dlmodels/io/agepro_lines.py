"""The lines of an AGEPRO file, read in order, with errors that say where."""

import re
from itertools import filterfalse
from pathlib import Path

import numpy as np

from dlmodels.errors import InputError

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Lines:
    """Numbered lines, none blank, of one [SECTION] or of a whole file."""

    def __init__(self, path: Path, title: str, rows: list[tuple[int, str]], start: int = 0) -> None:
        self.path, self.title, self._rows, self._line = path, title, list(rows), start

    def error(self, problem: str) -> InputError:
        """An error at the line that was read last."""
        return InputError(f"{self.path}, line {self._line}, {self.title}: {problem}")

    def text(self, what: str) -> str:
        if not self._rows:
            raise self.error(f"a line with {what} should follow. Add it.")
        self._line, text = self._rows.pop(0)
        return text

    def numbers(self, count: int, what: str, least: float = 0, most: float = np.inf) -> np.ndarray:
        """The next line, which holds exactly `count` numbers within these bounds."""
        words = self.text(what).split()
        if len(words) != count:
            raise self.error(f"expected {count} number(s) for {what}, and found {len(words)}.")
        for word in filterfalse(_NUMBER.fullmatch, words):
            raise self.error(f"'{word[:30]}' is not a number. Use '.' as the decimal mark.")
        values = np.array(words, float)
        for value in values[(values < least) | (values > min(most, 1e300))]:
            bounds = f"{least:g} or more" if most == np.inf else f"{least:g} to {most:g}"
            raise self.error(f"{value:g} is impossible for {what}. Give {bounds}.")
        return values

    def wholes(self, count: int, what: str, least: float = 0, most: float = np.inf) -> list[int]:
        values = self.numbers(count, what, least, most)
        if np.any(values % 1):
            raise self.error(f"{what} must be whole numbers.")
        return [int(value) for value in values]

    def table(self, rows: int, count: int, what: str, most: float = np.inf) -> np.ndarray:
        return np.array([self.numbers(count, what, 0, most) for _ in range(rows)])

    def unread(self) -> int:
        return len(self._rows)

    def finish(self) -> None:
        """Refuse anything left over, which would mean that the rest was misread."""
        if self._rows:
            self.text("")
            raise self.error("this line is one too many. Check the flags and counts above it.")


def numbered(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank."""
    lines = enumerate(re.split(r"\r\n|\r|\n", text), start=1)
    return [(number, line.strip()) for number, line in lines if line.strip(" \t\x1a")]


def split_sections(path: Path, text: str) -> dict[str, Lines]:
    """Each section by its name."""
    rows = numbered(text)
    if not rows or not re.match(r"AGEPRO VERSION 4\.[0-2]\b", rows[0][1], re.IGNORECASE):
        raise InputError(
            f"{path}: the first line should be 'AGEPRO VERSION 4.0', and is "
            f"'{rows[0][1][:40] if rows else ''}'. Name an input file of AGEPRO 4.0 to 4.2."
        )
    found: dict[str, tuple[int, list[tuple[int, str]]]] = {}
    current = None
    for number, line in rows[1:]:
        if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
            current = heading[1].upper()
            if current in found:
                raise InputError(f"{path}, line {number}: [{current}] is there twice. Keep one.")
            found[current] = number, []
        elif current is None:
            raise InputError(f"{path}, line {number}: this is in no [SECTION]. Remove it.")
        else:
            found[current][1].append((number, line))
    return {name: Lines(path, f"[{name}]", body, start) for name, (start, body) in found.items()}
