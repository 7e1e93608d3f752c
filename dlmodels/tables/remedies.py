"""How to settle a reading, as a flag for a bare table and as a key of the stock file."""

import re
from collections.abc import Sequence

from dlmodels.base.toml_values import toml_value

_MOST_SHOWN = 6


def _argument(text: str) -> str:
    """As it is typed in a shell. Double quotation marks serve on Windows too."""
    if re.fullmatch(r"[\w.=+-]+", text):
        return text
    return f"'{text}'" if re.search(r'["$`\\!]', text) and "'" not in text else f'"{text}"'


def both_ways(flags: str, key: str) -> str:
    """A flag and the key that does the same."""
    return f'{flags}, or {{ file = "...", {key} }} in the stock file'


def naming_remedy(name: str, headers: Sequence[str]) -> str:
    """A sentence on naming these headers as the column `name`."""
    shown = [header[:200] for header in headers[:_MOST_SHOWN]]
    flags = " ".join(f"--column {_argument(f'{name}={header}')}" for header in shown)
    listed = toml_value(shown[0] if len(shown) == 1 else shown)
    more = ", naming the others too" if len(headers) > len(shown) else ""
    return f"Say which, as in {both_ways(flags, f'columns = {{ {name} = {listed} }}')}{more}."


def where_remedy(header: str, level: str) -> str:
    """How to keep only the rows that have this level in this column."""
    key = f"where = {toml_value({header[:200]: level[:200]})}"
    return both_ways(f"--where {_argument(f'{header:.200}={level:.200}')}", key)


def key_remedy(key: str, value: str) -> str:
    """How to give one of a table's keys that is text."""
    flag = f"--{key.replace('_', '-')} {_argument(value[:200])}"
    return both_ways(flag, f"{key} = {toml_value(value[:200])}")
