"""From the files of a model to a stock."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dlmodels.importing.draft import Draft, rounded
from dlmodels.importing.synthesis import biology, series
from dlmodels.importing.synthesis.control import Control, read_control
from dlmodels.importing.synthesis.data import Data, read_data
from dlmodels.importing.synthesis.estimates import take_estimates
from dlmodels.importing.synthesis.files import find_files
from dlmodels.importing.synthesis.fleets import Setups, read_setups
from dlmodels.importing.synthesis.forecast import add_advice
from dlmodels.importing.synthesis.report import Report, read_report
from dlmodels.importing.synthesis.selectivity import Selectivities
from dlmodels.importing.synthesis.series import Survey
from dlmodels.priors.parameters import PARAMETERS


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
    draft: Draft, data: Data, survey: Survey | None, report: Report | None
) -> tuple[int, float] | None:
    """A survey that the run must meet, or else the run's own last status, or else any survey."""
    reported = report.status(data.years.stop) if report else None
    if survey is not None and (survey.exact or not reported):
        rough = ", which the run need not have met" * (not survey.exact)
        draft.assumed.append(f"Status is from the depletion survey '{survey.name}'{rough}.")
        return survey.year, survey.value
    if reported:
        draft.assumed.append(f"Status is the report's, at the start of {data.years.stop}.")
        return data.years.stop, rounded(reported)
    draft.left_out.append("Status, for want of a depletion survey or a report. Give a prior.")
    return None


def _add_priors(
    draft: Draft, values: dict[str, float], status: tuple[int, float] | None, fixed: bool
) -> None:
    for key, value in values.items():
        draft.set("priors", key, to=_prior(key, value, fixed))
    if status is not None:
        prior = _prior("status", status[1], fixed)
        prior = {"value": prior} if fixed else prior
        draft.set("priors", "status", to=prior | {"year": status[0]})
    if names := ", ".join([*values, *["status"] * (status is not None)]):
        draft.assumed.append(
            f"These are fixed at the run's values, which leaves no uncertainty: {names}. For "
            "advice, give them priors, or import with --priors."
            if fixed
            else f"These have independent priors around those values, with the default spreads: "
            f"{names}. To fix them, import with --fixed."
        )


def _add_fleets(draft: Draft, curves: Selectivities) -> None:
    shortfalls: dict[str, list[str]] = {}
    fleets = curves.data.fleets
    for number, fleet in fleets.items():
        sections = ["fleet"] * fleet.fishes + ["index"] * (fleet.name in draft.index_names)
        keys, shortfall = curves.of(number)
        for section in sections if keys else ():
            draft.set(section, fleet.name, "selectivity", to=keys)
        if shortfall and sections:
            shortfalls.setdefault(shortfall, []).append(f"'{fleet.name}'")
    draft.assumed += [f"The selectivity of {', '.join(v)} {k}." for k, v in shortfalls.items()]
    ages = [curves.first_age(number) for number, fleet in fleets.items() if fleet.fishes]
    draft.set("model", "first_selected_age", to=min((age or 0 for age in ages), default=1))


def _add_extra_sds(draft: Draft, data: Data, setups: Setups, fixed: bool) -> None:
    for number, setup in setups.fleets.items():
        if (extra := setup.extra_sd) is not None:
            prior = {"dist": "uniform", "lower": max(extra.lower, 0), "upper": extra.upper}
            value = prior if extra.estimated and not fixed else max(extra.value, 0)
            draft.set("index", data.fleets[number].name, "extra_sd", to=value)
    draft.set("model", "extra_sd_added_to", to="se")


def _simplifications(data: Data, control: Control) -> list[str]:
    share, own = control.female_share, control.biology + control.recruitment
    found = {
        "Recruitment deviations: the population here is deterministic.": control.has_deviations,
        "The offset of early recruitment.": control.recruitment[-2].value != 0,
        "Changes over time in biology or recruitment.": any(one.varies for one in own),
        f"Spawning in month {data.spawning_month:g}: it is on 1 January.": data.spawning_month != 1,
        f"The share of females, {share:g}: it is a half.": data.sexes != 1 and share != 0.5,
    }
    return control.simplified + [text for text, applies in found.items() if applies]


def _add_model(draft: Draft, data: Data, control: Control) -> np.ndarray | None:
    """It returns the edges of the length bins, or None if SSS cannot represent the model."""
    if control.unsupported:
        draft.left_out.insert(
            0,
            f"Growth, maturity and selectivity, because {' and '.join(control.unsupported)} cannot "
            "be represented. SSS and XSSS will not run until you give your own.",
        )
        return None
    pope = control.fishing_method == 1
    limit = {"max_harvest_rate": 0.99} if pope else {"max_fishing_mortality": 4}
    keys = {"catch_equation": "pope" if pope else "baranov", "spawning_offset": 0.1}
    for key, value in (keys | {k: min(v, control.most_fishing) for k, v in limit.items()}).items():
        draft.set("model", key, to=value)
    draft.left_out += _simplifications(data, control)
    return biology.add_biology(draft, data, control)


def _add_control(
    draft: Draft, data: Data, control: Control, setups: Setups | None, report: Report | None
) -> dict[str, float]:
    """It returns the values of M and steepness."""
    female, *male = biology.natural_mortality(draft, data, control)
    values = {"natural_mortality": female}
    if male not in ([], [female]):
        values["natural_mortality_male"] = male[0]
    if (steepness := biology.steepness(draft, data, control)) is not None:
        values["steepness"] = steepness
    edges = _add_model(draft, data, control)
    if setups is None:
        draft.left_out.append("Selectivity and catchability, whose tables were not found.")
    elif edges is not None:
        _add_fleets(draft, Selectivities(data, setups, report, edges))
    return values


def read_synthesis(paths: Sequence[Path], fixed: bool | None) -> Draft:
    """By default the parameters are `fixed` if the run is like one of SSS."""
    files = find_files(paths)
    data = read_data(files.data)
    name = files.data.resolve().parent.name if files.forecast else files.data.stem
    draft = Draft(str(files.data), name, {"units": "t"}, ["Any weight is in tonnes."])
    report = read_report(files.report, data.years[-1]) if files.report else None
    control = read_control(files.control, data) if files.control else None
    setups = read_setups(control.rest, data) if control else None
    if control is not None:
        take_estimates(draft, files, report, control, setups)
    series.add_catch(draft, data, report, setups)
    series.add_fished_start(draft, data, report, bool(control and control.starts_fished))
    survey = series.add_indices(draft, data, setups)
    if fixed is None:
        deterministic = control is not None and not control.has_deviations
        fixed = bool(survey and survey.exact and deterministic and not draft.index_names)
    for count, what in ((data.areas, "areas"), (len(data.months), "seasons")):
        draft.assumed += [f"The {count} {what} are pooled into one."] * (count > 1)
    values = _add_control(draft, data, control, setups, report) if control else {}
    if control is None:
        draft.left_out.append("Biology and selectivity, for want of a control file.")
    if setups is not None:
        _add_extra_sds(draft, data, setups, fixed)
    whole = "steepness" in values and "biology" in draft.keys and draft.has_catch_in_weight
    if whole and "initial_status" not in draft.keys.get("priors", {}):
        draft.set("method", to="xsss" if draft.index_names and not fixed else "sss")
    _add_priors(draft, values, _status(draft, data, survey, report), fixed)
    if files.forecast is not None:
        add_advice(draft, files.forecast)
    draft.left_out.append("Any compositions of length and age, mean sizes, tags and priors.")
    return draft
