"""The stock of an ASAP 3 run. Its ages start at 1, and its matrices are by year and age."""

from pathlib import Path

import numpy as np

from dlmodels.base.errors import year_ranges
from dlmodels.importing.asap.indices import add_indices, filled_cv, fleet_curve
from dlmodels.importing.asap.input_file import RECENT_YEARS, AsapFile, read_file, recent
from dlmodels.importing.drafting.draft import Draft, rounded
from dlmodels.importing.drafting.options import Options, shown


def _note_change(draft: Draft, what: str, matrix: np.ndarray) -> None:
    if np.any(matrix != matrix[-1]):
        draft.assumed.append(
            f"{what} changes from year to year. The mean of the last {RECENT_YEARS} serves for all."
        )


def _weights(draft: Draft, file: AsapFile, of: str) -> np.ndarray:
    pointer = file.run.take(f"weight matrix of {of}")
    matrix = file.run.take("weights")[pointer - 1]
    _note_change(draft, f"The weight at age of {of}", matrix)
    if matrix[-RECENT_YEARS:].min() < 0:
        draft.assumed.append(f"A negative weight of {of} is a missing one.")
    return file.weights(pointer)


def _add_maturity(draft: Draft, run: Options, weight: np.ndarray) -> tuple[np.ndarray, int]:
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
    draft.set("biology", "maturity", to={"at_age": rounded(maturity)})
    if is_output:
        draft.set("biology", "spawning_output_at_age", to=rounded(given))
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


def _add_biology(draft: Draft, file: AsapFile) -> int:
    """It returns the age by which about half of the fish are mature."""
    run = file.run
    spawners, landed = (_weights(draft, file, of) for of in ("spawners", "all catch"))
    draft.set("biology", to={"max_age": file.ages, "sexes": 1})
    weight = {"at_age": rounded(spawners), "mid_year": rounded(landed)}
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


def _discards(draft: Draft, file: AsapFile, name: str, fleet: Options) -> np.ndarray:
    given = fleet.take("discards")
    kills = fleet["release mortality"] * fleet["shares released"].max() > 0
    if len(years := file.years[given < 0]):
        draft.assumed.append(
            f"The discards of '{name}' are negative in {year_ranges(years.tolist())}, and "
            "count as 0."
        )
    if np.any(given > 0):
        note = f"The discards of '{name}' are dead, and are added to its catch."
        if not kills:
            note += " The run does not take them, since no released fish dies in it."
        elif "lambda of discards" in fleet and fleet.take("lambda of discards") == 0:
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
    if "lambda of catch" in fleet and fleet["lambda of catch"] == 0:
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
    curve, fixed, _ = fleet_curve(file, fleet).within_ages(fleet)
    blocks = fleet.take("selectivity blocks")
    if fixed and curve.any():
        fleet.settle("first age", "last age")
        draft.set("fleet", name, "selectivity", to={"at_age": rounded(curve / curve.max())})
        draft.assumed.append(f"'{name}' has the selectivity that the run fixes in its last year.")
    else:
        draft.left_out.append(
            f"The selectivity of '{name}', for which the file has only starting values. It is "
            "taken to be the same as maturity."
        )
        if fleet["first age"] <= 1 and fleet["last age"] >= file.ages:
            fleet.pass_over(f"'{name}' catches every age", "first age", "last age")
    if len(years := file.years[blocks != blocks[-1]]):
        draft.left_out.append(
            f"The other selectivity blocks of '{name}', in {year_ranges(years.tolist())}."
        )


def _add_fleets(draft: Draft, file: AsapFile) -> None:
    for name, fleet in file.fleets.items():
        _add_catch(draft, file, name, fleet)
        _add_fleet_selectivity(draft, file, name, fleet)
        fleet.pass_over(
            f"The F of '{name}' is solved from its catch here, and not estimated",
            *(one for one in fleet if one.endswith(("F in the first year", "F deviations"))),
        )
        if "flag for a directed fleet" in fleet and fleet["flag for a directed fleet"] == 1:
            fleet.pass_over(f"The OFL covers '{name}'", "flag for a directed fleet")
        fleet.close(draft, f"Of the fleet '{name}'")
    file.run.settle("selectivity options", "selectivity")


def _note_parameter(draft: Draft, run: Options, name: str, value: str, remedy: str) -> None:
    """Name a parameter that the run fixes or gives a prior. A starting value changes nothing."""
    phase, weight, cv = controls = [f"{part} of {name}" for part in ("phase", "lambda", "CV")]
    if run[phase] <= 0:
        held = f"fixes at {run[value]:g}"
    elif run[weight] > 0:
        held = f"gives a prior around {run[value]:g} with a CV of {filled_cv(run[cv]):g}"
    else:
        run.pass_over(f"The run estimates {name} with no prior", *controls, value)
        return
    run.settle(*controls, value)
    draft.left_out.append(f"{name.capitalize()}, which the run {held}. {remedy}")


def _account_for_controls(draft: Draft, run: Options) -> None:
    _note_parameter(draft, run, "steepness", "steepness", "For SSS, give priors.steepness.")
    _note_parameter(draft, run, "the unfished scale", "unfished scale", "Status sets it here.")
    deviations = [name for name in run if "recruitment" in name]
    if run["phase of recruitment deviations"] > 0:
        run.settle(*deviations)
        draft.left_out.append(
            f"Recruitment deviations, with a CV of {shown(filled_cv(run['CV of recruitment']))}."
        )
    run.pass_over("The run has no recruitment deviations", *deviations)
    if run["flag to ignore the starting values"] != 0:
        run.settle("flag to ignore the starting values")
        draft.assumed.append(
            "The run ignores the file's starting values, so a selectivity, q or steepness that it "
            "does not estimate is at ASAP's own default. Here the file's values are used, so "
            "check them against the run's output."
        )
    run.pass_over(
        "They guide only how ASAP estimates",
        *("phase of F in the first year", "phase of F deviations", "largest F"),
        *("flag for R0 as the unfished scale", "flag to ignore the starting values"),
    )
    projection = ("flag to project", "last projected year", "projected years")
    if run["flag to project"] == 1:
        run.settle(*projection)
        draft.left_out.append(f"The run's projection to {run['last projected year']:g}.")
    run.pass_over("The run makes no projection", *projection)


def read_asap(path: Path) -> Draft:
    """The stock of an input file."""
    file = read_file(path)
    run = file.run
    draft = Draft(str(path), path.stem, {"units": "t"}, ["The catch is in tonnes."])
    mature_age = _add_biology(draft, file)
    _add_fleets(draft, file)
    add_indices(draft, file, mature_age)
    run.settle(*(name for name in run if name.endswith("numbers in the first year")))
    draft.left_out.append(
        f"The stock's numbers at age in {file.years[0]}. Here it is unfished unless you add "
        "earlier catch or give priors.initial_status."
    )
    if "steepness" in run:
        _account_for_controls(draft, run)
    else:
        draft.assumed.append("The file ends before its phases and lambdas, so every lambda is 1.")
    run.pass_over(
        "They change only what ASAP reports",
        *("weight matrix of all discards", "weight matrix of January biomass"),
        *("ages of the reported F", "weighting of the reported F"),
        *("flag for likelihood constants", "settings of MCMC and output"),
    )
    run.close(draft)
    return draft
