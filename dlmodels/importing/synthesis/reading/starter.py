"""The starter file, after the names of the data and control files."""

import math
from dataclasses import dataclass
from pathlib import Path

from dlmodels.importing.synthesis.reading.ledger import Ledger, Option, Reason
from dlmodels.importing.synthesis.reading.source import Source

# Lengths as rare as this hold too few fish to show in four figures of any result.
_HARMLESS_TOLERANCE = 1e-4
_LOOSEST_CRITERION = 0.01


@dataclass
class Starter:
    """The defaults are for a model that comes without one."""

    from_par: Option[int] | None = None
    last_phase: float = math.inf
    all_priors: bool = False
    """Whether the priors of parameters that are not estimated count too."""
    retrospective: int = 0
    """The last year whose observations are fitted, counted from the model's last."""


def _read(source: Source, starter: Starter) -> None:
    for kind in ("data", "control"):
        source.skip_line(f"the name of the {kind} file", Reason.CARRIED)
    starter.from_par = source.whole(
        "the switch to start from the .par file",
        neutral=0,
        instead="No such file fits the model, so the values are those of the control file.",
    )
    source.skip("the detail on screen", 1, Reason.OUTPUT)
    if source.whole("the detail of the report").dismiss(Reason.OUTPUT) == 3:
        while source.whole("a part of the report").dismiss(Reason.OUTPUT) != -999:
            pass
    source.skip("the switches for the checkup, trace and cumulative report", 3, Reason.OUTPUT)
    starter.all_priors = source.whole("the switch for priors of fixed parameters").take() > 0
    source.skip("the switch for soft bounds", 1, Reason.SEARCH)
    source.skip("the number of data files to write", 1, Reason.OUTPUT)
    starter.last_phase = source.whole("the last phase").take()
    source.skip("the burn-in and thinning of MCMC", 2, Reason.OUTPUT)
    source.skip("the jitter", 1, Reason.SEARCH)
    source.skip("the first and last years with SDs", 2, Reason.OUTPUT)
    source.skip(
        "the further years with SDs", source.count("the number of further years"), Reason.OUTPUT
    )
    criterion = source.number("the convergence criterion", instead="The status is met exactly.")
    criterion.dismiss(Reason.SEARCH, when=criterion.value <= _LOOSEST_CRITERION)
    starter.retrospective = source.whole("the retrospective year").take()
    source.skip("the first age of summary biomass", 1, Reason.OUTPUT)
    # A depletion survey is a share of B0 whatever this says, and status is never read from Bratio.
    source.skip("the basis of reported depletion, and its fraction", 2, Reason.OUTPUT)
    source.skip("the basis of reported SPR", 1, Reason.OUTPUT)
    if source.whole("the units of reported F").dismiss(Reason.OUTPUT) in (4, 5):
        source.skip("the ages of reported F", 2, Reason.OUTPUT)
    source.skip("the basis of reported F", 1, Reason.OUTPUT)
    if source.number("the detail of MCMC").dismiss(Reason.OUTPUT) in (999, 3.3):
        return
    tolerance = source.number("the tolerance of the age-length key (ALK)")
    tolerance.neutral = tolerance.value <= _HARMLESS_TOLERANCE
    if source.number("the seed").dismiss(Reason.SEARCH) == 3.3:
        return
    # From 3.30.24. It acts only through biology that varies with time, which has its own note.
    if source.number("the switch for benchmarks").dismiss(Reason.COVERED) != 3.3:
        source.number("the closing 3.30", neutral=3.3)


def read_starter(path: Path | None, ledger: Ledger) -> Starter:
    starter = Starter()
    if path is not None:
        source = Source(path, ledger)
        with source.may_end():
            _read(source, starter)
    return starter
