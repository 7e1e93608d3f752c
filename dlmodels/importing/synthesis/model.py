"""From the files of a model to a stock."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dlmodels.importing.drafting.draft import Draft, rounded
from dlmodels.importing.synthesis import biology, catch, indices
from dlmodels.importing.synthesis.advice import add_advice
from dlmodels.importing.synthesis.estimates import take_estimates
from dlmodels.importing.synthesis.indices import Survey
from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.control_file import read_control
from dlmodels.importing.synthesis.reading.data import SPAWNING, Data, read_data
from dlmodels.importing.synthesis.reading.files import find_files
from dlmodels.importing.synthesis.reading.forecast import read_forecast
from dlmodels.importing.synthesis.reading.parameters import Parameter
from dlmodels.importing.synthesis.reading.report import Report, read_report
from dlmodels.importing.synthesis.reading.source import Ledger, Reason
from dlmodels.importing.synthesis.reading.starter import read_starter
from dlmodels.importing.synthesis.selectivity import Selectivities, add_selectivities
from dlmodels.importing.synthesis.trial import run_trial
from dlmodels.priors.parameters import PARAMETERS

_USUAL_LOG_R0 = (4, 16)
"""Bounds as wide as these are not worth a trial run."""
_CLOSE_SD = 0.02
"""The error of a depletion survey that a run meets, if it fits nothing else."""


def _prior(key: str, value: float, fixed: bool) -> Any:
    """The value, or a prior around it with the default spread, or less if that would not fit."""
    if fixed or (key == "steepness" and value > 0.99):
        return value
    if key.startswith("natural_mortality"):
        return {"median": value}
    default = PARAMETERS[key].default
    mean = min(max(value, default["lower"] + 0.01), default["upper"] - 0.01)
    room = min(mean - default["lower"], default["upper"] - mean) / 2
    return {"mean": mean, "sd": rounded(min(default["sd"], room))}


def _status(
    draft: Draft, data: Data, survey: Survey | None, report: Report | None, scaled: bool
) -> tuple[int, float] | None:
    """A survey that the run must meet, or else the run's own status, or else any survey.

    `scaled` is whether the run estimates R0, without which it can meet no survey.
    """
    close = survey is not None and scaled and survey.log_sd <= _CLOSE_SD
    met = survey is not None and close and survey.outweighs_indices
    year = survey.year if survey is not None and close else data.years.stop
    reported = report.status(year) if report else None
    if reported and not met:
        draft.assumed.append(f"Status is the report's, at the start of {year}.")
        return year, rounded(reported)
    if survey is None:
        draft.left_out.append("Status, for want of a depletion survey or a report. Give a prior.")
        return None
    text = f"Status is from the depletion survey '{survey.name}'"
    if not scaled:
        text += ", which the run does not meet, because its phases leave R0 fixed"
    elif not met:
        text += (
            f", which the run need not have met: its SE, {survey.log_sd:.3g} with any extra SD, "
            "variance adjustment and lambda, lets other data pull the run from it"
        )
    draft.assumed.append(f"{text}.")
    return survey.year, survey.status


def _add_priors(
    draft: Draft, values: dict[str, float], status: tuple[int, float] | None, fixed: bool
) -> None:
    for key, value in values.items():
        draft.set("priors", key, to=_prior(key, value, fixed))
    if status is not None:
        prior = _prior("status", status[1], fixed)
        prior = {"value": prior} if fixed else prior
        draft.set("priors", "status", to=prior | {"year": status[0]})
    if names := ", ".join(values if status is None else [*values, "status"]):
        draft.assumed.append(
            f"These are fixed at the run's values, which leaves no uncertainty: {names}. For "
            "advice, give them priors, or import with --priors."
            if fixed
            else f"These have independent priors around those values, with the default spreads: "
            f"{names}. To fix them, import with --fixed."
        )


def _add_fishing(draft: Draft, control: Control) -> None:
    key, low, most = (
        ("max_harvest_rate", 0.7, 0.99) if control.pope else ("max_fishing_mortality", 1.5, 4)
    )
    limit = control.most_fishing
    limit.instead = (
        f"It is {min(limit.value, most):g}, and a draw that needs more is rejected. Stock "
        "Synthesis cuts the catch as F nears it."
    )
    limit.dismiss(Reason.CARRIED, when=low <= limit.value <= most)
    draft.set("model", "catch_equation", to="pope" if control.pope else "baranov")
    draft.set("model", key, to=min(limit.value, most))
    draft.set("model", "spawning_offset", to=0.1)


def _add_ages(
    draft: Draft,
    data: Data,
    control: Control,
    report: Report | None,
    fishing: list[int],
    ledger: Ledger,
) -> set[int]:
    """What SSS needs. It returns the indices that see here what they see in the model."""
    if control.unsupported:
        draft.left_out.insert(
            0,
            f"Growth, maturity and selectivity, because {' and '.join(control.unsupported)} cannot "
            "be represented. SSS and XSSS will not run until you give your own.",
        )
        control.most_fishing.dismiss(Reason.COVERED)
        for about in ("biology", *((axis, n) for axis in ("length", "age") for n in data.fleets)):
            ledger.dismiss(about, Reason.COVERED)
        return set()
    _add_fishing(draft, control)
    edges = biology.add_biology(draft, data, control)
    sections, spawners = {number: ["fleet"] for number in fishing}, set()
    for number, fleet in data.fleets.items():
        if fleet.name in draft.index_names and fleet.index_units == SPAWNING:
            spawners.add(number)
        elif fleet.name in draft.index_names:
            sections.setdefault(number, []).append("index")
    curves = Selectivities(data, control.setups, report, edges)
    return spawners | add_selectivities(draft, curves, sections, ledger)


def _run_values(draft: Draft, data: Data, control: Control) -> dict[str, float]:
    """M and steepness."""
    female, *male = biology.natural_mortality(control)
    values = {"natural_mortality": female}
    if male not in ([], [female]):
        values["natural_mortality_male"] = male[0]
    if (steepness := biology.steepness(draft, data, control)) is not None:
        values["steepness"] = steepness
    return values


def _check_scale(draft: Draft, scale: Parameter, values: dict[str, float], solved: bool) -> None:
    """Here R0 is what gives the status. `solved` is whether the run's own R0 is not known."""
    scale.instead = "It is fixed there. Here R0 is what gives the status."
    scale.dismiss(Reason.CARRIED, when=scale.estimated or not solved)
    wide = scale.lower <= _USUAL_LOG_R0[0] and scale.upper >= _USUAL_LOG_R0[1]
    if wide or not (solved and scale.estimated and "status" in draft.keys.get("priors", {})):
        return
    found = run_trial(draft, values)
    if found is not None and not scale.lower < math.log(found["r0"]) < scale.upper:
        draft.left_out.append(
            f"The bounds on ln R0, {scale.lower:g} to {scale.upper:g}, which keep the run from its "
            f"depletion survey. Here ln R0 is {math.log(found['r0']):.3g}."
        )


