"""The unit of work: one method managing one batch of one case."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

import jax

from dlmodels.execution.workers import WORKERS_LOST
from dlmodels.methods.policy import control_rule
from dlmodels.mse.assessments import build_assessment
from dlmodels.mse.cases import Case, Method
from dlmodels.mse.loop import Outcome, run_loop
from dlmodels.mse.names import BATCH
from dlmodels.mse.operating_model import OperatingModel
from dlmodels.mse.procedures import PerfectInformation, Procedure, UserProcedure
from dlmodels.results.summary import versions
from dlmodels.settings.resolver import Resolver

Managers = list[Procedure | PerfectInformation]

_MOST_PREPARED = 64
_prepared: OrderedDict[str, tuple[OperatingModel, Managers]] = OrderedDict()
_preparing = threading.Lock()


def _manager(case: Case, method: Method, model: OperatingModel) -> Procedure | PerfectInformation:
    if method.perfect_buffer is not None:
        stock = case.changed(f"method.{method.name}", method.changes)
        own = any("control_rule" in change["advice"] for change in method.changes)
        resolver = Resolver(stock.settings, stock.source, method.name)
        rule = control_rule(resolver, "none") if own else model.policy.rule
        return PerfectInformation(float(method.perfect_buffer), rule)
    if method.function is not None:
        return UserProcedure(method.function, method.interval or 1)
    return build_assessment(case, method, model.timeline)


def _refuse_float32(case: Case) -> None:
    places = {f"method.{method.name}": method.changes for method in case.methods}
    for place, changes in ({"operating_model": case.operating_changes} | places).items():
        if case.changed(place, changes).sections.model.precision == "float32":
            raise case.error("model.precision", "a closed loop needs float64. Remove it.")


def prepare(case: Case) -> tuple[OperatingModel, Managers]:
    """A case's operating model and procedures, built once in each process. It checks them all."""
    with _preparing, jax.enable_x64(True):
        if case.token not in _prepared:
            _refuse_float32(case)
            model = OperatingModel(case)
            _prepared[case.token] = model, [_manager(case, one, model) for one in case.methods]
            if len(_prepared) > _MOST_PREPARED:
                _prepared.popitem(last=False)
        return _prepared[case.token]


@dataclass(frozen=True, eq=False)
class Task:
    """It holds no compiled code, so it can be sent to another machine."""

    name: str
    """The numbers of its case, method and batch, each from 1."""
    case: Case
    method: int
    replicates: range

    def run(self, interrupt: Callable[[], None] = lambda: None) -> Outcome:
        """The outcome. A short last batch is run full, so that it compiles nothing new."""
        model, managers = prepare(self.case)
        full = range(self.replicates.start, self.replicates.start + BATCH)
        with jax.enable_x64(True):
            outcome = run_loop(model, managers[self.method], full, len(self.replicates), interrupt)
        return outcome | {"versions": versions()}

    def lost(self) -> Outcome:
        """Raise, since a study that lacked some replicates would be biased."""
        raise self.case.error(f"method.{self.case.methods[self.method].name}", WORKERS_LOST)


def list_tasks(cases: list[Case], replicates: int) -> list[Task]:
    """Every task, with the cases and methods taking turns so that time passes at an even rate."""
    return [
        Task(
            f"{number}-{method + 1}-{batch}",
            case,
            method,
            range(first, min(first + BATCH, replicates)),
        )
        for batch, first in enumerate(range(0, replicates, BATCH), start=1)
        for number, case in enumerate(cases, start=1)
        for method in range(len(case.methods))
    ]
