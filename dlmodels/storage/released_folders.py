"""What version 0.1.0 wrote in a folder. It recorded no kind, no checksums and not always a list."""

import json
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from dlmodels.base.labels import METHODS
from dlmodels.storage.kinds import assessment_files

Found = tuple[str, list[str]]
"""The kind of result, and its files."""

_BY_COMMAND = {
    "hindcast": "hindcast",
    "mse": "mse",
    "prior": "prior",
    "project": "projection",
    "tune": "tuning",
}
_BY_FILE = {
    "changes.csv": "update",
    "biomass.csv": "forecast",
    "checklist.csv": "diagnostics",
    "elasticities.csv": "sensitivity",
    "inputs/full.csv": "full-comparison",
    "methods.csv": "check",
    "notes.csv": "import",
    "samplers.csv": "samplers",
    "summary.csv": "batch",
}


def from_run_file(folder: Path, run: dict[str, Any]) -> Found:
    """It raises `LookupError` if `run` is not what that version wrote."""
    if "dlmodels" not in run["versions"]:
        raise KeyError("dlmodels")
    kind, names = _listed(folder, run)
    # With neither, the inputs were most likely copied alone, to stand among the user's files.
    if not any((folder / name).exists() for name in ("summary.json", "posterior.nc")):
        names = [name for name in names if name.startswith("inputs/")]
    return kind, names


def _listed(folder: Path, run: dict[str, Any]) -> Found:
    if "files" not in run:
        return _assessment(folder, run["method"])
    names = list(run["files"])
    command = run["command"].split()[1] if "command" in run else ""
    kinds = [kind for name, kind in _BY_FILE.items() if name in names]
    return _BY_COMMAND.get(command) or kinds[0], names


def _assessment(folder: Path, method: str) -> Found:
    has_indices = METHODS[method].fits_data
    with suppress(OSError, ValueError):
        keys = tomllib.loads((folder / "inputs/stock.toml").read_text(encoding="utf-8"))
        has_indices |= keys.get("indices") == "indices.csv"
    in_batch = folder.absolute().parent.name == "stocks"
    if in_batch and not (folder / "posterior.nc").exists():
        return "batch-stock", assessment_files(method, has_indices, whole=False)
    return "assessment", assessment_files(method, has_indices)


def from_comparison(folder: Path) -> Found | None:
    """A comparison had no run file, so it is known by its summary."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        if set(summary) == {"format", "name", "units", "results", "warnings"}:
            names = ["summary.json", "report.html", "quantities.csv"]
            if any(METHODS[result["method"]].has_trajectory for result in summary["results"]):
                names += ["advice.csv", "trajectories.csv"]
            return "compare", names
    return None


def checkpoint_kind(stored: dict[str, Any]) -> str:
    """The kind of run that wrote a `checkpoints/settings.json`, of that version or a later one."""
    if "kind" in stored:
        return str(stored["kind"])
    if "replicates" in stored["settings"]:
        return "mse"
    if "reports" in stored["settings"]:
        return "batch"
    raise KeyError("kind")
