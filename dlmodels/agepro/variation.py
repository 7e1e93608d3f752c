"""The random schedules of many paths, at the cost of reading memory.

Drawing each weight, M, maturity and selectivity afresh takes many times longer than the
projection itself. So each distribution is tabulated once, at evenly spaced chances in a random
order. For a block of paths, each entry of each schedule reads its table from a random place,
as in Latin hypercube sampling.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int
from scipy.special import ndtr, ndtri

from dlmodels.agepro.scenario import LognormalSchedule, Scenario
from dlmodels.base.lognormal import log_sd_of_cv

TABLE_LENGTH = 4096


class ScheduleRows(NamedTuple):
    """Where one schedule lies among the rows."""

    name: str
    first: int
    fleets: int


class Variation(NamedTuple):
    """The distinct schedules lie one after another, each with a row of ages for each fleet."""

    tables: Float[np.ndarray, "distribution place"]
    """Each has its start repeated at its end, so that reads need not wrap."""
    which: Int[np.ndarray, "year row age"]
    """The distribution of each entry."""
    yearly: Bool[np.ndarray, " row"]
    rows: tuple[ScheduleRows, ...]

    def places(
        self, generator: np.random.Generator, blocks: int
    ) -> Int[np.ndarray, "block year row age"]:
        """Where each block starts to read."""
        places = generator.integers(TABLE_LENGTH, size=(blocks, *self.which.shape), dtype=np.int32)
        return np.where(self.yearly[:, None], places, places[:, :1])


def tabulate(scenario: Scenario, generator: np.random.Generator, block: int) -> Variation:
    """Tables from which `block` paths can be read at once."""
    cells, yearly, first, rows = [], list[bool](), {}, []
    uncertain = {
        name: one for name, one in scenario.schedules.items() if isinstance(one, LognormalSchedule)
    }
    # Something must be tabulated, even if every schedule comes from a file.
    unused = LognormalSchedule(
        np.ones((len(scenario.years), 1, len(scenario.ages))), np.zeros(1), 1, False
    )
    for name, schedule in (uncertain or {"unused": unused}).items():
        fleets = schedule.mean.shape[1]
        if id(schedule) not in first:
            first[id(schedule)] = len(yearly)
            yearly += [schedule.yearly] * fleets
            cells.append(
                np.stack(np.broadcast_arrays(schedule.mean, schedule.cv, schedule.most), axis=-1)
            )
        rows.append(ScheduleRows(name, first[id(schedule)], fleets))
    entries = np.concatenate(cells, axis=1)
    distinct, which = np.unique(entries.reshape(-1, 3), axis=0, return_inverse=True)
    mean, cv, most = distinct.T[:, :, None]
    spread = log_sd_of_cv(cv)
    with np.errstate(divide="ignore", invalid="ignore"):
        below = np.where(spread * mean > 0, ndtr(np.log(most / mean) / spread + spread / 2), 1)
    chances = np.resize(generator.permutation(TABLE_LENGTH) + 0.5, TABLE_LENGTH + block)
    kinds, kind = np.unique(below, return_inverse=True)
    scores = ndtri(kinds[:, None] * chances / TABLE_LENGTH)[kind.ravel()]
    tables = mean * np.exp(spread * scores - spread**2 / 2)
    which = which.reshape(entries.shape[:3]).astype(np.int32)
    return Variation(tables, which, np.array(yearly), tuple(rows))
