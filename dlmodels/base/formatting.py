"""Numbers and lists in words, for messages, the terminal and the report alike."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any


def significant(value: float) -> float:
    """Rounded to three significant figures."""
    return float(f"{value:.3g}")


def scale_of(value: float) -> tuple[float, str]:
    """The multiple in which to give numbers of this size, and its name if it is not one."""
    scales = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
    return next((scale for scale in scales if abs(value) >= scale[0]), (1.0, ""))


def number(value: float) -> str:
    """Three significant figures or, under ten million, every digit before the decimal point."""
    if 1e7 <= abs(value) < 1e12:
        size, word = scale_of(significant(value))
        return f"{number(significant(value) / size)} {word}"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(significant(value)))))}f}"


def optional(value: float | None, form: Callable[[float], str] | None = None) -> str:
    """A number that may be missing."""
    return "-" if value is None or math.isnan(value) else (form or number)(value)


def percent(share: float) -> str:
    """A probability, never rounded to none or to certainty."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def with_units(label: str, units: str) -> str:
    """A label followed by its units, if there are any."""
    return f"{label} ({units})" if units else label


def amount(value: float | None, units: str) -> str:
    """A number followed by its units, if there are any."""
    return f"{optional(value)} {units}".strip()


def with_interval(values: Mapping[str, Any]) -> str:
    """A median followed by its 95% interval, such as "12.0 (8.10 to 17.5)"."""
    return f"{number(values['median'])} ({number(values['q025'])} to {number(values['q975'])})"


def flag(key: str) -> str:
    """The command's flag for a keyword argument."""
    return "--" + key.replace("_", "-")


def flags(options: Mapping[str, object]) -> list[str]:
    """Options as a command takes them, leaving out any that is None."""
    return [f"{flag(key)} {value}" for key, value in options.items() if value is not None]


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, such as "1 year" or "1,200 years". Give any irregular plural."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(items: Iterable[str], most: int | None = None) -> str:
    """Items between commas. Any beyond the first `most` are only counted: "a, b and 3 more"."""
    items = list(items)
    if most is None or len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most:,} more"


def quoted(names: Iterable[str], most: int | None = 12) -> str:
    """A user's names, listed in quotation marks. Each is cut to 60 characters."""
    return listed((f"'{name:.60}'" for name in names), most)


def sentences(*parts: str | None) -> str:
    """Sentences run together, leaving out any that is empty or None."""
    return " ".join(part for part in parts if part)


def printable(text: str) -> str:
    """Text without the control characters by which a file could steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
