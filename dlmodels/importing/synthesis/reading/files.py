"""Finding the files of one model."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.words import Words, as_number


class Files(NamedTuple):
    """Only the data file is needed."""

    data: Path
    control: Path | None = None
    forecast: Path | None = None
    report: Path | None = None
    parameters: Path | None = None
    starter: Path | None = None


def _find(folder: Path, *names: str) -> Path | None:
    """Models come from Windows, where the case of a name does not matter."""
    try:
        files = {path.name.casefold(): path for path in sorted(folder.iterdir()) if path.is_file()}
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}). Check it.") from None
    return next((files[name.casefold()] for name in names if name.casefold() in files), None)


def is_data_file(path: Path) -> bool:
    """Whether a file begins with a first and a last year."""
    words = Words(path)
    if not words.after_next():
        return False
    first, last = (as_number(words.word("a year")) or 0 for _ in range(2))
    return 0 < first < last < first + 1000 and (first > 1000 or last < 1000)


def _named(starter: Words, kind: str) -> Path:
    """The file on the starter's next line, whose name may hold spaces or precede a remark."""
    folder, name = starter.path.parent, " ".join(starter.peek())
    starter.drop_line()
    if (path := _find(folder, name, name.partition(" ")[0])) is None:
        raise starter.error(f"the {kind} file '{name[:80]}' is not in {folder}. Put it there.")
    return path


def _of_folder(folder: Path) -> Files:
    starter = _find(folder, "starter.ss")
    if starter is None:
        raise InputError(
            f"{folder}: there is no starter.ss. Name a model's folder, or the files to import."
        )
    words = Words(starter)
    data, control = _named(words, "data"), _named(words, "control")
    report = _find(folder, "Report.sso", "Report.sso.gz")
    parameters = _find(folder, "ss3.par", "ss.par")
    return Files(data, control, _find(folder, "forecast.ss"), report, parameters, starter)


def _kind_of(path: Path) -> str:
    """Its field in `Files`."""
    name = path.name.lower()
    if name == "starter.ss":
        return "starter"
    if ".sso" in name:
        return "report"
    if name.startswith("forecast"):
        return "forecast"
    if name.endswith(".par"):
        return "parameters"
    return "data" if is_data_file(path) else "control"


def find_files(paths: Sequence[Path]) -> Files:
    """From a folder; or from any one file in a folder whose starter names it; or as they are."""
    if len(paths) == 1 and paths[0].is_dir():
        return _of_folder(paths[0])
    found: dict[str, Path] = {}
    for path in paths:
        if found.setdefault(_kind_of(path), path) != path:
            raise InputError(f"{path}: this is a second file of its kind. Give one model.")
    folder = found.get("starter", paths[0]).parent
    if "data" not in found:
        return _of_folder(folder)._replace(**found)
    if found.keys() <= {"data", "starter"} and _find(folder, "starter.ss"):
        whole = _of_folder(folder)
        if whole.data.samefile(found["data"]):
            return whole
    return Files(**found)
