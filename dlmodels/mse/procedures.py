"""What a management procedure sees and returns, and a user's function as a procedure."""

import sys
import types
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import pandas as pd

from dlmodels.advice.control_rules import ControlRule
from dlmodels.base.errors import InputError, suggestion
from dlmodels.methods.model import Model


@dataclass(frozen=True, eq=False)
class ManagerData:
    """All that a procedure knows at the start of a year.

    Attributes:
        year: the year to set a catch limit for.
        catch: the reported catch of all fleets by year, up to the year before.
        indices: the observations so far, as `index, year, month, value, log_se, units`.
        last_limit: last year's limit; in the first year, the last reported catch.
    """

    year: int
    catch: pd.Series
    indices: pd.DataFrame
    last_limit: float


UserFunction = Callable[[ManagerData], Any]
"""A user's procedure. What it returns is checked."""


class Decision(NamedTuple):
    """The outcome of one use of a procedure.

    Attributes:
        limits: for this year and those that follow. The last holds until the next use.
        failure: why there are no limits, if there are none.
        estimates: what an assessment found, by quantity.
        status_year: the year that its estimate of `status` refers to.
        diagnostics: numbers that describe its run.
        memory: whatever the same replicate's next decision can start from.
    """

    limits: tuple[float, ...] = ()
    failure: str | None = None
    estimates: dict[str, float] = {}  # noqa: RUF012 (never changed)
    status_year: int | None = None
    diagnostics: dict[str, float] = {}  # noqa: RUF012
    memory: Any = None


class Procedure(Protocol):
    """A way to set catch limits from data."""

    @property
    def interval(self) -> int:
        """Years between its uses."""

    @property
    def model(self) -> Model | None:
        """That of its first assessment, if it makes any."""

    def decide(self, data: ManagerData, seed: int, memory: Any = None) -> Decision:
        """Set limits. `seed` differs between replicates and years; `memory` is the last use's."""


@dataclass(frozen=True)
class PerfectInformation:
    """A manager who knows the truth, and whose limit is caught exactly.

    It is not a `Procedure`, so that no procedure need ever be shown the true state.
    """

    buffer: float
    rule: ControlRule
    interval: ClassVar[int] = 1
    model: ClassVar[None] = None


@dataclass(frozen=True)
class UserProcedure:
    """A function from `ManagerData` to a limit, or to one for each coming year."""

    function: UserFunction
    interval: int
    model: ClassVar[None] = None

    def decide(self, data: ManagerData, seed: int, memory: Any = None) -> Decision:
        try:
            returned = self.function(data)
        except Exception as error:  # one replicate's failure must not end the study
            return Decision(failure=f"{type(error).__name__}: {error}")
        limits = np.atleast_1d(np.asarray(returned, object))
        numeric = all(np.asarray(x).dtype.kind in "fiu" and np.ndim(x) == 0 for x in limits)
        if not (limits.size and numeric and all(0 <= limit < np.inf for limit in limits)):
            return Decision(failure=f"It returned {returned!r:.60}, and not a catch of 0 or more.")
        return Decision(tuple(map(float, limits)))


@dataclass(frozen=True)
class FileFunction:
    """A function in a user's Python file. It carries the text, so other machines can run it."""

    path: str
    text: str = field(repr=False)
    name: str

    def __post_init__(self) -> None:
        self._function()

    def __call__(self, data: ManagerData) -> Any:
        return self._function()(data)

    def _function(self) -> UserFunction:
        names = _run_file(self.path, self.text)
        if not callable(names.get(self.name)):
            defined = [name for name in names if isinstance(names[name], types.FunctionType)]
            remedy = suggestion(self.name, defined) if defined else "Define it there."
            raise InputError(f"{self.path}: there is no function '{self.name}'. {remedy}")
        return names[self.name]


@cache
def _run_file(path: str, text: str) -> dict[str, Any]:
    module = types.ModuleType(f"dlmodels_procedure_{zlib.crc32(text.encode())}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    try:
        exec(compile(text, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(
            f"{path}: it does not run ({type(error).__name__}: {error}). Fix it."
        ) from None
    return vars(module)
