"""Finished batches on disk, beside the settings that made them."""

import functools
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from dlmodels.base.errors import InputError, other_format
from dlmodels.execution.fingerprints import digest
from dlmodels.storage.atomic import ELSEWHERE, claim, claim_free, tidy_subfolders, write_files
from dlmodels.storage.folder import RESULTS, check_output, folder_name, json_text, own_files
from dlmodels.storage.kinds import RUN_FILE
from dlmodels.storage.manifest import CHECKPOINT_SETTINGS, Manifest, looks_damaged, read_manifest

CHECKPOINT_FORMAT = 1
_BATCH_NAME = re.compile(r"batch(-\d+)+\.json")


def _differences(ours: Any, theirs: Any, place: str = "") -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from _differences(ours.get(key), theirs.get(key), f"{place}.{key}")
    elif ours != theirs:
        yield place[1:]


def _is_checkpoint(path: Path) -> bool:
    """Whether dlmodels wrote this file of the folder, though it may be damaged now."""
    with suppress(OSError):
        content = path.read_bytes()
        begins_alike = re.match(rb'\{\s*"format": \d+,\s*"(kind|settings)":', content)
        return bool(begins_alike) or looks_damaged(path.name, content)
    return False


class Checkpoints:
    """The `checkpoints` folder of one run's output, which that run must hold.

    Attributes:
        out: the output folder.
        stored_settings: those that the folder's checkpoints were made with, if any.
        resumed: if they are this run's, what it wrote in the output folder before.
        warnings: about each checkpoint that could not be used.
    """

    def __init__(
        self,
        out: Path,
        kind: str,
        settings: dict[str, Any],
        names: Iterable[str],
        force: bool,
        sources: list[str],
    ) -> None:
        """Raise unless the run may carry on in `out`, or start afresh there, and write `names`."""
        self.out, self._kind, self._path = out, kind, out / CHECKPOINT_SETTINGS
        self._settings = json.loads(json_text(settings))
        self.stored_settings: dict[str, Any] = {}
        self._sources = sources
        self.warnings: list[str] = []
        self.resumed: Manifest | None = None
        tidy_subfolders(out)
        earlier, names = read_manifest(out), [*names, RUN_FILE]
        if earlier is None or earlier.kind == kind:
            if earlier is None or not os.path.lexists(self._path):
                self._refuse_strangers()
            if self._resumes(force):
                unreadable = os.path.lexists(out / RUN_FILE) and not (earlier and earlier.run)
                self.resumed = own_files(out, kind, names) if unreadable else earlier
        check_output(out, kind, names, force, self.resumed, repair=self.resumed is not None)

    def _batches(self) -> list[Path]:
        found = self._path.parent.glob("batch-*")
        return [path for path in found if _BATCH_NAME.fullmatch(path.name)]

    def _refuse_strangers(self) -> None:
        for path in [self._path, *self._batches()]:
            if os.path.lexists(path) and not _is_checkpoint(path):
                raise InputError(f"{path} is not from dlmodels, and would be lost. {ELSEWHERE}")

    def _resumes(self, force: bool) -> bool:
        """Whether the folder holds this run. Without `force`, it must not hold another."""
        path = self._path
        if not os.path.lexists(path):
            return False
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > CHECKPOINT_FORMAT:
                raise other_format(path, stored["format"], CHECKPOINT_FORMAT)
            self.stored_settings = dict(stored["settings"])
            other = next(_differences(self._settings, self.stored_settings), None)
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

    def begin(self, keep: Iterable[str] | None = None) -> None:
        """Discard the batches of other settings and, if `keep` names some, all but those."""
        old = {path.name for path in self._batches()}
        if self.resumed is None:
            content = {
                "format": CHECKPOINT_FORMAT,
                "kind": self._kind,
                "settings": self._settings,
                "sources": self._sources,
            }
            write_files(self._path.parent, {self._path.name: json_text(content).encode()}, old)
        elif keep is not None and (old := old - {f"batch-{name}.json" for name in keep}):
            write_files(self._path.parent, {}, old)

    def load(self, name: str) -> dict[str, Any] | None:
        """A finished batch, or None. Those of version 0.1.0 have no checksum."""
        path = self._path.with_name(f"batch-{name}.json")
        if self.resumed is None or not path.exists():
            return None
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_bytes())
            unchecked = set(stored) == {"format", "settings", "outcome"}
            whole = unchecked or stored["checksum"] == digest([name, stored["outcome"]])
            if whole and stored["settings"] == self._digest:
                return stored["outcome"]
        self.warnings.append(
            f"{path.name} was damaged or from other settings, so it was run again."
        )
        return None

    def save(self, name: str, outcome: dict[str, Any]) -> None:
        """Write a batch whole, or not at all."""
        as_read = json.loads(json.dumps(outcome))
        content = {
            "format": CHECKPOINT_FORMAT,
            "settings": self._digest,
            "checksum": digest([name, as_read]),
            "outcome": as_read,
        }
        write_files(self._path.parent, {f"batch-{name}.json": json.dumps(content).encode()})

    @functools.cached_property
    def _digest(self) -> str:
        return digest(self._settings)


def _as_recorded(source: Path) -> str:
    """Relative where it can be, so that a project can be moved along with its results."""
    whole, here = source.resolve(), Path.cwd().resolve()
    return (whole.relative_to(here) if whole.is_relative_to(here) else whole).as_posix()


def _made_from(out: Path, sources: list[str]) -> bool:
    """Whether the checkpoints there may come from these files. Version 0.1.0 recorded none."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return bool(json.loads((out / CHECKPOINT_SETTINGS).read_bytes())["sources"] == sources)
    return True


@contextmanager
def checkpointed(
    out: str | os.PathLike[str] | bool | None,
    name: str,
    kind: str,
    settings: dict[str, Any],
    names: Iterable[str],
    force: bool,
    sources: Iterable[str | os.PathLike[str]] = (),
) -> Iterator[Checkpoints | None]:
    """Hold a long run's output folder, if it has one.

    With `out=True` the folder is named after the settings, so that the same call finds it again.
    A call that reads other `sources` gets another, and does not take them for changes to the first.
    """
    if not out:
        yield None
        return
    paths = [_as_recorded(Path(source)) for source in sources]
    with ExitStack() as stack:
        if out is True:
            wanted = RESULTS / f"{folder_name(name)}-{kind}-{digest(settings)[:6]}"
            folder = stack.enter_context(claim_free(wanted, lambda one: _made_from(one, paths)))
        else:
            folder = Path(out)
            stack.enter_context(claim(folder))
        yield Checkpoints(folder, kind, settings, names, force, paths)
