"""Telling whether two runs have the same settings and procedures."""

import functools
import hashlib
import inspect
import json
import re
from typing import Any

import numpy as np
import pandas as pd


def digest(content: Any) -> str:
    """A fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def describe(value: Any, depth: int = 12) -> str:
    """A function's code and the values that it refers to, as text that is alike in every run."""
    if depth == 0 or inspect.ismodule(value):
        return type(value).__name__
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        value = value.tolist() if isinstance(value, np.ndarray) else value.to_dict()
    parts: Any = getattr(value, "__dict__", None)
    text = re.sub(r" at 0x\w+", "", repr(value))
    if isinstance(value, dict | list | tuple | set | frozenset):
        items = [
            describe(item, depth - 1)
            for item in (value.items() if isinstance(value, dict) else value)
        ]
        return str(sorted(items) if isinstance(value, set | frozenset) else items)
    if isinstance(value, functools.partial):
        text, parts = "", (value.func, value.args, value.keywords)
    elif inspect.ismethod(value):
        text, parts = "", (value.__func__, value.__self__)
    elif inspect.isfunction(value):
        seen, code = inspect.getclosurevars(value), value.__code__
        text = _source(value) or describe((code.co_code, code.co_consts, code.co_names))
        parts = (
            value.__defaults__,
            value.__kwdefaults__,
            dict(seen.nonlocals),
            dict(sorted(seen.globals.items())),
        )
    elif inspect.isclass(value):
        return _source(value) or text
    elif parts:
        text = describe(type(value))
    return text + (describe(parts, depth - 1) if parts else "")


def _source(value: Any) -> str:
    try:
        return inspect.getsource(value)
    except (OSError, TypeError):
        return ""
