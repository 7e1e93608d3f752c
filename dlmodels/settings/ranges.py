"""The whole range of a key, for the error that says a value is outside it."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

# Pydantic keeps its own name for a limit that follows a validator.
_LIMITS = {
    "above": ("exclusiveMinimum", "gt"),
    "at least": ("minimum", "ge"),
    "below": ("exclusiveMaximum", "lt"),
    "at most": ("maximum", "le"),
}
RANGE_ERRORS = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def _schemas(schema: dict[str, Any], place: Sequence[Any], root: dict[str, Any]) -> Iterator[Any]:
    """The JSON schemas of what `place` may hold. It also names the branch of each union."""
    if "$ref" in schema:
        yield from _schemas(root["$defs"][schema["$ref"].split("/")[-1]], place, root)
    for branch in schema.get("anyOf", ()):
        yield from _schemas(branch, place, root)
    if "properties" in schema:
        for at, part in enumerate(place):
            if part in schema["properties"]:
                yield from _schemas(schema["properties"][part], place[at + 1 :], root)
                break
    elif isinstance(schema.get("additionalProperties"), dict):
        yield from _schemas(schema["additionalProperties"], place[1:], root)
    elif "items" in schema:
        yield from _schemas(schema["items"], place, root)
    elif schema.get("type") in ("number", "integer"):
        yield schema


def describe_range(file: type[BaseModel], place: Sequence[Any]) -> str | None:
    """Such as 'a number above 0 and at most 4', for the place of one of pydantic's errors."""
    root = file.model_json_schema()
    for schema in _schemas(root, place, root):
        limits = [
            f"{words} {schema[key]:,g}"
            for words, keys in _LIMITS.items()
            for key in keys
            if key in schema
        ]
        if limits:
            kind = "a whole number" if schema["type"] == "integer" else "a number"
            return f"{kind} that is {' and '.join(limits)}"
    return None
