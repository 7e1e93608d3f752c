"""Values as they are typed on one line of a stock file."""

from typing import Any

import tomli_w


def toml_value(value: Any) -> str:
    """TOML for a value, with tables and lists inline."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
