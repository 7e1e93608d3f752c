"""Which of JABBA's tables each file holds. Their headers are alike, so only their names can say."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from dlmodels.base.errors import InputError

_ROLES = ("catch", "cpue", "se")
_RATE = r"catch(es)?[\W_]*(rates?|per([\W_]*unit)?([\W_]*effort)?)"
_SIGNS = {
    "cpue": re.compile(f"(?i){_RATE}|[cl]pue|index|indices|abundance"),
    "catch": re.compile(r"(?i)catch|landings|removals"),
    "se": re.compile(
        r"(?<![A-Za-z])(se|cv|sd)s?(?![a-z])|(?<![A-Z])(S[EeD]|CV)s?(?![a-z])|(?i:error|stderr)"
    ),
    "auxiliary series": re.compile(r"(?i)effort|auxiliary|(?<![a-z])aux(?![a-z])"),
}


def _signs(path: Path) -> Counter[str]:
    """How often the name speaks of each role."""
    name, counts = path.stem, Counter[str]()
    for role, pattern in _SIGNS.items():
        name, counts[role] = pattern.subn(" ", name)
    return +counts


def _fits(role: str, signs: Counter[str], own: Counter[str], has_errors: bool) -> bool:
    """Whether a name can have this role. `own` are the signs that not all the names have."""
    if own["auxiliary series"] or (role == "se" and own["catch"]):
        return False
    if role != "se" and own["se"] and not has_errors:
        return False
    # Several names with the same sign, and no other, may be versions of one table.
    others = {"catch", "cpue"} - {role}
    return bool(signs[role]) or not any(signs[other] for other in others)


def assign_roles(paths: Sequence[Path]) -> dict[str, Path]:
    """Each role's file. Those whose names say nothing fill the rest of catch, CPUE and SE in order.

    A word that all the names share belongs to the stock's name, as SE does for the south-east.
    """
    signs = {path: _signs(path) for path in paths}
    shared = Counter({role: min(one[role] for one in signs.values()) for role in _SIGNS})
    own = {path: one - shared for path, one in signs.items()}
    if len(signs) == len(paths) <= len(_ROLES):
        orders = [dict(zip(_ROLES, one, strict=False)) for one in itertools.permutations(paths)]
        scores = [sum(signs[path][role] for role, path in files.items()) for files in orders]
        for files, score in zip(orders, scores, strict=True):
            has_errors = "se" in files and signs[files["se"]]["se"] > 0
            fits = (_fits(role, signs[path], own[path], has_errors) for role, path in files.items())
            if score == max(scores) and all(fits):
                return files
    found = (
        f"{path.name} says {' and '.join(own[path] or signs[path]) or 'nothing'}" for path in paths
    )
    raise InputError(
        f"{paths[0]}: JABBA has one catch table, and may have a CPUE table and that table's SEs. "
        f"By their names, {'; '.join(found)}. Give just those tables, and rename them catch, "
        "cpue and se if need be."
    )
