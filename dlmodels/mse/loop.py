"""The closed loop: one procedure managing one batch of replicates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.mse.deviates import replicate_stream
from dlmodels.mse.operating_model import OperatingModel
from dlmodels.mse.procedures import Decision, ManagerData, PerfectInformation, Procedure
from dlmodels.mse.timeline import INDEX_COLUMNS

Outcome = dict[str, Any]
"""A batch as JSON holds it. `replicates` and `assessments` are lists of records. Each of `series`
is [replicate, year]: `status` for every year and one more, and the rest for those of management."""

_SERIES = ("limit", "catch", "true_ofl", "catch_at_fmsy")
_KEPT = ("b0", "msy", "fmsy", "bmsy_over_b0", "natural_mortality", "steepness", "status")


class _Batch:
    """What has happened so far in each replicate."""

    def __init__(self, model: OperatingModel, replicates: range) -> None:
        self.model, self.timeline, self.replicates = model, model.timeline, replicates
        self.past = model.simulate_history(replicates)
        self.state = self.past.state
        count, history, years = len(replicates), self.timeline.history, model.case.years
        self.status = np.pad(self.past.status, [(0, 0), (0, years)])
        self.series = {name: np.zeros((count, years)) for name in _SERIES}
        self.reported = np.pad(model.history_catch, (0, years)) * self.past.deviates.reporting
        self.factors = model.observation_factors(self.past)
        self.index = self.past.abundance * self.factors
        if self.timeline.schedule is not None:
            self.index = np.where(self.timeline.real, self.timeline.schedule["value"], self.index)
        self.alive = np.ones(count, bool)
        self.last_limit = self.reported[:, history - 1].copy()

    def data(self, place: int, row: int) -> ManagerData:
        """Copies of what one replicate's manager knows at the start of the year of this row."""
        years, schedule = self.timeline.years, self.timeline.schedule
        catch = pd.Series(self.reported[place, :row], pd.Index(years[:row], name="year"), copy=True)
        if schedule is None:
            indices = pd.DataFrame(columns=INDEX_COLUMNS)
        else:
            seen = self.timeline.seen(years[row])
            indices = schedule[seen].assign(value=self.index[place, seen]).reset_index(drop=True)
        return ManagerData(
            int(years[row]), catch.rename("catch"), indices, float(self.last_limit[place])
        )

    def advance(self, row: int, limit: Float[np.ndarray, " replicate"], exact: bool) -> None:
        """Fish to `limit` in the year of this row: with its errors, unless it is `exact`."""
        deviates = self.past.deviates
        wanted = (
            limit if exact else limit * deviates.implementation[:, row] / deviates.reporting[:, row]
        )
        ofl = self.state.ruled_ofl(self.model.ofl_rule)
        following, taken, supplied, measured = self.model.fish(
            self.past, self.state, row, wanted * self.alive
        )
        for name, values in zip(_SERIES, (limit, taken, ofl, self.state.ofl), strict=True):
            self.series[name][:, row - self.timeline.history] = values * self.alive
        for observation, abundance in measured.items():
            if not self.timeline.real[observation]:
                self.index[:, observation] = abundance * self.factors[:, observation]
        self.reported[:, row], self.last_limit = taken * deviates.reporting[:, row], limit
        self.alive &= supplied & (following.status >= self.model.collapse_status)
        self.state, self.status[:, row + 1] = following, following.status * self.alive

    def true_values(self, place: int, status_year: int) -> dict[str, float]:
        """What an assessment made now is trying to estimate."""
        true = {name: float(values[place]) for name, values in self.past.parameters.items()}
        status = float(self.state.status[place])
        return true | {
            "natural_mortality_male": true.get("natural_mortality_male", true["natural_mortality"]),
            "fmsy_over_m": true["fmsy"] / true["natural_mortality"],
            "status": float(self.status[place, status_year - self.timeline.years[0]]),
            "current_status": status,
            "current_biomass": status * true["b0"],
            "ofl": float(self.state.ofl[place]),
        }


def _record(batch: _Batch, place: int, year: int, decision: Decision) -> dict[str, Any]:
    record: dict[str, Any] = {
        "replicate": batch.replicates[place] + 1,
        "year": year,
        "failure": decision.failure,
    }
    if decision.status_year is not None:
        true = batch.true_values(place, decision.status_year)
        for name in decision.estimates.keys() & true.keys():
            record |= {name: decision.estimates[name], f"true_{name}": true[name]}
    return dict(sorted(record.items())) | decision.diagnostics


def run_loop(
    model: OperatingModel,
    manager: Procedure | PerfectInformation,
    replicates: range,
    wanted: int,
    interrupt: Callable[[], None] = lambda: None,
) -> Outcome:
    """Manage the first `wanted` of `replicates`. It needs float64.

    After a failed assessment the last limit holds until the next. A collapsed stock is not
    assessed or fished.
    """
    batch, history = _Batch(model, replicates), model.timeline.history
    planned = np.zeros((len(replicates), model.case.years))
    records, memories = [], [None] * len(replicates)
    for offset, year in enumerate(model.timeline.years[history:].tolist()):
        if isinstance(manager, PerfectInformation):
            limit = manager.buffer * batch.state.ruled_ofl(manager.rule)
            batch.advance(history + offset, np.array(limit), exact=True)
            continue
        if offset % manager.interval == 0:
            for place in np.flatnonzero(batch.alive[:wanted]).tolist():
                interrupt()
                stream = replicate_stream(model.case.seed, replicates[place], "assessment", offset)
                data = batch.data(place, history + offset)
                decision = manager.decide(data, int(stream.integers(2**62)), memories[place])
                memories[place] = decision.memory
                limits = decision.limits or (data.last_limit,)
                coming = np.minimum(np.arange(model.case.years - offset), len(limits) - 1)
                planned[place, offset:] = np.array(limits)[coming]
                records.append(_record(batch, place, year, decision))
        batch.advance(history + offset, planned[:, offset].copy(), exact=False)
    truths = {name: batch.past.parameters[name] for name in _KEPT}
    table = pd.DataFrame(
        {"replicate": np.add(replicates, 1), **truths, "histories": batch.past.attempts}
    )
    series = {"status": batch.status} | batch.series
    return {
        "replicates": table[:wanted].to_dict("records"),
        "series": {name: values[:wanted].tolist() for name, values in series.items()},
        "assessments": records,
    }
