"""From a model's data to the catch."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.wording import in_quotes
from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.data import BYCATCH, EQUILIBRIUM_YEAR, PREDATOR, Data
from dlmodels.importing.synthesis.reading.report import RunReport


def _by_year(data: Data, series: Mapping[int, float] | pd.Series | None) -> pd.Series:
    return pd.Series(series, dtype=float).reindex(data.years)


def _require_same_catch(data: Data, report: RunReport, number: int, given: pd.Series) -> None:
    """A report from before the data were updated would put back the old catch."""
    dead, seen = report.dead.get(number), report.observed.get(number)
    fitted = seen is not None and data.fleets[number].kind != BYCATCH
    if (dead and set(dead) != set(data.years)) or (
        fitted and not np.allclose(_by_year(data, seen), given, 1e-3, 1e-3)
    ):
        raise InputError(
            f"{report.path}: its years or catch of '{data.fleets[number].name}' are not those of "
            f"{data.path}. Run the model again, or move the report away."
        )


def _divisor(draft: Draft, data: Data, control: Control | None, number: int) -> float:
    """The catch that a model is given is the true one times its multiplier."""
    fleet = data.fleets[number]
    if not fleet.multiplied:
        return 1.0
    if control is None or control.multipliers[number].value <= 0:
        draft.left_out.insert(0, f"The multiplier on the catch of '{fleet.name}'.")
        return 1.0
    value = control.multipliers[number].take()
    draft.assumed.append(f"The catch of '{fleet.name}' is divided by its multiplier, {value:g}.")
    return value


def has_discards(data: Data, control: Control | None) -> bool:
    """Whether any fleet kills fish that are not in its catch."""
    setups = control.setups.fleets.items() if control else ()
    return data.has_discards or any(one.discards for n, one in setups if data.fleets[n].fishes)


def add_catch(
    draft: Draft, data: Data, report: RunReport | None, control: Control | None
) -> list[int]:
    """Each fleet's catch by year. It returns the fleets that have any.

    A report gives the weight killed, where that is another thing.
    """
    totals = data.catch.groupby(["fleet", "year"])["catch"].sum()
    if len({fleet.name.casefold() for fleet in data.fleets.values()}) < len(data.fleets):
        raise InputError(f"{data.path}: two fleets have one name. Rename one.")
    from_report, landed_only, fishing = [], False, []
    for number in data.fishing_fleets:
        fleet = data.fleets[number]
        given, in_numbers = _by_year(data, totals.get(number, {})).fillna(0.0), fleet.in_numbers
        catch = given / _divisor(draft, data, control, number)
        if report is not None and number in report.dead:
            _require_same_catch(data, report, number, given)
            dead = _by_year(data, report.dead[number])
            if in_numbers or not np.allclose(dead, catch, 0.01, 1e-3):
                catch, in_numbers = dead, False
                from_report.append(fleet.name)
        elif fleet.kind == BYCATCH:
            draft.left_out.insert(0, f"The bycatch of '{fleet.name}', which only a report gives.")
            continue
        else:
            landed_only = True
        if catch.any():
            draft.add_catch(fleet.name, catch.to_dict(), in_numbers)
            fishing.append(number)
    if from_report:
        draft.assumed.append(
            f"The catch of {in_quotes(from_report)} is the dead weight in the report, which allows "
            "for catch in numbers, discards and any multiplier."
        )
    if landed_only and has_discards(data, control):
        draft.left_out.append("Discards: the catch is landings. A Report.sso would add the dead.")
    _name_other_removals(draft, data)
    return fishing


def _name_other_removals(draft: Draft, data: Data) -> None:
    for fleet in data.fleets.values():
        if fleet.kind == PREDATOR:
            note = f"Any mortality from the predator '{fleet.name}'. Add it to M."
            draft.left_out.insert(0, note)
    rows = data.catch[data.catch["catch"] != 0]
    in_years = rows["year"].isin([EQUILIBRIUM_YEAR, *data.years])
    used = in_years & rows["fleet"].isin(data.fishing_fleets)
    if not used.all():
        draft.left_out.append(
            f"{np.sum(~used)} catches that the model ignores, because they are outside its years "
            "or of a survey."
        )


def add_fished_start(draft: Draft, data: Data, report: RunReport | None, initial_f: bool) -> None:
    """The status in the first year, if the model begins at a fished equilibrium."""
    if not (initial_f or data.catch["catch"][data.catch["year"] == EQUILIBRIUM_YEAR].any()):
        return
    remedy = "give priors.initial_status"
    status = report.status(data.years[0]) if report else None
    if status and status < 1:
        draft.set("priors", "initial_status", to=round(status, 4))
        remedy = "priors.initial_status is the report's"
    draft.left_out.append(
        "Fishing before the first year (the initial F and equilibrium catch). SSS and XSSS start "
        f"unfished; for DB-SRA, {remedy}."
    )
