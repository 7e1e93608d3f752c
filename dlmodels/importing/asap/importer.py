"""The stock of an ASAP 3 run."""

from dlmodels.importing.asap.biology import add_biology
from dlmodels.importing.asap.fleets import add_fleets
from dlmodels.importing.asap.indices import add_indices
from dlmodels.importing.asap.input_file import (
    TEST_VALUE,
    filled_cv,
    read_file,
)
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.importer import Drafts, Importer, Inputs
from dlmodels.importing.drafting.options import Options
from dlmodels.importing.drafting.wording import shown
from dlmodels.tables.text import read_bytes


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


def _read(inputs: Inputs) -> Drafts:
    path = inputs.only_file("ASAP")
    file = read_file(path)
    run = file.run
    draft = Draft(str(path), path.stem, {"units": "t"}, ["The catch is in tonnes."])
    mature_age = add_biology(draft, file)
    add_fleets(draft, file)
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
    return Drafts.of_one(draft)


def _content(inputs: Inputs) -> bytes:
    return b"" if inputs.first_is_table else read_bytes(inputs.first)


def _is_certain(inputs: Inputs) -> bool:
    content = _content(inputs)
    return TEST_VALUE.encode() in content.split() or b"ASAP VERSION" in content[:200]


def _is_likely(inputs: Inputs) -> bool:
    content = _content(inputs)
    return TEST_VALUE.encode() in content or b"ASAP" in content[:200]


IMPORTER = Importer(_read, _is_likely, _is_certain)
