"""From the files of a model to a stock."""

from collections.abc import Sequence
from pathlib import Path

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.synthesis import biology, catch, indices
from dlmodels.importing.synthesis.advice import add_advice
from dlmodels.importing.synthesis.estimates import take_estimates
from dlmodels.importing.synthesis.priors import add_priors, check_scale, run_status
from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.control_file import read_control
from dlmodels.importing.synthesis.reading.data import SPAWNING, Data
from dlmodels.importing.synthesis.reading.data_file import read_data
from dlmodels.importing.synthesis.reading.files import find_files
from dlmodels.importing.synthesis.reading.forecast import read_forecast
from dlmodels.importing.synthesis.reading.ledger import Ledger, Reason
from dlmodels.importing.synthesis.reading.report import RunReport, read_report
from dlmodels.importing.synthesis.reading.starter import read_starter
from dlmodels.importing.synthesis.selectivity import Selectivities, add_selectivities, curve_parts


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
    report: RunReport | None,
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
        ledger.dismiss("biology", Reason.COVERED)
        for about in curve_parts(data):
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
    by_sex = biology.natural_mortality(control)
    values = {"natural_mortality": by_sex[0]}
    if by_sex[-1] != by_sex[0]:
        values["natural_mortality_male"] = by_sex[-1]
    if (steepness := biology.steepness(draft, data, control)) is not None:
        values["steepness"] = steepness
    return values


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
    catch.add_fished_start(draft, data, report, bool(control and control.has_initial_f))
    setups = control.setups if control else None
    survey = indices.add_indices(draft, data, setups, starter.retrospective, ledger)
    if fixed is None:
        deterministic = control is not None and not control.has_deviations
        close = survey is not None and survey.is_precise
        fixed = close and deterministic and not draft.index_names
    values = {}
    if control is None:
        draft.left_out.append("Biology and selectivity, for want of a control file.")
    else:
        values = _run_values(draft, data, control)
        same_scale = _add_ages(draft, data, control, report, fishing, ledger)
        indices.add_index_keys(draft, data, control.setups, fixed, same_scale)
    whole = "steepness" in values and draft.has("biology") and draft.has_catch_in_weight
    if whole and not draft.has("priors", "initial_status"):
        draft.set("method", to="xsss" if draft.index_names and not fixed else "sss")
    scaled = control is None or control.log_r0.estimated
    add_priors(draft, values, run_status(draft, data, survey, report, scaled), fixed)
    if control is not None:
        check_scale(draft, control.log_r0, values, solved=report is None)
    if forecast is not None:
        add_advice(draft, data, forecast, values, catch.has_discards(data, control))
    draft.left_out += ledger.notes()
    draft.no_effect += ledger.without_effect()
    return draft
