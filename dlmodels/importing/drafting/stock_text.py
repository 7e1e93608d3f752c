"""The text of an imported stock file, which its user will read and edit."""

import textwrap
from collections.abc import Mapping, Sequence

from dlmodels.base.formatting import printable
from dlmodels.base.toml_values import toml_value
from dlmodels.importing.drafting.values import Keys

_WIDTH = 98


def stock_text(notes: Mapping[str, Sequence[str]], keys: Keys) -> str:
    """Each list of notes as comments under its title, and then the keys."""
    lines = []
    for title, own in notes.items():
        if own:
            lines += [f"# {title}:", *map(_comment, own), ""]
    return "\n".join([*lines, *_toml_lines(keys)]) + "\n"


def _comment(note: str) -> str:
    return textwrap.fill(printable(note), _WIDTH, initial_indent="# - ", subsequent_indent="#   ")


def _toml_lines(keys: Keys, path: tuple[str, ...] = ()) -> list[str]:
    """TOML with each prior and curve on one line, as people write them."""
    named = path in (("index",), ("fleet",))
    sections = {
        key: value
        for key, value in keys.items()
        if isinstance(value, dict) and (not path or named or key in ("female", "male"))
    }
    lines = [f"{key} = {toml_value(value)}" for key, value in keys.items() if key not in sections]
    if path and lines:
        lines = ["", f"[{'.'.join(path)}]", *lines]
    for key, value in sections.items():
        lines += _toml_lines(value, (*path, toml_value(key) if named else key))
    return lines
