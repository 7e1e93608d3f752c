"""Running a draft once in SSS, for what an option needs that no file states."""

import copy

from dlmodels.assessment.run import assess
from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft


def run_trial(
    draft: Draft, values: dict[str, float], spr_target: float | None = None
) -> dict[str, float] | None:
    """The quantities at the run's M and steepness, `values`. None if SSS cannot run.

    Without a status any will do, because the reference points depend on it only through the
    fleets' shares of F. `spr_target` replaces the draft's.
    """
    trial = copy.deepcopy(draft)
    status = trial.get("priors", "status", default={})
    fixed = {"value": status.get("value", status.get("mean", 0.4)), "year": status.get("year")}
    trial.set("priors", to=values | {"status": fixed})
    spr_target = spr_target or draft.get("advice", "spr_target")
    trial.set("advice", to={"spr_target": spr_target})
    try:
        quantities = assess(trial.finish(), "sss", draws=2).summary["quantities"]
    except InputError:
        return None
    return {name: one["median"] for name, one in quantities.items()}
