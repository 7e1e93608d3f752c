"""Telling which tool some files are from."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from dlmodels.base.errors import InputError
from dlmodels.importing.catalogue import TOOLS
from dlmodels.importing.drafting.importer import Importer, Inputs

_NOT_READ = {
    ".rdat": "ASAP's output. Name its input file; or, for a forecast, give it as numbers_at_age",
    ".inp": "an input of AGEPRO. Run it with dlmodels project",
    ".toml": "a stock file already. Run dlmodels check on it",
    **dict.fromkeys((".rds", ".rda", ".rdata"), "an R object. Write its tables to CSV"),
}


def refuse_other_files(paths: Iterable[Path]) -> None:
    """Say what to do with a file that is easily mistaken for one that can be imported."""
    for path in paths:
        if path.suffix.lower() in _NOT_READ:
            raise InputError(f"{path}: this is {_NOT_READ[path.suffix.lower()]}.")


def importer_of(tool: str) -> Importer:
    return import_module(f"dlmodels.importing.{TOOLS[tool].folder}.importer").IMPORTER


def recognise(inputs: Inputs) -> str:
    """The first tool that is certain of the files, or else the first that finds them likely."""
    tools = sorted(TOOLS, key=lambda tool: TOOLS[tool].turn)
    for tool in tools:
        if importer_of(tool).is_certain(inputs):
            return tool
    for tool in tools:
        if importer_of(tool).is_likely(inputs):
            return tool
    raise InputError(
        f"{inputs.first}: cannot tell which tool this is from. Say so with --from (tool= in "
        f"Python): {', '.join(TOOLS)}. A plain table of catch needs no import: see dlmodels init."
    )
