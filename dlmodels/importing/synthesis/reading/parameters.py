"""A line of parameters in the control file, and the options that are written on it."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from dlmodels.importing.synthesis.reading.ledger import ModelPart, Option, Reason
from dlmodels.importing.synthesis.reading.source import Line, OptionKeys, Source

LONG, SHORT = 14, 7
_PROFILE_PHASE = -9999


class Change(Enum):
    """A way in which a parameter changes with time, by the name that its note gives it."""

    BLOCKS = "the time-varying blocks on"
    TREND = "the time-varying trend in"
    ENVIRONMENT = "the time-varying environmental link of"
    DEVIATIONS = "the time-varying deviations of"


class Prior(NamedTuple):
    """A prior in the model's likelihood."""

    normal: bool
    mean: float
    sd: float


@dataclass(eq=False, kw_only=True)
class Parameter(Option[float]):
    """Its value is the starting one, until a run's estimate replaces it."""

    lower: float
    upper: float
    phase: float
    estimated: bool
    prior: Option[Prior]
    changes: list[Change]


def _changes(row: list[float]) -> list[Change]:
    """The other columns of a long line only give the details of these."""
    if len(row) < LONG:
        return []
    used = {
        Change.BLOCKS: row[12] > 0,
        Change.TREND: row[12] < 0,
        Change.ENVIRONMENT: row[7] != 0,
        Change.DEVIATIONS: row[8] != 0,
    }
    return [change for change in Change if used[change]]


def enter_parameter(
    source: Source,
    line: Line,
    name: str,
    old: bool,
    about: ModelPart = None,
    reason: Reason | None = None,
) -> Parameter:
    """Enter a parameter, with its prior and its changes over time. `old` is the format of 3.24."""
    row = line.values
    lower, upper, value, mean, *_, phase = row[:SHORT]
    form, sd = (row[4], row[5]) if old else (row[5], row[4])
    none, normal = (-1, 0) if old else (0, 6)
    details: OptionKeys = {"place": line.place, "about": about, "subject": name}
    details["reason"] = reason if reason is Reason.COVERED else None
    prior = source.enter("the prior on", Prior(form == normal, mean, sd), form <= none, **details)
    source.enter("the value in profilevalues.ss of", None, phase != _PROFILE_PHASE, **details)
    details["instead"] = "The base value holds in every year."
    for change in _changes(row):
        source.enter(change.value, None, **details)
    parameter = Parameter(
        name,
        value,
        line.place,
        about=about,
        reason=reason,
        lower=lower,
        upper=upper,
        phase=phase,
        estimated=phase > 0,
        prior=prior,
        changes=_changes(row),
    )
    source.ledger.options.append(parameter)
    return parameter
