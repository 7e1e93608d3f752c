"""The lines of an AGEPRO file, read in order, with errors that say where."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from dlmodels.base.errors import InputError, suggestion, year_ranges
from dlmodels.tables.cells.numbers import PLAIN_NUMBER
from dlmodels.tables.text import decode, read_bytes

# In the order in which AGEPRO looks for them in a line.
_HEADINGS = (
    *("GENERAL", "CASEID", "BOOTSTRAP", "HARVEST", "RETROADJUST", "NATMORT", "BIOLOGICAL"),
    *("MATURITY", "STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "FISHERY", "DISCARD"),
    *("CATCH_WEIGHT", "DISC_WEIGHT", "RECRUIT", "BOUNDS", "OPTIONS", "SCALE", "PERC", "REFPOINT"),
    *("REBUILD", "PSTAR"),
)
_BRACKETED = re.compile(r"\[\s*(\w+)\s*\]")
_BEGINS_AS_NUMBER = re.compile(r"[+-]?\.?[0-9]")


@dataclass
class ReadingLog:
    """What the reading of one input has found, beside its values."""

    notes: list[str]
    copies: dict[str, bytes] = field(default_factory=dict)
    """The other files that it names, by the names of their copies in an output folder."""
    renamed: dict[int, str] = field(default_factory=dict)
    """Those names, by the number of the line that names the file."""


class Lines:
    """Numbered lines, none blank, of one [SECTION] or of a whole file."""

    def __init__(
        self, path: Path, title: str, rows: list[tuple[int, str]], log: ReadingLog, start: int = 0
    ) -> None:
        self.path, self.title, self.log = path, title, log
        self._rows, self._line = rows[::-1], start
        self._too_long: dict[str, list[int]] = {}

    def error(self, problem: str) -> InputError:
        """An error at the line that was read last."""
        return InputError(f"{self.path}, line {self._line}, {self.title}: {problem}")

    def warn(self, problem: str) -> None:
        self.log.notes.append(f"{self.path.name}, {self.title}: {problem}")

    def text(self, what: str) -> str:
        if not self._rows:
            raise self.error(f"a line with {what} should follow. Add it.")
        self._line, text = self._rows.pop()
        return text

    def numbers(
        self, count: int, what: str, least: float = 0, most: float = np.inf, spare: int = 0
    ) -> np.ndarray:
        """The first `count` numbers of the next line, which must be within these bounds.

        AGEPRO drops the rest of a line. More than `spare` numbers there are worth a warning.
        """
        words = self.text(what).split()
        if len(words) < count:
            raise self.error(f"expected {count} number(s) for {what}, and found {len(words)}.")
        for word in words[:count]:
            if not PLAIN_NUMBER.fullmatch(word):
                raise self.error(f"'{word[:30]}' is not a number. Use '.' as the decimal mark.")
        if len(words) > count + spare and _BEGINS_AS_NUMBER.match(words[count]):
            problem = f"{len(words)} values for {what}. As in AGEPRO, only the first {count} count."
            self._too_long.setdefault(problem, []).append(self._line)
        values = np.array(words[:count], float)
        if len(outside := values[(values < max(least, -1e300)) | (values > min(most, 1e300))]):
            bounds = f"{least:g} or more" if most == np.inf else f"{least:g} to {most:g}"
            raise self.error(f"{outside[0]:g} is impossible for {what}. Give {bounds}.")
        return values

    def wholes(self, count: int, what: str, least: float = 0, most: float = np.inf) -> list[int]:
        values = self.numbers(count, what, least, most)
        if np.any(values % 1):
            raise self.error(f"{what} must be whole numbers.")
        return [int(value) for value in values]

    def table(self, rows: int, count: int, what: str, most: float = np.inf) -> np.ndarray:
        return np.array([self.numbers(count, what, 0, most) for _ in range(rows)])

    def named_file(self, what: str, copy: str) -> "Lines":
        """The lines of the file that the next line names. An output folder keeps it as `copy`."""
        written = self.text(f"the name of the file of {what}").strip('"')
        # The name is often a path on the machine where the file was made.
        folder, last = self.path.parent, PureWindowsPath(written).name
        alike = [path for path in folder.iterdir() if path.name.lower() == last.lower()]
        tried = [folder / written.replace("\\", "/"), *sorted(alike, key=lambda p: p.name != last)]
        path = next(filter(os.path.isfile, tried), None)
        if path is None:
            raise self.error(f"there is no file '{written}'. Put it beside the input file.")
        if path != tried[0]:
            self.log.notes.append(
                f"'{written}' was not found, so {path.name} beside the input file was read."
            )
        content = self.log.copies[copy] = read_bytes(path)
        self.log.renamed[self._line] = copy
        return Lines(path, what, numbered(decode(content, path)[0]), self.log)

    def unread(self) -> int:
        return len(self._rows)

    def drop_rest(self) -> list[str]:
        """Pass over the lines that are left, and return them."""
        rest, self._rows = [text for _, text in reversed(self._rows)], []
        return rest

    def finish(self) -> None:
        """Warn of what was dropped. Refuse a spare line of numbers, the sign of a misreading."""
        remarks = []
        while self._rows:
            if _BEGINS_AS_NUMBER.match(self.text("")):
                raise self.error("this line is one too many. Check the flags and counts above it.")
            remarks.append(self._line)
        if remarks:
            self.warn(f"the text on {_places(remarks)} is no heading, and is passed over.")
        for problem, places in self._too_long.items():
            self.warn(f"on {_places(places)} there are {problem}")


def _places(numbers: list[int]) -> str:
    return f"{'lines' if len(numbers) > 1 else 'line'} {year_ranges(numbers)}"


def numbered(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank."""
    lines = enumerate(re.split(r"\r\n|\r|\n", text), start=1)
    return [(number, line.strip()) for number, line in lines if line.strip(" \t\x1a")]


