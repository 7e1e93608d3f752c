"""The unit of work: one stock's assessment."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax

from dlmodels.assessment.run import assess
from dlmodels.assessment.saving import result_files
from dlmodels.base.errors import InputError
from dlmodels.execution.fingerprints import digest
from dlmodels.execution.workers import WORKERS_LOST
from dlmodels.stock.file import stock_files
from dlmodels.stock.stock import Stock

_MOST_MAPS = 35_000
# Matplotlib's settings and HDF5 are each shared by the whole process.
_drawing = threading.Lock()


def _make_room() -> None:
    """Each compiled program takes memory maps, and Linux kills a process that has about 65,000."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > _MOST_MAPS:
        jax.clear_caches()


@dataclass(frozen=True, eq=False)
class Task:
    """It holds no compiled code, so it can be sent to another machine."""

    name: str
    label: str
    stock: Stock
    arguments: dict[str, Any]
    """Those of `assess`."""
    whole: bool
    """Whether to make the report and the other files, or only the summary and inputs."""

    def fingerprint(self) -> str:
        """It changes whenever the stock does."""
        return digest([stock_files(self.stock), self.stock.notes])

    def run(self, interrupt: Callable[[], None] = lambda: None) -> dict[str, Any]:
        """The `summary` and the `files`, or else the `error`."""
        interrupt()
        _make_room()
        try:
            result = assess(self.stock, **self.arguments)
            with _drawing:
                made = result_files(result, self.whole).items()
                files = {k: v if isinstance(v, bytes) else b"".join(v) for k, v in made}
        except InputError as error:
            return {"error": str(error)}
        # Whatever goes wrong with one stock, the others are still wanted.
        except Exception as error:
            return {"error": f"A fault in dlmodels; please report it. {error!r:.300}"}
        return {"summary": result.summary, "files": files}

    def lost(self) -> dict[str, Any]:
        """The failure of this stock alone."""
        return {"error": f"{self.label}: {WORKERS_LOST}"}
