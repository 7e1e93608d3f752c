"""From a model's observations to indices, and to status."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.values import lognormal, rounded, uniform
from dlmodels.importing.drafting.wording import ranges
from dlmodels.importing.synthesis.reading.control import (
    MIRROR,
    POWER,
    SIMPLE,
    FleetSetup,
    FleetSetups,
)
from dlmodels.importing.synthesis.reading.data import DEPLETION, SPAWNING, Data, Fleet
from dlmodels.importing.synthesis.reading.ledger import Ledger, Reason, dismiss_all
from dlmodels.importing.synthesis.timing import index_months, name_timing

_ABUNDANCE = {0: "numbers", 1: "biomass", SPAWNING: "spawning_output"}
_OTHER_UNITS = {2: "fishing effort or F", 35: "a parameter's deviations"}
_NORMAL = -1
_OUTWEIGHS = 100
"""An index with this many times the error moves status by about 1e-4 of its own misfit."""
_CLOSE_SD = 0.02
"""The error of a depletion survey that a run meets, if it fits nothing else."""
_LEAST_SE = 0.001
"""What Stock Synthesis puts in place of an SE that is not above zero."""


class DepletionSurvey(NamedTuple):
    """The last observation of a depletion survey."""

    name: str
    year: int
    status: float
    log_sd: float
    """Its whole error, allowing for its lambda."""
    outweighs_indices: bool = True
    """Whether it is so much more precise than any index that none can pull the run from it."""

    @property
    def is_precise(self) -> bool:
        return self.log_sd <= _CLOSE_SD


def _weight(setup: FleetSetup) -> float:
    return setup.weight.take() if setup.weight else 1.0


def _log_errors(fleet: Fleet, rows: pd.DataFrame, setup: FleetSetup, extra: float) -> pd.Series:
    """The SD of each log, with `extra` added to the SE. A lambda divides the variance."""
    errors = rows["se"] + (setup.added_se.take() if setup.added_se else 0)
    errors = errors.where(errors > 0, _LEAST_SE) + extra
    if fleet.error_type.value == _NORMAL:
        errors = (errors / rows["value"].where(rows["value"] > 0)).map(log_sd_of_cv)
    return errors / math.sqrt(_weight(setup))


def _add_index(
    draft: Draft, data: Data, fleet: Fleet, rows: pd.DataFrame, setup: FleetSetup
) -> float:
    """It returns the smallest SD of its logs."""
    label, extra, folded = f"Index '{fleet.name}'", setup.q.extra_sd, 0.0
    normal = fleet.error_type.value == _NORMAL
    if extra is not None and (normal or extra.value < 0):  # then it is no SD of a log
        folded = extra.take()
        draft.assumed.append(f"{label} has its extra SD, {folded:g}, fixed and added to each SE.")
    if normal:
        fleet.error_type.take()
        draft.assumed.append(f"{label} has normal errors. Here it is lognormal, with the same CVs.")
    if (weight := _weight(setup)) != 1:
        draft.assumed.append(
            f"{label} has a lambda of {weight:g}, so its variance is divided by it."
        )
    errors = _log_errors(fleet, rows, setup, folded).round(10)
    months = index_months(data, fleet, rows["month"]).round(4).to_numpy()
    units = _ABUNDANCE[fleet.index_units]
    draft.add_index(fleet.name, rows["year"], rows["value"], errors, months, units)
    return float(errors.min())


def _fixed_q(data: Data, setups: FleetSetups, number: int) -> float | None:
    """The q of an index, if a run holds it at one value."""
    q = setups.fleets[number].q
    if q.link is not None and q.link.value == MIRROR:
        return _fixed_q(data, setups, q.link_info) if 0 < q.link_info < number else None
    linked = q.link is None or q.link.value in (SIMPLE, POWER)
    if q.base is None or q.floats or q.base.estimated or not linked:
        return None
    normal = data.fleets[number].error_type.value == _NORMAL
    value = q.base.value if normal else math.exp(min(q.base.value, 100))
    return value if value > 0 else None


def _depletion_q(
    draft: Draft, data: Data, setups: FleetSetups, number: int, values: pd.Series
) -> tuple[float, float]:
    """The survey sees q times a power of status. This returns both."""
    q, label = setups.fleets[number].q, f"The depletion survey '{data.fleets[number].name}'"
    if q.base is None or q.link is None:
        return 1.0, 1.0
    if q.floats and len(values) > 1 and values.iloc[0] > 0 and q.link.value == SIMPLE:
        q.base.dismiss(Reason.UNUSED)
        draft.assumed.append(
            f"{label} has a catchability (q) that floats, as it could before 3.30.15, so its first "
            "value is taken for the unfished stock. Turn the float off to use its fixed q."
        )
        return float(values.iloc[0]), 1.0
    q.floats = False
    if (scale := _fixed_q(data, setups, number)) is None:
        return 1.0, 1.0
    power = 1.0
    q.base.take()
    if q.link.take() == POWER and q.link_parameters[0].value > -0.99:
        power += q.link_parameters[0].take()
    if (scale, power) != (1, 1):
        draft.assumed.append(
            f"{label} has a fixed catchability (q) of {scale:.6g} and a power of {power:g}, so "
            "status is what gives its value through those."
        )
    return scale, power


def _depletion(
    draft: Draft, data: Data, setups: FleetSetups, number: int, rows: pd.DataFrame
) -> DepletionSurvey:
    fleet, setup, rows = data.fleets[number], setups.fleets[number], rows.sort_values("year")
    q, (scale, power) = setup.q, _depletion_q(draft, data, setups, number, rows["value"])
    statuses = (rows["value"].clip(lower=0) / scale) ** (1 / power)
    # It is usual to say also that the stock began unfished, which it does here anyway.
    unfished = (rows["year"] == data.years[0]) & np.isclose(statuses, 1)
    if len(earlier := rows["year"].iloc[:-1][~unfished.iloc[:-1]]):
        draft.left_out.append(
            f"The depletion survey '{fleet.name}' in {ranges(earlier)}. Only its last counts."
        )
    fleet.error_type.dismiss(Reason.CARRIED, when=fleet.error_type.value != 1)
    errors = _log_errors(fleet, rows, setup, q.extra_sd.take() if q.extra_sd else 0)
    status = statuses.iloc[-1] if (scale, power) == (1, 1) else rounded(statuses.iloc[-1])
    return DepletionSurvey(
        fleet.name, int(rows["year"].iloc[-1]), float(status), float(errors.iloc[-1])
    )


def _why_left_out(data: Data, number: int, setup: FleetSetup | None) -> str | None:
    units, rows = data.fleets[number].index_units, data.observations
    if setup and _weight(setup) <= 0:
        return "whose lambda is 0"
    if np.any(rows["month"][rows["fleet"].abs() == number] < 0):
        return "which has super-periods"
    if units == DEPLETION:
        return "a depletion survey of one area" if data.areas > 1 else None
    if units not in _ABUNDANCE or (units < 2 and setup and setup.sees_one_age):
        return f"whose units are {_OTHER_UNITS.get(units, 'recruitment, or one age')}"
    return None


def _fitted(draft: Draft, data: Data, retrospective: int) -> pd.DataFrame:
    rows, last = data.observations, data.years[-1] + retrospective
    used = (rows["fleet"] > 0) & (rows["year"] >= data.years[0])
    if not used.all():
        draft.left_out.append(
            f"{np.sum(~used)} observations that the model does not fit, because their fleet is "
            "negative or their year is before its first."
        )
    if (late := used & (rows["year"] > last)).any():
        end = "the retrospective year" if retrospective else "its last year"
        draft.left_out.append(
            f"{late.sum()} observations that the model does not fit, because they follow {end}, "
            f"{last}."
        )
    return rows[used & ~late]


def add_indices(
    draft: Draft, data: Data, setups: FleetSetups | None, retrospective: int, ledger: Ledger
) -> DepletionSurvey | None:
    """Add the indices. It returns the depletion survey, if there is one."""
    rows, surveys, least = _fitted(draft, data, retrospective), [], math.inf
    known = setups or FleetSetups({number: FleetSetup() for number in data.fleets})
    for number, fleet in data.fleets.items():
        own, setup = rows[rows["fleet"] == number], known.fleets[number]
        if own.empty:
            ledger.dismiss(("index", number), Reason.UNUSED)
        elif why := _why_left_out(data, number, setup if setups else None):
            draft.left_out.append(f"Index '{fleet.name}', {why}.")
            ledger.dismiss(("index", number), Reason.COVERED)
        elif fleet.index_units == DEPLETION:
            surveys.append(_depletion(draft, data, known, number, own))
        else:
            least = min(least, _add_index(draft, data, fleet, own, setup))
    name_timing(draft, data, rows)
    surveys.sort(key=lambda survey: -survey.log_sd)
    draft.left_out += [
        f"The depletion survey '{one.name}'. Only one counts." for one in surveys[:-1]
    ]
    if not surveys:
        return None
    return surveys[-1]._replace(outweighs_indices=_OUTWEIGHS * surveys[-1].log_sd <= least)


def _add_extra_sd(draft: Draft, name: str, setup: FleetSetup, fixed: bool) -> None:
    if (extra := setup.q.extra_sd) is None or extra.reason is Reason.CARRIED:
        return
    root = math.sqrt(_weight(setup))
    value, lower, upper = (
        round(max(x, 0) / root, 10) for x in (extra.take(), extra.lower, extra.upper)
    )
    prior = uniform(lower, upper)
    draft.set("index", name, "extra_sd", to=prior if extra.estimated and not fixed else value)


def _add_q(draft: Draft, data: Data, setups: FleetSetups, number: int, same_scale: bool) -> None:
    fleet, q = data.fleets[number], setups.fleets[number].q
    if q.base is None or q.link is None:
        return
    if q.link.value != SIMPLE:
        dismiss_all([q.base, *q.link_parameters], Reason.COVERED)
        return
    q.base.instead = "It is free here."
    q.base.dismiss(Reason.CARRIED, when=q.floats or q.base.estimated)
    value, prior = _fixed_q(data, setups, number), q.base.prior
    has_prior = prior.reason is None and prior.value.normal and prior.value.sd > 0
    if not same_scale or q.base.changes:
        return
    if value is not None:
        q.base.take()
        draft.set("index", fleet.name, "q", to=rounded(value))
    elif has_prior and fleet.error_type.value != _NORMAL and abs(prior.value.mean) < 100:
        _, mean, sd = prior.take()
        draft.set("index", fleet.name, "q", to=lognormal(rounded(math.exp(mean)), sd))
    else:
        return
    draft.assumed.append(
        f"Index '{fleet.name}' has the model's fixed catchability (q), or its prior on q. That "
        "suits XSSS; remove it for XDB-SRA, whose biomass is another."
    )


def add_index_keys(
    draft: Draft, data: Data, setups: FleetSetups, fixed: bool, same_scale: set[int]
) -> None:
    """Each index's extra SD and q. `same_scale` has those that see here what they see there."""
    for number, fleet in data.fleets.items():
        if fleet.name in draft.index_names:
            _add_extra_sd(draft, fleet.name, setups.fleets[number], fixed)
            _add_q(draft, data, setups, number, number in same_scale)
    draft.set("model", "extra_sd_added_to", to="se")
