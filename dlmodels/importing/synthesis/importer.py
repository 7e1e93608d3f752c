"""Recognising the files of a Stock Synthesis model."""

from dlmodels.importing.drafting.importer import Drafts, Importer, Inputs
from dlmodels.importing.synthesis.model import read_synthesis
from dlmodels.importing.synthesis.reading.files import is_data_file

_SUFFIXES = (".ss", ".ss_new", ".sso", ".ctl", ".par", ".gz")


def _read(inputs: Inputs) -> Drafts:
    return Drafts.of_one(read_synthesis(inputs.paths, inputs.fixed))


def _is_certain(inputs: Inputs) -> bool:
    return inputs.first.is_dir() or inputs.first.suffix.lower() in _SUFFIXES


def _is_likely(inputs: Inputs) -> bool:
    return not inputs.first_is_table and is_data_file(inputs.first)


IMPORTER = Importer(_read, _is_likely, _is_certain)
