"""From a model's data to catch, indices and status."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.errors import InputError
from dlmodels.importing.draft import Draft
from dlmodels.importing.synthesis.data import Data, Fleet
from dlmodels.importing.synthesis.fleets import Setup, Setups
from dlmodels.importing.synthesis.report import Report
from dlmodels.lognormal import log_sd_of_cv

_ABUNDANCE = {0: "numbers", 1: "biomass", 30: "spawning_output"}
_DEPLETION = 34
_EXACT_SE = 0.02
_OTHER_UNITS = {2: "fishing effort", 35: "a parameter's deviations"}


class Survey(NamedTuple):
    """The last observation of a depletion survey."""

    name: str
    year: int
    value: float
    exact: bool
    """Whether its error is so small that the run must meet it."""


def _by_year(data: Data, series: Any) -> pd.Series:
    return pd.Series(series, dtype=float).reindex(data.years)


def _require_same_catch(data: Data, report: Report, number: int, given: pd.Series) -> None:
    """A report from before the data were updated would put back the old catch."""
    dead, seen = report.dead.get(number), report.observed.get(number)
    fitted = seen is not None and data.fleets[number].kind != 2
    if (dead and set(dead) != set(data.years)) or (
        fitted and not np.allclose(_by_year(data, seen), given, 1e-3, 1e-3)
    ):
        raise InputError(
            f"{report.path}: its years or catch of '{data.fleets[number].name}' are not those of "
            f"{data.path}. Run the model again, or move the report away."
        )


def add_catch(draft: Draft, data: Data, report: Report | None, setups: Setups | None) -> None:
    """Each fleet's catch by year. A report gives the weight killed, where that is another thing."""
    totals = data.catch.groupby(["fleet", "year"])["catch"].sum()
    if len({fleet.name.casefold() for fleet in data.fleets.values()}) < len(data.fleets):
        raise InputError(f"{data.path}: two fleets have one name. Rename one.")
    from_report, landed_only = [], False
    for number, fleet in [pair for pair in data.fleets.items() if pair[1].fishes]:
        given, in_numbers = _by_year(data, totals.get(number, {})).fillna(0.0), fleet.in_numbers
        if report is not None and number in report.dead:
            _require_same_catch(data, report, number, given)
            dead = _by_year(data, report.dead[number])
            if in_numbers or not np.allclose(dead, given, 0.01, 1e-3):
                given, in_numbers = dead, False
                from_report.append(f"'{fleet.name}'")
        elif fleet.kind == 2:
            draft.left_out.insert(0, f"The bycatch of '{fleet.name}', which only a report gives.")
            continue
        else:
            landed_only |= data.has_discards or bool(setups and setups.fleets[number].discards)
            if fleet.multiplied:
                draft.left_out.insert(0, f"The multiplier on the catch of '{fleet.name}'.")
        if given.any():
            draft.add_catch(fleet.name, given.to_dict(), in_numbers)
    if from_report:
        draft.assumed.append(
            f"The catch of {', '.join(from_report)} is the dead weight in the report, which allows "
            "for catch in numbers, discards and any multiplier."
        )
    if landed_only:
        draft.left_out.append("Discards: the catch is landings. A Report.sso would add the dead.")
    for fleet in [fleet for fleet in data.fleets.values() if fleet.kind == 4]:
        draft.left_out.insert(0, f"Any mortality from the predator '{fleet.name}'. Add it to M.")


def add_fished_start(draft: Draft, data: Data, report: Report | None, initial_f: bool) -> None:
    """The status in the first year, if the model begins at a fished equilibrium."""
    if initial_f or data.catch.query("year == -999")["catch"].any():
        status = report and report.status(data.years[0])
        if status and status < 1:
            draft.set("priors", "initial_status", to=round(status, 4))
        draft.left_out.append(
            "Fishing before the first year. SSS and XSSS start unfished; for DB-SRA, "
            + (
                "priors.initial_status is the report's."
                if status
                else "give priors.initial_status."
            )
        )


def _months(data: Data, fleet: Fleet, given: pd.Series) -> pd.Series:
    """When each observation was made. One that spans its season is placed in the middle."""
    starts = 1 + np.cumsum(data.months) - data.months
    if data.old:
        season = (given.clip(1, len(starts)) - 1).astype(int)
        share = fleet.timing if 0 <= fleet.timing <= 1 else 0.5
        return (starts[season] + share * data.months[season] + 0 * given).clip(upper=12.99)
    month = given % 1000
    season = (np.searchsorted(starts, month, side="right") - 1).clip(0)
    spans = (given > 1000) != (fleet.fishes and fleet.timing < 0)
    return month.where(~spans, starts[season] + data.months[season] / 2)


def _add_index(
    draft: Draft, data: Data, fleet: Fleet, rows: pd.DataFrame, units: str, setup: Setup | None
) -> None:
    label, errors = f"Index '{fleet.name}'", rows["se"] + (setup.added_se if setup else 0)
    if fleet.error_type < 0:
        errors = (errors / rows["value"].where(rows["value"] > 0)).map(log_sd_of_cv)
    if fleet.error_type:
        draft.assumed.append(f"{label} is lognormal, not normal or Student's t.")
    months = _months(data, fleet, rows["month"]).round(4).to_numpy()
    draft.add_index(fleet.name, rows["year"], rows["value"], errors.round(10), months, units)
    if setup and not setup.plain_q:
        draft.assumed.append(f"{label} has a free, constant q, which the model's is not.")
    if setup and setup.weight != 1:
        draft.left_out.append(f"The lambda of {setup.weight:g} on index '{fleet.name}'.")


def add_indices(draft: Draft, data: Data, setups: Setups | None) -> Survey | None:
    """Add the indices. It returns the depletion survey, if there is one."""
    rows, status = data.observations, None
    used = (rows["fleet"] > 0) & (rows["year"] >= data.years[0])
    if not used.all():
        draft.left_out.append(f"{np.sum(~used)} observations that the model does not fit.")
    for number, own in rows[used].groupby("fleet"):
        fleet, setup = data.fleets[int(number)], setups.fleets[int(number)] if setups else None
        units = fleet.index_units
        if data.old and setup and setup.in_length.pattern >= 30:
            units = setup.in_length.pattern
        weight = setup.weight if setup else 1
        if weight <= 0:
            draft.left_out.append(f"Index '{fleet.name}', whose lambda is 0.")
        elif units == _DEPLETION and data.areas > 1:
            draft.left_out.append(f"The depletion survey '{fleet.name}', which is of one area.")
        elif units == _DEPLETION:
            year, _, _, value, se = own.sort_values("year").iloc[-1]
            status = Survey(fleet.name, int(year), float(value), se <= _EXACT_SE * weight**0.5)
            draft.left_out += [f"All but the last of survey '{fleet.name}'."] * (len(own) > 2)
        elif units not in _ABUNDANCE or (units < 2 and setup and setup.sees_one_age):
            kind = _OTHER_UNITS.get(units, "recruitment, or of one age")
            draft.left_out.append(f"Index '{fleet.name}', which is of {kind}.")
        elif np.any(own["month"] < 0):
            draft.left_out.append(f"Index '{fleet.name}', which has super-periods.")
        else:
            _add_index(draft, data, fleet, own, _ABUNDANCE[units], setup)
    return status
