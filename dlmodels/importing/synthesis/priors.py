"""From a run's M, steepness and status to [priors]."""

import math

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.values import Keys, feasible_mean, rounded
from dlmodels.importing.synthesis.indices import DepletionSurvey
from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.ledger import Reason
from dlmodels.importing.synthesis.reading.parameters import Parameter
from dlmodels.importing.synthesis.reading.report import RunReport
from dlmodels.importing.synthesis.trial import run_trial
from dlmodels.priors.parameters import PARAMETERS

_USUAL_LOG_R0 = (4, 16)
"""Bounds as wide as these are not worth a trial run."""


def _prior_around(key: str, value: float) -> Keys | float:
    """With the default spread, or less if that would not fit. A steepness of 1 stays fixed."""
    if key == "steepness" and value > 0.99:
        return value
    if key in ("natural_mortality", "natural_mortality_male"):
        return {"median": value}
    return _beta_around(key, value)


def _beta_around(key: str, value: float) -> Keys:
    default, mean = PARAMETERS[key].default, feasible_mean(key, value)
    room = min(mean - default["lower"], default["upper"] - mean) / 2
    return {"mean": mean, "sd": rounded(min(default["sd"], room))}


def run_status(
    draft: Draft, data: Data, survey: DepletionSurvey | None, report: RunReport | None, scaled: bool
) -> tuple[int, float] | None:
    """A survey that the run must meet, or else the run's own status, or else any survey.

    `scaled` is whether the run estimates R0, without which it can meet no survey.
    """
    close = survey is not None and scaled and survey.is_precise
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


def add_priors(
    draft: Draft, values: dict[str, float], status: tuple[int, float] | None, fixed: bool
) -> None:
    for key, value in values.items():
        draft.set("priors", key, to=value if fixed else _prior_around(key, value))
    if status is not None:
        year, value = status
        prior = {"value": value} if fixed else _beta_around("status", value)
        draft.set("priors", "status", to=prior | {"year": year})
    if names := ", ".join(values if status is None else [*values, "status"]):
        draft.assumed.append(
            f"These are fixed at the run's values, which leaves no uncertainty: {names}. For "
            "advice, give them priors, or import with --priors."
            if fixed
            else f"These have independent priors around those values, with the default spreads: "
            f"{names}. To fix them, import with --fixed."
        )


def check_scale(draft: Draft, scale: Parameter, values: dict[str, float], solved: bool) -> None:
    """Here R0 is what gives the status. `solved` is whether the run's own R0 is not known."""
    scale.instead = "It is fixed there. Here R0 is what gives the status."
    scale.dismiss(Reason.CARRIED, when=scale.estimated or not solved)
    wide = scale.lower <= _USUAL_LOG_R0[0] and scale.upper >= _USUAL_LOG_R0[1]
    if wide or not (solved and scale.estimated and draft.has("priors", "status")):
        return
    found = run_trial(draft, values)
    if found is not None and not scale.lower < math.log(found["r0"]) < scale.upper:
        draft.left_out.append(
            f"The bounds on ln R0, {scale.lower:g} to {scale.upper:g}, which keep the run from its "
            f"depletion survey. Here ln R0 is {math.log(found['r0']):.3g}."
        )
