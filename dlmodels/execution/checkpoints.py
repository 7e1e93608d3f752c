"""Finished batches on disk, beside the settings that made them."""

import functools
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dlmodels.errors import InputError
from dlmodels.execution.fingerprints import digest
from dlmodels.io.atomic import write_files
from dlmodels.io.output_folder import json_text

CHECKPOINT_FORMAT = 1
_SETTINGS = "settings.json"
_BATCH_NAME = re.compile(r"batch(-\d+)+\.json")


def _differences(ours: Any, theirs: Any, place: str = "") -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from _differences(ours.get(key), theirs.get(key), f"{place}.{key}")
    elif ours != theirs:
        yield place[1:]


class Checkpoints:
    """The `checkpoints` folder of one study's output."""

    def __init__(self, out: Path, settings: dict[str, Any]) -> None:
        self.folder = out / "checkpoints"
        self._settings = json.loads(json_text(settings))
        self.warnings: list[str] = []

    def resumes(self, force: bool) -> bool:
        """Whether the folder holds this study. Without `force`, it must not hold another."""
        path = self.folder / _SETTINGS
        if not os.path.lexists(path):
            return False
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > CHECKPOINT_FORMAT:
                raise InputError(
                    f"{path}: this is format {stored['format']}, and this release reads format "
                    f"{CHECKPOINT_FORMAT}. Upgrade dlmodels."
                )
            other = next(_differences(self._settings, stored["settings"]), None)
            problem = other and f"these checkpoints come from other settings: {other} differs"
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            problem = "it is damaged, so the checkpoints may come from other settings"
        if problem and not force:
            raise InputError(
                f"{path}: {problem}. Restore the settings, choose another place for the output, "
                "or discard them with --force (force=True in Python)."
            )
        return not problem

    def begin(self) -> None:
        """Discard any batches, and only then claim the folder for this study."""
        names = [path.name for path in self.folder.glob("batch-*")]
        if old := [name for name in names if _BATCH_NAME.fullmatch(name)]:
            write_files(self.folder, {}, obsolete=old)
        content = {"format": CHECKPOINT_FORMAT, "settings": self._settings}
        write_files(self.folder, {_SETTINGS: json_text(content).encode()})

    def load(self, name: str) -> dict[str, Any] | None:
        """A finished batch, or None."""
        path = self.folder / f"batch-{name}.json"
        if not path.exists():
            return None
        try:
            stored = json.loads(path.read_bytes())
            if stored["settings"] == self._digest:
                return stored["outcome"]
        except (OSError, ValueError, KeyError, TypeError):
            pass
        self.warnings.append(
            f"{path.name} was damaged or from other settings, so it was run again."
        )
        return None

    def save(self, name: str, outcome: dict[str, Any]) -> None:
        """Write a batch whole, or not at all."""
        content = {"format": CHECKPOINT_FORMAT, "settings": self._digest, "outcome": outcome}
        write_files(self.folder, {f"batch-{name}.json": json.dumps(content).encode()})

    @functools.cached_property
    def _digest(self) -> str:
        return digest(self._settings)
