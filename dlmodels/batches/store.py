"""The folders of a batch's stocks. None is left that the batch's table does not vouch for."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dlmodels.assessment.rerun import run_record
from dlmodels.assessment.saving import expected_files
from dlmodels.base.errors import InputError
from dlmodels.batches.tasks import Outcome, Task
from dlmodels.execution.checkpoints import Checkpoints
from dlmodels.storage.atomic import ELSEWHERE, tidy_subfolders
from dlmodels.storage.folder import (
    check_output,
    folder_names,
    own_files,
    remove_result,
    write_folder,
)
from dlmodels.storage.manifest import FileState, Manifest, read_manifest

_KIND = "batch-stock"


def _stock_results(out: Path, labels: Iterable[str]) -> dict[str, Manifest]:
    """Those that a batch of these stocks, or any before it, left there, by their folders' names."""
    found, named = {}, set(folder_names(labels).values())
    for folder in sorted((out / "stocks").glob("*")):
        if folder.is_symlink() or (manifest := read_manifest(folder)) is None:
            continue
        # Version 0.1.0 wrote a stock's whole result just as it wrote an assessment.
        if manifest.kind == "assessment" and "kind" not in manifest.run and folder.name in named:
            manifest = replace(manifest, kind=_KIND)
        # A copy under another name is the user's.
        if manifest.kind == _KIND and manifest.run.get("folder", folder.name) == folder.name:
            found[folder.name] = manifest
    return found


class Store:
    """The output folder while the run lasts. Each stock's files are written as it ends.

    Attributes:
        finished: the outcome of each stock that was assessed before and has not changed since.
    """

    def __init__(self, checkpoints: Checkpoints, labels: list[str], tasks: list[Task]) -> None:
        """Raise if any stock's files would take the place of files that are not the batch's."""
        self._checkpoints, self._out, self._tasks = checkpoints, checkpoints.out, tasks
        self._resumes = checkpoints.resumed is not None
        self._folders = folder_names(labels)
        self.finished: dict[str, Outcome] = {}
        stocks = self._out / "stocks"
        if os.path.lexists(stocks) and read_manifest(self._out) is None:
            raise InputError(f"{stocks} is not from an earlier batch. {ELSEWHERE}")
        tidy_subfolders(stocks)
        self._stale = _stock_results(self._out, checkpoints.stored_settings.get("stocks", labels))
        self._damaged: dict[str, Manifest] = {}
        for task in tasks:
            self._inspect(task)
        for manifest in self._stale.values():
            self._check(manifest.folder, (), manifest)

    def folder(self, label: str) -> str:
        """The path of a stock's folder within the batch's."""
        return f"stocks/{self._folders[label]}"

    def _place(self, task: Task) -> Path:
        return self._out / self.folder(task.label)

    def _check(self, folder: Path, names: Iterable[str], earlier: Manifest | None) -> None:
        if folder.is_symlink() or folder.is_file():
            raise InputError(f"{folder} is a file or a link, not a folder. {ELSEWHERE}")
        check_output(folder, _KIND, names, True, earlier, repair=self._resumes)

    def _inspect(self, task: Task) -> None:
        """Find whether a stock's earlier result is to be kept, repaired or removed."""
        folder = self._place(task)
        names = expected_files(task.stock, task.arguments.method, task.whole)
        stored, earlier = self._checkpoints.load(task.name), self._stale.get(folder.name)
        if stored is not None and earlier is None and read_manifest(folder) is None:
            earlier = self._stale[folder.name] = own_files(folder, _KIND, names)
        if stored is not None and earlier is not None and stored.get("stock") == task.fingerprint():
            del self._stale[folder.name]
            if _is_whole(earlier, stored.get("summary")):
                self.finished[task.label] = stored
                return
            self._damaged[task.label] = earlier
            self._checkpoints.warnings.append(
                f"{task.label}: its files were missing, damaged or edited, so it was run again."
            )
        self._check(folder, names, earlier)

    def begin(self) -> None:
        """Remove what is out of date, so that none of it is left if the run is stopped."""
        for manifest in self._stale.values():
            remove_result(manifest)
        table = self._checkpoints.resumed or read_manifest(self._out)
        changing = self._stale or len(self.finished) < len(self._tasks)
        if changing and table is not None and table.run:
            remove_result(table)
        current = self.finished.keys() | self._damaged.keys()
        self._checkpoints.begin(keep=[task.name for task in self._tasks if task.label in current])

    def save(self, task: Task, outcome: Outcome) -> None:
        """Write a stock's files and then its checkpoint. A stock that failed has neither."""
        folder, earlier = self._place(task), self._damaged.get(task.label)
        if "files" in outcome:
            run = run_record(outcome["summary"]) | {"folder": folder.name}
            write_folder(folder, _KIND, outcome["files"], run, False, earlier)
            stored = {"stock": task.fingerprint(), "summary": outcome["summary"]}
            self._checkpoints.save(task.name, stored)
        elif earlier is not None:
            remove_result(earlier)


def _is_whole(manifest: Manifest, summary: object) -> bool:
    harmless = (FileState.INTACT, FileState.UNKNOWN)
    if manifest.run and all(manifest.state(name) in harmless for name in manifest.checksums):
        with suppress(OSError, ValueError):
            return bool(json.loads((manifest.folder / "summary.json").read_bytes()) == summary)
    return False
