"""What a run estimated: from its Report.sso, or else from its file of parameters."""

import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from jaxtyping import Float

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.words import as_number
from dlmodels.importing.synthesis.reading.parameters import Parameter
from dlmodels.tables.text import read_text

_LONGEST_LINE = 2**20
_HEADING = re.compile(r"[A-Z][A-Z_0-9]{4,}\b(?!_)")
_SPAWNING = re.compile(r"(?:SSB|SPB)_(Virgin|\d{1,4})")
# A block starts where these labels have been met, one after another.
_FIRST_LABELS = {
    "mgparm": (),
    "srparm": ("SR_",),
    "qparm": ("SR_", "LnQ|Q_"),
    "selparm": ("SR_", "Size|Sz|Age|minage|Retain"),
}
_SECTIONS = ("PARAMETERS", "TIME_SERIES")
_CURVES = ("Lsel", "Dead", "Asel", "Asel2")


@dataclass
class RunReport:
    """The parts of a report that are used."""

    path: Path
    labels: list[str] = field(default_factory=list)
    parameters: list[tuple[float, float, float]] = field(default_factory=list)
    """The lower bound, upper bound and value of each, in order."""
    spawning: dict[str, float] = field(default_factory=dict)
    """By year, and for "Virgin"."""
    dead: dict[int, dict[int, float]] = field(default_factory=dict)
    """The weight that each fleet killed, by year."""
    observed: dict[int, dict[int, float]] = field(default_factory=dict)
    """Likewise, the catch that the run was given."""
    curves: dict[tuple[str, int], Float[np.ndarray, " age_or_bin"]] = field(default_factory=dict)
    """By factor and fleet: the females' selectivity in the last year of the model."""

    def values(self, block: str, parameters: list[Parameter]) -> list[float] | None:
        """The values of a block of parameters, if those in the report have its bounds."""
        start = 0
        for pattern in _FIRST_LABELS[block]:
            later = enumerate(self.labels[start:], start)
            start = next((at for at, label in later if re.match(pattern, label)), len(self.labels))
        theirs = np.reshape(self.parameters[start : start + len(parameters)], (-1, 3))
        ours = np.reshape([(one.lower, one.upper) for one in parameters], (-1, 2))
        # The program mends the bounds of some that are of no use here, such as those of retention.
        used = [one.reason is None for one in parameters]
        if len(theirs) < len(ours) or not np.allclose(ours[used], theirs[used, :2], 1e-4, 1e-12):
            return None
        return list(map(float, theirs[:, 2]))

    def status(self, year: int) -> float | None:
        """B/B0 at the start of a year."""
        now, virgin = self.spawning.get(str(year)), self.spawning.get("Virgin")
        return now / virgin if now and virgin else None


def _lines(path: Path) -> Iterator[str]:
    size = count = 0
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as stream:
            while line := stream.readline(_LONGEST_LINE):
                size, count = size + len(line), count + 1
                if size > limits.REPORT_BYTES or count > limits.CELLS:
                    raise InputError(
                        f"{path}: it is over the limit of {limits.REPORT_BYTES // limits.MEGABYTE} "
                        f"MB or {limits.CELLS:,} lines. Run the model with less detail."
                    )
                yield line.decode("latin-1")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: cannot be read ({error}). Replace it, or move it away."
        ) from None


def _add_curve(report: RunReport, words: list[str], last_year: int) -> None:
    in_age = words[0].startswith("A")
    fleet, year, *others = map(as_number, words[1 : 6 if in_age else 4])
    values = [as_number(word) for word in words[7 if in_age else 5 :]]
    if fleet and year and year <= last_year and set(others) == {1} and None not in values:
        report.curves[words[0], int(fleet)] = np.array(values, float)


def _add_catch(report: RunReport, header: list[str], words: list[str]) -> None:
    year = as_number(words[1])
    for name, word in zip(header, words, strict=False):
        if year and (match := re.fullmatch(r"(dead\(B\)|obs_cat):_(\d{1,3})", name)):
            by_fleet = report.observed if match[1] == "obs_cat" else report.dead
            series = by_fleet.setdefault(int(match[2]), {})
            series[int(year)] = series.get(int(year), 0.0) + (as_number(word) or 0.0)


def read_report(path: Path, last_year: int) -> RunReport:
    """Read a report of 3.24 or 3.30, which may be gzipped."""
    report, section, header = RunReport(path), "", list[str]()
    for line in _lines(path):
        if (heading := _HEADING.match(line)) and not _SPAWNING.match(line):
            section = heading[0]
        if section not in _SECTIONS and not line.lstrip().startswith((*_CURVES, "SSB_", "SPB_")):
            continue
        words = line.split()
        if len(words) > 7 and words[0] in _CURVES:
            _add_curve(report, words, last_year)
        elif words[:2] in (["Num", "Label"], ["Area", "Yr"]):
            header = words
        elif section == "PARAMETERS" and len(words) > 6 and words[0].isdigit():
            lower, upper, value = (as_number(words[at]) for at in (5, 6, 2))
            if lower is not None and upper is not None and value is not None:
                report.parameters.append((lower, upper, value))
                report.labels.append(words[1])
        elif section == "TIME_SERIES" and words[2:3] == ["TIME"]:
            _add_catch(report, header, words)
        elif len(words) > 1 and (match := _SPAWNING.fullmatch(words[0])):
            report.spawning.setdefault(match[1], as_number(words[1]) or 0.0)
    return report


def read_par(path: Path) -> dict[str, list[float]]:
    """The values of each block of parameters in a .par file."""
    found: dict[str, list[float]] = {}
    for name, word in re.findall(r"(?m)^# (\w+)\[\d+\]: *\n *(\S+)", read_text(path)[0]):
        if (value := as_number(word)) is not None:
            found.setdefault(name.replace("_", "").lower(), []).append(value)
    return found
