"""ASAP's `.rdat` output, which is R source as `dput` writes it. It is parsed, and never run."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.tables.text import read_text

_TOKEN = re.compile(r'#[^\n]*|("(?:[^"\\]|\\.)*"|[(),=]|[^\s(),="#]+)')
_SCHEDULES = {"n": "N.age", "f": "F.age", "m": "M.age", "maturity": "maturity"}
_WEIGHTS = {"w_jan1": "WAA.jan1", "w_ssb": "WAA.ssb", "w_catch": "WAA.catch.all"}


def _atom(token: str) -> Any:
    try:
        return float(token.removesuffix("L"))
    except ValueError:
        return token.strip('"')


def _call(name: str, tokens: Iterator[str]) -> Any:
    """The value of `c`, `list` or `structure`, whose opening bracket has been read."""
    listed: list[Any] = []
    named: dict[str, Any] = {}
    key: Any = None
    value: Any = None
    for token in tokens:
        if token == "=":
            key, value = value, None
        elif token == "(":
            value = _call(value, tokens)
        elif token not in (",", ")"):
            value = _atom(token)
        else:
            if value is not None:
                listed.append(value)
                if isinstance(key, str):
                    named[key] = value
            key, value = None, None
            if token == ")":
                break
    else:
        raise ValueError("it ends part of the way through")
    if name != "structure":
        return named or listed
    shape = named.get(".Dim") or named.get("dim")
    if not shape:
        return listed[0]
    return np.array(listed[0], object).reshape([int(n) for n in shape], order="F")


def read_rdat(path: Path) -> pd.DataFrame:
    """The estimates by year and age, with the columns of a table of numbers at age."""
    text, _ = read_text(path)
    tokens = (match[1] for match in _TOKEN.finditer(text) if match[1])
    try:
        name = next(tokens, "")
        if next(tokens, "") != "(":
            raise ValueError("it does not begin with structure(list(")
        found = _call(name, tokens)
        if found["options"]["isfecund"]:
            raise InputError(
                f"{path}: this run counts maturity without weight (isfecund), which is not "
                "supported. Give a table whose w_ssb is 1."
            )
        columns = {name: found[key] for name, key in _SCHEDULES.items()}
        columns |= {name: found["WAA.mats"][key] for name, key in _WEIGHTS.items()}
        years = np.arange(found["parms"]["styr"], found["parms"]["endyr"] + 1)
        ages = np.arange(1, found["parms"]["nages"] + 1)
        cells = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, cells)
        return table.assign(spawning_fraction=found["options"]["frac.yr.spawn"]).reset_index()
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        reason = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise InputError(
            f"{path}: not a whole .rdat file of ASAP 3 ({reason}). Name the one that ASAP wrote."
        ) from None