def read_synthesis(paths: Sequence[Path], fixed: bool | None) -> Draft:
    """By default the parameters are `fixed` if the run is like one of SSS."""
    files, ledger = find_files(paths), Ledger()
    starter, data = read_starter(files.starter, ledger), read_data(files.data, ledger)
    control = read_control(files.control, data, starter, ledger) if files.control else None
    forecast = read_forecast(files.forecast, data, ledger) if files.forecast else None
    report = read_report(files.report, data.years[-1]) if files.report else None
    name = files.data.resolve().parent.name if files.forecast else files.data.stem
    draft = Draft(str(files.data), name, {"units": "t"}, ["Any weight is in tonnes."])
    if control is not None:
        take_estimates(draft, files, report, control, starter)
    fishing = catch.add_catch(draft, data, report, control)
    catch.add_fished_start(draft, data, report, bool(control and control.starts_fished))
    setups = control.setups if control else None
    survey = indices.add_indices(draft, data, setups, starter.retrospective, ledger)
    if fixed is None:
        deterministic = control is not None and not control.has_deviations
        close = survey is not None and survey.log_sd <= _CLOSE_SD
        fixed = close and deterministic and not draft.index_names
    values = {}
    if control is None:
        draft.left_out.append("Biology and selectivity, for want of a control file.")
    else:
        values = _run_values(draft, data, control)
        same_scale = _add_ages(draft, data, control, report, fishing, ledger)
        indices.add_index_keys(draft, data, control.setups, fixed, same_scale)
    whole = "steepness" in values and "biology" in draft.keys and draft.has_catch_in_weight
    if whole and "initial_status" not in draft.keys.get("priors", {}):
        draft.set("method", to="xsss" if draft.index_names and not fixed else "sss")
    scaled = control is None or control.recruitment[0].estimated
    _add_priors(draft, values, _status(draft, data, survey, report, scaled), fixed)
    if control is not None:
        _check_scale(draft, control.recruitment[0], values, solved=report is None)
    if forecast is not None:
        add_advice(draft, data, forecast, values, catch.has_discards(data, control))
    draft.left_out += ledger.notes()
    draft.no_effect += ledger.without_effect()
    return draft
