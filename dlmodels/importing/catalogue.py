"""The tools whose files can be imported. Help text reads this, so nothing heavy is imported."""

from typing import NamedTuple


class Tool(NamedTuple):
    """A program whose files can be imported."""

    title: str
    folder: str
    """The sub-folder whose `importer.py` defines its `IMPORTER`."""
    turn: int
    """When it is asked whether files are its own. One that accepts more is asked later."""


TOOLS = {
    "dlmtool": Tool("DLMtool", "dlmtool", turn=4),
    "jabba": Tool("JABBA", "jabba", turn=5),
    "cmsy": Tool("CMSY", "cmsy", turn=3),
    "ss": Tool("Stock Synthesis", "synthesis", turn=1),
    "asap": Tool("ASAP", "asap", turn=2),
}
"""By the name that `--from` and the summary give each."""
