"""The unit of work: one stock's assessment."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import jax

from dlmodels.assessment.result import Assessment
from dlmodels.assessment.run import assess
from dlmodels.base.errors import InputError
from dlmodels.execution.fingerprints import digest
from dlmodels.execution.workers import WORKERS_LOST
from dlmodels.results.result import result_files
from dlmodels.stock.file import saved_inputs, stock_files
from dlmodels.stock.stock import Stock
from dlmodels.storage.folder import json_text
from dlmodels.storage.staging import pieces

Outcome = dict[str, Any]
"""A stock's `summary` and `files`, or else its `error`. A checkpoint stores the summary as JSON."""

_MOST_MAPS = 35_000
# Matplotlib's settings and HDF5 are each shared by the whole process.
_drawing = threading.Lock()


def _make_room() -> None:
    """Each compiled program takes memory maps, and Linux kills a process that has about 65,000."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > _MOST_MAPS:
        jax.clear_caches()


class Arguments(NamedTuple):
    """Those of `assess`, which are the same for every stock."""

    method: str | None
    sampler: str | None
    draws: int | None
    seed: int


@dataclass(frozen=True, eq=False)
class Task:
    """It holds no compiled code, so it can be sent to another machine."""

    name: str
    label: str
    stock: Stock
    arguments: Arguments
    whole: bool
    """Whether to make the report and the other files, or only the summary and inputs."""

    def fingerprint(self) -> str:
        """It changes whenever the stock does."""
        return digest([stock_files(self.stock), self.stock.notes])

    def run(self, interrupt: Callable[[], None] = lambda: None) -> Outcome:
        """Assess the stock, and make its files."""
        interrupt()
        _make_room()
        try:
            result = assess(self.stock, **self.arguments._asdict())
            files = self._files(result)
        except InputError as error:
            return {"error": str(error)}
        # Whatever goes wrong with one stock, the others are still wanted.
        except Exception as error:
            return {"error": f"A fault in dlmodels; please report it. {error!r:.300}"}
        return {"summary": result.summary, "files": files}

    def _files(self, result: Assessment) -> dict[str, bytes]:
        if not self.whole:
            return {"summary.json": json_text(result.summary).encode()} | saved_inputs(result.stock)
        with _drawing:
            return {name: b"".join(pieces(one)) for name, one in result_files(result).items()}

    def lost(self) -> Outcome:
        """The failure of this stock alone."""
        return {"error": f"{self.label}: {WORKERS_LOST}"}
