"""The catch, discards and selectivity of ASAP's fleets."""

import numpy as np
from jaxtyping import Float

from dlmodels.importing.asap.input_file import (
    AsapFile,
)
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.options import Options
from dlmodels.importing.drafting.values import rounded_all
from dlmodels.importing.drafting.wording import ranges


def _discards(
    draft: Draft, file: AsapFile, name: str, fleet: Options
) -> Float[np.ndarray, " year"]:
    given = fleet.take("discards")
    kills = fleet["release mortality"] * fleet["shares released"].max() > 0
    if len(years := file.years[given < 0]):
        draft.assumed.append(
            f"The discards of '{name}' are negative in {ranges(years)}, and count as 0."
        )
    if np.any(given > 0):
        note = f"The discards of '{name}' are dead, and are added to its catch."
        if not kills:
            note += " The run does not take them, since no released fish dies in it."
        elif fleet.take("lambda of discards") == 0:
            note += " The run does not fit them, since their lambda is 0."
        draft.assumed.append(note)
    else:
        fleet.pass_over(f"'{name}' has no discards", *(one for one in fleet if "discards" in one))
        if kills:
            fleet.settle("release mortality", "shares released")
            draft.left_out.append(
                f"The fish that '{name}' releases and that die, by its release mortality and "
                "shares released, since the file has no discards for it."
            )
    fleet.pass_over(
        f"Only the dead discards of '{name}' count", "release mortality", "shares released"
    )
    return given.clip(0)


def _add_catch(draft: Draft, file: AsapFile, name: str, fleet: Options) -> None:
    landed = fleet.take("catch")
    # A negative catch stays as it is, so that discards cannot hide a code for a missing value.
    removed = landed + np.where(landed < 0, 0, _discards(draft, file, name, fleet))
    draft.add_catch(name, dict(zip(file.years.tolist(), removed, strict=True)))
    if fleet.get("lambda of catch") == 0:
        fleet.settle("lambda of catch")
        draft.assumed.append(
            f"The catch of '{name}' is all taken here, though its lambda is 0 and so the run does "
            "not fit it."
        )
    fleet.pass_over(f"The catch of '{name}' is taken exactly", "lambda of catch")
    for of in ("catch", "discards"):
        sizes = f"sample sizes of {of} at age"
        if sizes not in fleet or not np.any(fleet[sizes] > 0):
            fleet.pass_over(f"The {of} at age of '{name}' is not fitted", sizes, f"{of} at age")
        own, common = fleet[f"weight matrix of {of}"], file.run["weight matrix of all catch"]
        if np.array_equal(file.weights(own), file.weights(common)):
            fleet.pass_over(f"'{name}' has the weights of all catch", f"weight matrix of {of}")


def _add_fleet_selectivity(draft: Draft, file: AsapFile, name: str, fleet: Options) -> None:
    curve, fixed, _ = file.fleet_curve(fleet).within_ages(fleet)
    blocks = fleet.take("selectivity blocks")
    if fixed and curve.any():
        fleet.settle("first age", "last age")
        draft.set("fleet", name, "selectivity", to={"at_age": rounded_all(curve / curve.max())})
        draft.assumed.append(f"'{name}' has the selectivity that the run fixes in its last year.")
    else:
        draft.left_out.append(
            f"The selectivity of '{name}', for which the file has only starting values. It is "
            "taken to be the same as maturity."
        )
        if file.covers_every_age(fleet):
            fleet.pass_over(f"'{name}' catches every age", "first age", "last age")
    if len(years := file.years[blocks != blocks[-1]]):
        draft.left_out.append(f"The other selectivity blocks of '{name}', in {ranges(years)}.")


def add_fleets(draft: Draft, file: AsapFile) -> None:
    for name, fleet in file.fleets.items():
        _add_catch(draft, file, name, fleet)
        _add_fleet_selectivity(draft, file, name, fleet)
        fleet.pass_over(
            f"The F of '{name}' is solved from its catch here, and not estimated",
            *(one for one in fleet if one.endswith(("F in the first year", "F deviations"))),
        )
        if fleet.get("flag for a directed fleet") == 1:
            fleet.pass_over(f"The OFL covers '{name}'", "flag for a directed fleet")
        fleet.close(draft, f"Of the fleet '{name}'")
    file.run.settle("selectivity options", "selectivity")
