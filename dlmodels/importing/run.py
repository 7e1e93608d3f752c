"""One call from another tool's files to stock files."""

import os
from collections.abc import Mapping
from pathlib import Path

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
from dlmodels.importing.catalogue import TOOLS
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.importer import Inputs
from dlmodels.importing.recognition import importer_of, recognise, refuse_other_files
from dlmodels.importing.result import Imported
from dlmodels.importing.summary import ImportedStock, ImportSummary
from dlmodels.results.summary import SUMMARY_FORMAT, versions
from dlmodels.stock.stock import Stock
from dlmodels.storage.folder import folder_names
from dlmodels.tables.sources import GAPS


def _fill_in(draft: Draft, mortality: float | None, maturity: int | None) -> None:
    if mortality is not None and draft.has("priors", "natural_mortality"):
        draft.left_out.append(f"The M of {mortality:g} that you gave, since the files have one.")
    elif mortality is not None:
        draft.set("priors", "natural_mortality", to={"mean": mortality})
        draft.assumed.append(f"M is about {mortality:g}, as you gave it.")
    if maturity is not None and draft.has("biology", "age_at_maturity"):
        draft.left_out.append("The age at maturity that you gave, since the files have one.")
    elif maturity is not None:
        draft.set("biology", "age_at_maturity", to=maturity)
        draft.assumed.append(f"The age at maturity is {maturity}, as you gave it.")


def _describe(name: str, file: str, draft: Draft, stock: Stock) -> ImportedStock:
    return {
        "name": name,
        "file": file,
        "methods": method_needs(stock),
        "assumed": draft.assumed,
        "left_out": draft.left_out,
    }


def _notes_table(drafts: Mapping[str, Draft]) -> pd.DataFrame:
    rows = []
    for name, draft in drafts.items():
        kinds = {"assumed": draft.assumed, "left_out": draft.left_out, "no_effect": draft.no_effect}
        rows += [(name, kind, note) for kind, notes in kinds.items() for note in notes]
    return pd.DataFrame(rows, columns=["stock", "kind", "note"])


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
    refuse_other_files(paths)
    if natural_mortality is not None:
        require_number("natural_mortality", natural_mortality, 0.001, 5)
    if age_at_maturity is not None:
        require_whole("age_at_maturity", age_at_maturity, 1, limits.AGES)
    if gaps is not None:
        gaps = require_choice("gaps", gaps, GAPS)
    inputs = Inputs(paths, fixed)
    tool = recognise(inputs) if tool is None else require_choice("tool", tool, TOOLS)
    builders, warnings = importer_of(tool).read(inputs)
    if stock is not None and stock not in builders:
        raise InputError(f"{paths[0]}: it has no stock '{stock}'. {suggestion(stock, builders)}")
    folders = folder_names(builders if stock is None else [stock])
    drafts, stocks, written, rows = {}, {}, {}, []
    for name, folder in folders.items():
        try:
            draft = builders[name]()
            _fill_in(draft, natural_mortality, age_at_maturity)
            stocks[name], drafts[name] = draft.finish(gaps), draft
        except InputError as error:
            if len(folders) == 1:
                raise
            warnings.append(f"'{name}' was not imported. {error}")
            continue
        prefix = f"{folder}/" if len(folders) > 1 else ""
        for file, text in draft.files(stocks[name]).items():
            written[prefix + file] = text.encode()
        rows.append(_describe(name, f"{prefix}stock.toml", draft, stocks[name]))
    if not stocks:
        raise InputError(f"No stock could be imported. {warnings[-1]}")
    summary: ImportSummary = {
        "format": SUMMARY_FORMAT,
        "name": rows[0]["name"] if len(folders) == 1 else paths[0].stem,
        "tool": tool,
        "stocks": rows,
        "warnings": warnings,
        "versions": versions(),
    }
    return Imported(summary, {"notes": _notes_table(drafts)}, stocks, written)
