"""Putting a run's estimates in place of the control file's starting values."""

import math

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.files import Files
from dlmodels.importing.synthesis.reading.ledger import Reason, listing
from dlmodels.importing.synthesis.reading.parameters import Parameter
from dlmodels.importing.synthesis.reading.report import RunReport, read_par
from dlmodels.importing.synthesis.reading.starter import Starter

Blocks = dict[str, list[Parameter]]


def _within_bounds(block: list[Parameter], values: list[float]) -> bool:
    pairs = [pair for pair in zip(block, values, strict=False) if pair[0].estimated]
    return len(values) >= len(block) and all(one.lower <= x <= one.upper for one, x in pairs)


def _estimates(files: Files, report: RunReport | None, blocks: Blocks) -> dict[str, list[float]]:
    """The values of each block that the run's output has."""
    if report is not None:
        found = {name: report.values(name, block) for name, block in blocks.items()}
        if found["mgparm"] is None:
            raise InputError(
                f"{report.path}: its parameters are not those of {files.control}. Run the model "
                "again, or move the report away."
            )
        return {name: values for name, values in found.items() if values is not None}
    stored = read_par(files.parameters) if files.parameters else {}
    fits = all(_within_bounds(block, stored.get(name, [])) for name, block in blocks.items())
    return stored if fits else {}


def take_estimates(
    draft: Draft, files: Files, report: RunReport | None, control: Control, starter: Starter
) -> None:
    """A fixed parameter keeps the control file's value, unless the model starts from its .par."""
    blocks = {"mgparm": control.biology, "srparm": control.recruitment}
    blocks |= {"qparm": control.setups.catchability, "selparm": control.setups.selectivity}
    found, source = _estimates(files, report, blocks), files.report or files.parameters
    from_par = bool(starter.from_par and found and starter.from_par.take() > 0)
    changed, starting = 0, list[str]()
    for name, block in blocks.items():
        if name not in found:  # R0 is solved for here, so its value does not matter
            starting += [one.name for one in block if one.estimated and one is not control.log_r0]
        for one, value in zip(block, found.get(name, ()), strict=False):
            if math.isclose(one.value, value, rel_tol=1e-5, abs_tol=1e-12):
                continue  # a report has only six figures
            if one.estimated or from_par:
                one.value = value
            elif name != "qparm" and one.reason not in (Reason.COVERED, Reason.UNUSED):
                changed += 1  # not a q, since one that floats is reported as it was found
    if found and source:
        draft.assumed.append(f"The estimated parameters are those in {source.name}.")
    if changed and source:
        draft.assumed.append(
            f"{changed} fixed parameters differ in {source.name}, which may be from an earlier "
            "run. They keep the control file's values."
        )
    if starting:
        draft.assumed.append(
            f"{len(starting)} parameters that the model estimates are at their starting values: "
            f"{listing(starting)}. Put the run's Report.sso beside the files to use its estimates."
        )
