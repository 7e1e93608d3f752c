"""ASAP's weights, maturity and M. Its matrices start at age 1."""

import numpy as np
from jaxtyping import Float

from dlmodels.importing.asap.input_file import (
    RECENT_YEARS,
    AsapFile,
    recent,
)
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.options import Options
from dlmodels.importing.drafting.values import rounded, rounded_all
from dlmodels.importing.drafting.wording import shown


def _note_change(draft: Draft, what: str, matrix: Float[np.ndarray, "year age"]) -> None:
    if np.any(matrix != matrix[-1]):
        draft.assumed.append(
            f"{what} changes from year to year. The mean of the last {RECENT_YEARS} serves for all."
        )


def _weights(draft: Draft, file: AsapFile, of: str) -> Float[np.ndarray, " age"]:
    pointer = file.run.take(f"weight matrix of {of}")
    matrix = file.run.take("weights")[pointer - 1]
    _note_change(draft, f"The weight at age of {of}", matrix)
    if matrix[-RECENT_YEARS:].min() < 0:
        draft.assumed.append(f"A negative weight of {of} is a missing one.")
    return file.weights(pointer)


def _add_maturity(
    draft: Draft, run: Options, weight: Float[np.ndarray, " age"]
) -> tuple[Float[np.ndarray, " age"], int]:
    """It returns the share that is mature by age, and the age at which that is half its most."""
    _note_change(draft, "Maturity", run["maturity"])
    given, is_output = recent(run.take("maturity")), run.take("fecundity option") == 1
    are_shares = given.max() <= 1
    maturity = given
    if not are_shares:
        maturity = np.divide(given, weight, np.zeros_like(given), where=weight > 0)
        maturity = maturity if is_output and maturity.any() else given
        maturity = maturity / maturity.max()
    age = max(int(np.argmax(maturity >= maturity.max() / 2)), 1)
    draft.set("biology", "maturity", to={"at_age": rounded_all(maturity)})
    if is_output:
        draft.set("biology", "spawning_output_at_age", to=rounded_all(given))
        draft.assumed.append(
            "The fecundity option is 1, so the maturity matrix is itself the spawning output of a "
            "fish, and is not multiplied by weight."
        )
    if are_shares:
        draft.set("biology", "age_at_maturity", to=age)
        draft.assumed.append(
            f"The age at maturity is {age}, the first at which the share that is mature reaches "
            f"{maturity.max() / 2:.3g}, half of its greatest."
        )
    else:
        draft.assumed.append(
            f"The maturity matrix goes up to {given.max():g}, so it holds eggs and not shares, and "
            "the file has no age at maturity. Maturity at age is a guess: the eggs for each unit "
            "of weight, over their greatest."
        )
    return maturity, age


def add_biology(draft: Draft, file: AsapFile) -> int:
    """It returns the age by which about half of the fish are mature."""
    run = file.run
    spawners, landed = (_weights(draft, file, of) for of in ("spawners", "all catch"))
    draft.set("biology", to={"max_age": file.ages, "sexes": 1})
    weight = {"at_age": rounded_all(spawners), "mid_year": rounded_all(landed)}
    draft.set("biology", "female", "weight", to=weight)
    draft.assumed.append(
        "The first age class is age 1. Fish have the spawners' weights on 1 January, and the "
        "catch's at mid-year."
    )
    maturity, age = _add_maturity(draft, run, spawners)
    _note_change(draft, "M", run["M"])
    mortality = recent(run.take("M"))[1:]
    adult = rounded(np.average(mortality, weights=maturity[1:] + 1e-9))
    draft.set("priors", "natural_mortality", to={"median": adult})
    draft.assumed.append(f"M is a prior with a median of {adult:.3g} and the default spread.")
    if np.ptp(mortality) > 0:
        draft.left_out.append(f"M by age ({shown(mortality)}). All have that of the mature ages.")
    if spawning := run.take("time of spawning"):
        draft.assumed.append(f"Spawning is on 1 January, not {spawning:g} of a year on.")
    return age
