"""Reading the control file, and its middle part: recruitment and fishing mortality."""

from pathlib import Path

import numpy as np
from jaxtyping import Float

from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.control_biology import read_biology
from dlmodels.importing.synthesis.reading.control_fleets import read_setups
from dlmodels.importing.synthesis.reading.data import DEPLETION, Data
from dlmodels.importing.synthesis.reading.ledger import Ledger, Reason
from dlmodels.importing.synthesis.reading.parameters import LONG, SHORT, enter_parameter
from dlmodels.importing.synthesis.reading.source import Source
from dlmodels.importing.synthesis.reading.starter import Starter

_CLOSE_CATCH_SE = 0.02


def _deviations(source: Source, control: Control) -> None:
    switch = source.whole(
        "the option for recruitment deviations",
        0,
        4,
        neutral=0,
        instead="The population is deterministic.",
    )
    control.has_deviations = switch.value > 0
    source.skip("the years and phase of the deviations", 3, Reason.COVERED)
    if source.count("the switch for advanced options", 0, 1):
        source.skip("the early and forecast deviations, and bias adjustment", 9, Reason.COVERED)
        cycle = source.whole("the period of cycles in recruitment", 0, 1000, neutral=0).value
        source.skip("the bounds of the deviations", 2, Reason.COVERED)
        count = source.count("the number of deviations to read")
        source.skip("the parameters of the cycle", LONG * cycle, Reason.COVERED)
        source.numbers("the recruitment deviations that are given by year", count, 2)


def _recruitment(source: Source, data: Data, control: Control) -> None:
    control.recruitment_form = source.whole("the stock-recruit function", 1, 10)
    if not data.old:
        source.skip("the switch for steepness in the initial equilibrium", 1, Reason.COVERED)
        source.skip("a place kept for a later option", 1, Reason.UNUSED)
    lines = source.lines(SHORT if data.old else LONG)
    # Sigma R and the autocorrelation act only on deviations; 3.24's link is named below.
    if data.old:
        ending = {"sigma R": Reason.COVERED, "the link": Reason.COVERED, "the R1 offset": None}
    else:
        ending = {"sigma R": Reason.COVERED, "the recruitment regime (offset)": None}
    ending["the autocorrelation of recruitment"] = Reason.COVERED
    shapes = len(lines) - len(ending) - 2
    if shapes < 0:
        raise source.error("expected the parameters of recruitment. Check the lines above.")
    names: list[tuple[str, Reason | None]] = [("ln R0", None), ("steepness", None)]
    names += [("the shape of the stock-recruit curve", None) for _ in range(shapes)]
    for line, (name, reason) in zip(lines, [*names, *ending.items()], strict=True):
        control.recruitment.append(enter_parameter(source, line, name, data.old, reason=reason))
    regime = control.recruitment[-2]
    regime.neutral = regime.value == 0 and not regime.estimated
    if data.old:
        link = source.whole("the environmental link of recruitment", neutral=0)
        link.dismiss(Reason.UNUSED, when=not source.count("the target of that link", 0, 3))
    else:
        source.skip_lines("the parameters of changes in recruitment", SHORT, Reason.COVERED)
    _deviations(source, control)


def _fishing_parameters(source: Source, method: int) -> tuple[Float[np.ndarray, " fleet"], bool]:
    """The phases in which F becomes a parameter, and whether it is given for single years."""
    if method == 2:
        source.skip("the starting F", 1, Reason.SEARCH)
        phases = np.array([source.number("the phase of F").take()])
        count = max(source.count("the number of detailed inputs of F", -1), 0)
        source.skip("the detailed inputs of F", 6 * count, Reason.COVERED)
        return phases, count > 0
    listed = []
    while (row := source.numbers("a fleet's starting F and its phase", 3).take())[0] >= 0:
        listed.append(row[2])
    _tuning(source)
    if detailed := bool(row[0] == -9998):
        source.listed("the detailed inputs of F", 6, any_negative_ends=True).dismiss(Reason.COVERED)
    return np.array(listed), detailed


def _tuning(source: Source) -> None:
    steps = source.whole(
        "the number of iterations of hybrid F", instead="The catch is met exactly."
    )
    steps.dismiss(Reason.SEARCH, when=steps.value >= 3)


def _fishing(source: Source, data: Data, control: Control, starter: Starter) -> None:
    ballpark = source.number("the ballpark F")
    ballpark.dismiss(Reason.UNUSED, when=source.whole("its year").take() not in data.years)
    method = source.whole("the F method", 1, 4).take()
    control.pope, control.most_fishing = method == 1, source.number("the maximum F", 1e-3, 100)
    if method == 3:
        _tuning(source)
    elif method != 1:
        phases, detailed = _fishing_parameters(source, method)
        control.fits_catch = detailed or bool(np.any(phases < 99))
        unfitted = np.any((phases < 0) | ((phases > starter.last_phase) & (phases < 99)))
        error = float(data.positive_catch["se"].to_numpy().max(initial=0))
        instead = f"F method {method} need not meet the catch, but here it is met exactly."
        source.enter(
            "the F that is fixed or given by year",
            None,
            not (detailed or unfitted),
            instead=instead,
        )
        close = error <= _CLOSE_CATCH_SE or not control.fits_catch
        source.enter("the largest SE of catch", error, close, instead=instead)
    initial = source.enter("the initial F", source.lines(SHORT)).dismiss(Reason.COVERED)
    control.has_initial_f = any(line.values[2] > 0 for line in initial)


def _settle_phases(control: Control, data: Data, starter: Starter) -> None:
    """Find what a run estimates, given its last phase and any depletion survey."""
    last, delay = starter.last_phase, 0
    if (kind := control.setups.depletion_type) in (0, 1):  # R0 then has phase 1 to itself
        last, delay = min(last, 1) if kind == 1 else last, 1
    for one in control.parameters:
        one.estimated = one.phase > 0 and one.phase + delay <= last
    if delay:
        control.log_r0.estimated = last > 0
    for number, fleet in data.fleets.items():
        base = control.setups.fleets[number].q.base
        if base is not None and fleet.index_units == DEPLETION:
            base.estimated = False
    floating = [setup.q.base for setup in control.setups.fleets.values() if setup.q.floats]
    for one in control.parameters:
        one.estimated &= one not in floating
        counts = one.estimated or (starter.all_priors and one in floating)
        one.prior.dismiss(Reason.UNUSED, when=not counts)


def read_control(path: Path, data: Data, starter: Starter, ledger: Ledger) -> Control:
    """Read the control file that goes with this data."""
    source, control = Source(path, ledger), Control()
    read_biology(source, data, control)
    _recruitment(source, data, control)
    _fishing(source, data, control, starter)
    control.setups = read_setups(source, data, control.fits_catch)
    _settle_phases(control, data, starter)
    if all(one.prior.neutral or one.prior.reason for one in control.parameters):
        ledger.dismiss("priors", Reason.UNUSED)
    return control
