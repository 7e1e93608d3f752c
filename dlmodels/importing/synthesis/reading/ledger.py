"""The account of every value in a model's files.

A `Source` hands out no bare values, only `Option`s, and enters each in a `Ledger`. One that is
neither taken nor dismissed with a reason, and is not at its neutral setting, becomes a note. So an
option that the importer forgets is named, and is never lost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Generic, TypeVar

T = TypeVar("T")
ModelPart = str | tuple[str, int] | None
"""Such as "biology"; or "index", "length" or "age" with the number of a fleet."""
_MOST_NAMES = 8


class Reason(Enum):
    """Why an option needs no note."""

    CARRIED = "it is in the stock"
    OUTPUT = "it changes only what a run prints"
    SEARCH = "it steers the search for the estimates, and does not move their optimum"
    UNUSED = "the model does not use it, given its other options"
    COVERED = "it is part of something that has a note of its own"


@dataclass(eq=False)
class Option(Generic[T]):
    """A value of a model. Looking at `value` does not account for it; `take` does."""

    name: str
    value: T
    place: str
    neutral: bool = False
    """Whether it is at the setting that the stock has anyway."""
    instead: str = ""
    """What the stock has in its place, as a sentence."""
    about: ModelPart = None
    """The part of the model that it belongs to, so that a whole part can be dismissed."""
    subject: str = ""
    """Options of one name and different subjects share a note."""
    reason: Reason | None = None

    def take(self) -> T:
        """The value, which the caller carries over."""
        self.reason = Reason.CARRIED
        return self.value

    def dismiss(self, reason: Reason, when: bool = True) -> T:
        """The value. If `when` holds it needs no note, for this reason."""
        if when:
            self.reason = reason
        return self.value


@dataclass
class Ledger:
    """Every option of one model."""

    options: list[Option[Any]] = field(default_factory=list)

    def dismiss(self, about: ModelPart, reason: Reason) -> None:
        """Dismiss a whole part of the model."""
        for option in self.options:
            option.dismiss(reason, when=option.about == about and option.reason is None)

    def notes(self) -> list[str]:
        """A sentence or two for each option that is not accounted for."""
        groups: dict[tuple[str, str], list[Option[Any]]] = {}
        for option in self.options:
            if option.reason is None and not option.neutral:
                groups.setdefault((option.name, option.instead), []).append(option)
        return [_note(group) for group in groups.values()]

    def without_effect(self) -> list[str]:
        """The options that change nothing, listed under each reason."""
        found = []
        for reason in (Reason.OUTPUT, Reason.SEARCH, Reason.UNUSED):
            own = [one for one in self.options if one.reason is reason and not one.neutral]
            if names := dict.fromkeys(f"{one.name} {one.subject}".strip() for one in own):
                found.append(f"For each of these, {reason.value}: {'; '.join(names)}.")
        return found


def listing(names: Iterable[str]) -> str:
    """The different names, or the first few of many."""
    unique = list(dict.fromkeys(names))
    if len(unique) > _MOST_NAMES:
        unique[_MOST_NAMES - 1 :] = [f"and {len(unique) - _MOST_NAMES + 1} more"]
    return ", ".join(unique)


def _note(group: list[Option[Any]]) -> str:
    first = group[0]
    text = first.name[0].upper() + first.name[1:]
    if first.subject:
        text += " " + listing(option.subject for option in group)
    elif isinstance(first.value, int | float):
        text += f", which is {first.value:g}"
    return f"{text} ({first.place}): not carried over. {first.instead}".strip()


def dismiss_all(options: Iterable[Option[Any] | None], reason: Reason) -> None:
    for option in options:
        if option is not None:
            option.dismiss(reason)


def take_all(options: Sequence[Option[float]]) -> list[float]:
    return [option.take() for option in options]
