"""One call from another tool's files to stock files."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dlmodels.assessment.checking.run import method_needs
from dlmodels.base import limits
from dlmodels.base.errors import (
    InputError,
    require_choice,
    require_number,
    require_whole,
    suggestion,
)
from dlmodels.importing.asap import importer as asap
from dlmodels.importing.asap.input_file import TEST_VALUE
from dlmodels.importing.catalogue import TOOLS
from dlmodels.importing.cmsy import importer as cmsy
from dlmodels.importing.dlmtool import importer as dlmtool
from dlmodels.importing.dlmtool.fields import find_grid
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.jabba.importer import read_jabba
from dlmodels.importing.synthesis.model import read_synthesis
from dlmodels.importing.synthesis.reading.files import is_data_file
from dlmodels.results.legacy import ANALYSIS_FORMAT, AnalysisResult
from dlmodels.results.summary import versions
from dlmodels.stock.stock import Stock
from dlmodels.storage.folder import folder_names
from dlmodels.tables.sources import GAPS
from dlmodels.tables.text import read_bytes

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
_SYNTHESIS = (".ss", ".ss_new", ".sso", ".ctl", ".par", ".gz")
_NOT_READ = {
    ".rdat": "ASAP's output. Name its input file; or, for a forecast, give it as numbers_at_age",
    ".inp": "an input of AGEPRO. Run it with dlmodels project",
    ".toml": "a stock file already. Run dlmodels check on it",
    **dict.fromkeys((".rds", ".rda", ".rdata"), "an R object. Write its tables to CSV"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Imported(AnalysisResult):
    """What `import_stocks` returns. `save` writes the stock files and their tables.

    Attributes:
        stocks: each `Stock` by its name.
        summary: the content of `summary.json`.
        tables: `"notes"` has a row for each thing that was assumed or left out, and for the
            options that have no effect.
    """

    stocks: dict[str, Stock] = field(default_factory=dict)
    _layout = "importing"


def _tool_of(paths: Sequence[Path]) -> str:
    first, suffix = paths[0], paths[0].suffix.lower()
    if first.is_dir() or suffix in _SYNTHESIS:
        return "ss"
    if suffix not in _TABLES:
        content = read_bytes(first)
        if TEST_VALUE.encode() in content.split() or b"ASAP VERSION" in content[:200]:
            return "asap"
        if is_data_file(first):
            return "ss"
        if TEST_VALUE.encode() in content or b"ASAP" in content[:200]:
            return "asap"
    if cmsy.kind_of(first):
        return "cmsy"
    if find_grid(first):
        return "dlmtool"
    if len(paths) > 1:
        return "jabba"
    raise InputError(
        f"{first}: cannot tell which tool this is from. Say so with --from (tool= in Python): "
        f"{', '.join(TOOLS)}. A plain table of catch needs no import: see dlmodels init."
    )


def _builders(
    tool: str, paths: Sequence[Path], fixed: bool | None
) -> tuple[dict[str, Callable[[], Draft]], list[str]]:
    if tool == "cmsy":
        return cmsy.read_cmsy(paths)
    if tool in ("ss", "jabba"):
        draft = read_synthesis(paths, fixed) if tool == "ss" else read_jabba(paths)
    elif len(paths) > 1:
        raise InputError(f"{paths[1]}: {TOOLS[tool]} has one file for a stock. Import each alone.")
    else:
        draft = (asap.read_asap if tool == "asap" else dlmtool.read_dlmtool)(paths[0])
    return {draft.name or "Stock": lambda: draft}, []


def _fill_in(draft: Draft, mortality: float | None, maturity: int | None) -> None:
    if mortality is not None and "natural_mortality" in draft.keys.get("priors", {}):
        draft.left_out.append(f"The M of {mortality:g} that you gave, since the files have one.")
    elif mortality is not None:
        draft.set("priors", "natural_mortality", to={"mean": mortality})
        draft.assumed.append(f"M is about {mortality:g}, as you gave it.")
    if maturity is not None and "age_at_maturity" in draft.keys.get("biology", {}):
        draft.left_out.append("The age at maturity that you gave, since the files have one.")
    elif maturity is not None:
        draft.set("biology", "age_at_maturity", to=maturity)
        draft.assumed.append(f"The age at maturity is {maturity}, as you gave it.")


def import_stocks(
    *files: str | os.PathLike[str],
    tool: str | None = None,
    stock: str | None = None,
    fixed: bool | None = None,
    natural_mortality: float | None = None,
    age_at_maturity: int | None = None,
    gaps: str | None = None,
) -> Imported:
    """Turn the files of another tool into stocks, listing all that was assumed or left out.

    Args:
        files: one data file of DLMtool or ASAP; JABBA's catch, CPUE and SE tables; CMSY's catch
            and ID files; or the folder or files of a Stock Synthesis model.
        tool: "dlmtool", "jabba", "cmsy", "ss" or "asap". The default is what the files show.
        stock: the one to take from CMSY's files. The default is all.
        fixed: whether to fix M, steepness and status at a Stock Synthesis run's values, or put
            priors around them. The default is to fix them if the run fits nothing but status.
        natural_mortality: the mean of the prior on M, for a stock whose files have none.
        age_at_maturity: likewise.
        gaps: "interpolate" or "zero", to fill missing years of catch. By default they are an error.

    Raises:
        InputError: for bad input. Among several stocks, one that is bad is reported instead.
    """
    paths = [Path(file) for file in files]
    if not paths:
        raise InputError("Give the files, or the folder, to import.")
    for path in paths:
        if path.suffix.lower() in _NOT_READ:
            raise InputError(f"{path}: this is {_NOT_READ[path.suffix.lower()]}.")
    if natural_mortality is not None:
        require_number("natural_mortality", natural_mortality, 0.001, 5)
    if age_at_maturity is not None:
        require_whole("age_at_maturity", age_at_maturity, 1, limits.AGES)
    if gaps is not None:
        gaps = require_choice("gaps", gaps, GAPS)
    tool = _tool_of(paths) if tool is None else require_choice("tool", tool, TOOLS)
    builders, warnings = _builders(tool, paths, fixed)
    if stock is not None and stock not in builders:
        raise InputError(f"{paths[0]}: it has no stock '{stock}'. {suggestion(stock, builders)}")
    folders = folder_names(builders if stock is None else [stock])
    stocks, written, rows = {}, dict[str, bytes](), list[dict[str, Any]]()
    notes: list[tuple[str, str, str]] = []
    for name, folder in folders.items():
        try:
            draft = builders[name]()
            _fill_in(draft, natural_mortality, age_at_maturity)
            stocks[name] = draft.finish(gaps)
        except InputError as error:
            if len(folders) == 1:
                raise
            warnings.append(f"'{name}' was not imported. {error}")
            continue
        prefix = f"{folder}/" if len(folders) > 1 else ""
        written |= {prefix + key: text.encode() for key, text in draft.files(stocks[name]).items()}
        row = {"name": name, "file": f"{prefix}stock.toml", "methods": method_needs(stocks[name])}
        rows.append(row | {"assumed": draft.assumed, "left_out": draft.left_out})
        for kind in ("assumed", "left_out", "no_effect"):
            notes += [(name, kind, note) for note in getattr(draft, kind)]
    if not stocks:
        raise InputError(f"No stock could be imported. {warnings[-1]}")
    summary = {
        "format": ANALYSIS_FORMAT,
        "name": rows[0]["name"] if len(folders) == 1 else paths[0].stem,
        "tool": tool,
        "stocks": rows,
        "warnings": warnings,
        "versions": versions(),
    }
    tables = {"notes": pd.DataFrame(notes, columns=["stock", "kind", "note"])}
    return Imported(summary, tables, written, stocks)