def version_of(path: Path, rows: list[tuple[int, str]]) -> float:
    """The version that the first line gives."""
    first = rows[0][1] if rows else ""
    if not (found := re.search(r"AGEPRO VERSION +(4\.[0-9]+)", first, re.IGNORECASE)):
        raise InputError(
            f"{path}: the first line should be like 'AGEPRO VERSION 4.25', and is '{first[:40]}'. "
            "Name an input file of AGEPRO 4.0 to 4.25."
        )
    return float(found[1])


def _is_free_text(section: str, body: list[tuple[int, str]]) -> bool:
    """Whether the next line is the title or the name of a file, which may hold any word."""
    if section == "CASEID":
        return not body
    has_source = section in ("NATMORT", "MATURITY", "FISHERY", "DISCARD") or "WEIGHT" in section
    if len(body) != 1:
        return False
    return section == "BOOTSTRAP" or (has_source and body[0][1][0] not in "-0")


def _heading(path: Path, number: int, line: str, free_text: bool) -> str | None:
    """As in AGEPRO, any line that holds the word is a heading, with or without brackets."""
    if bracketed := _BRACKETED.fullmatch(line):
        line = bracketed[1].upper()
    if _BEGINS_AS_NUMBER.match(line) or (free_text and not (bracketed and line in _HEADINGS)):
        return None
    heading = next((word for word in _HEADINGS if word in line), None)
    if bracketed and heading is None:
        choices = suggestion(line, [word.lower() for word in _HEADINGS])
        raise InputError(
            f"{path}, line {number}, [{line}]: this section is not supported. {choices}"
        )
    return heading


def split_sections(path: Path, rows: list[tuple[int, str]], log: ReadingLog) -> dict[str, Lines]:
    """Each section by its name. Any lines before the first are under an empty name."""
    found: dict[str, tuple[int, list[tuple[int, str]]]] = {"": (1, [])}
    current = ""
    for number, line in rows[1:]:
        body = found[current][1]
        if not (heading := _heading(path, number, line, _is_free_text(current, body))):
            body.append((number, line))
            continue
        if heading in found:
            log.notes.append(
                f"{path.name}: [{heading}] is on lines {found[heading][0]} and {number}. As in "
                "AGEPRO, the later one counts."
            )
        current, found[heading] = heading, (number, [])
    return {
        name: Lines(path, f"[{name}]" if name else "before any section", body, log, start)
        for name, (start, body) in found.items()
    }
