"""The one exception that bad input raises."""

import difflib
from collections.abc import Collection, Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """Something in the user's input must change. The message says where, and how."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."


def other_format(place: object, found: int, known: int) -> InputError:
    """The error for a stored file whose format this release does not read."""
    return InputError(
        f"{place}: this is format {found}, and this release reads format {known}. Upgrade dlmodels."
    )


def year_ranges(years: Iterable[int]) -> str:
    """Years in short, such as '1950-1953, 1960'."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def require_whole(name: str, value: object, least: int, most: int = 2**63 - 1) -> None:
    """Refuse an argument that is not a whole number from `least` to `most`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not least <= int(value) <= most:  # type: ignore[call-overload]
        raise InputError(f"{name}: got {value!r}. Give a whole number from {least} to {most:,}.")


def require_number(name: str, value: object, least: float, most: float) -> float:
    """An argument as a float, unless it is not a number from `least` to `most`."""
    if not isinstance(value, Real) or isinstance(value, bool) or not least <= value <= most:  # type: ignore[operator]
        raise InputError(f"{name}: got {value!r}. Give a number from {least:g} to {most:g}.")
    return float(value)


def require_choice(name: str, value: object, choices: Collection[str]) -> str:
    """An argument as `choices` spells it, unless it is none of them."""
    word = str(value).lower()
    if word not in choices:
        raise InputError(f"{name}: got {value!r}. {suggestion(word, choices)}")
    return word
