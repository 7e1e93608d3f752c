"""Catch limits year by year, and what follows from them.

A manager sets one catch without knowing which draw is true. So each year's limits come from the
medians, and that one catch is taken from every draw.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from dlmodels.advice.buffers import Buffer
from dlmodels.advice.control_rules import ControlRule

RULE_STREAM = "control_rule"
STATES = {"low": (0.0, 0.25), "middle": (0.25, 0.75), "high": (0.75, 1.0)}
"""The share of the draws, in order of the chosen quantity, that makes each state of nature."""

Row = dict[str, Any]


class HarvestPolicy(NamedTuple):
    """How limits are set, and what is reported."""

    first_year: int
    years: int
    rule: ControlRule
    buffer: Buffer
    rule_on_fishing: bool
    buffer_on_fishing: bool
    """With `rule_on_fishing`: whether the share scales fishing rather than catch."""
    cap_ofl_at_msy: bool
    target_status: float
    overfished_status: float
    fixed_catches: tuple[float, ...]
    streams: Mapping[str, tuple[float, ...]]
    states_of_nature: str
    tolerance: float = 1e-8
    """A status fixed at a threshold is met only to about this, and is not below it."""


class ProjectionState(Protocol):
    """Draws of a stock at the start of one year."""

    @property
    def status(self) -> np.ndarray:
        """B/B0."""

    def catch_at(self, intensity: float) -> np.ndarray:
        """This year's catch at `intensity` times the fishing that defines the OFL."""

    def after(self, catch: float) -> tuple["ProjectionState", np.ndarray]:
        """A year later, and the draws that could not supply all of `catch`."""


def project(
    plan: HarvestPolicy, start: ProjectionState, posterior: Mapping[str, np.ndarray]
) -> dict[str, Any]:
    """The `advice` of a summary. `start` holds the first draws of `posterior`, or all of them."""
    count = len(start.status)
    b0, msy = posterior["b0"][:count], posterior["msy"][:count]
    own_sigma = float(np.std(np.log(posterior["ofl"])))
    order = np.argsort(posterior[plan.states_of_nature][:count], kind="stable")
    states = {
        name: order[int(low * count) : int(np.ceil(high * count))]
        for name, (low, high) in STATES.items()
    }
    values = posterior[plan.states_of_nature]
    state_values = {name: float(np.median(values[rows])) for name, rows in states.items()}
    years, decisions = [], []
    for stream, catches in {RULE_STREAM: None, **plan.streams}.items():
        outlook = start
        for offset in range(plan.years):
            year, status = plan.first_year + offset, outlook.status
            if catches is None:
                ofl = outlook.catch_at(1.0)
                ofl = np.minimum(ofl, msy) if plan.cap_ofl_at_msy else ofl
                # The first year has every draw, so that it agrees with the summary's quantities.
                now = (posterior["ofl"], posterior["current_status"], posterior["current_biomass"])
                now = (ofl, status, status * b0) if offset else now
                row = _limits(plan, outlook, year, own_sigma, *now)
            catch = row["acl"] if catches is None else catches[offset]
            catch = plan.fixed_catches[offset] if offset < len(plan.fixed_catches) else catch
            outlook, short = outlook.after(catch)
            if catches is None:
                years.append(row | {"catch": catch} | _risks(plan, catch, *now[:2], short))
            decisions += [
                {
                    "stream": stream,
                    "year": year,
                    "catch": catch,
                    "state": name,
                    "biomass": float(np.median(status[rows] * b0[rows])),
                    "status": float(np.median(status[rows])),
                    "probability_overfished": _share(
                        status[rows] < plan.overfished_status - plan.tolerance
                    ),
                    "probability_catch_not_taken": _share(short[rows]),
                    "state_value": state_values[name],
                }
                for name, rows in states.items()
            ]
    return {
        "draws": count,
        "ofl_log_sd": own_sigma,
        "states_of_nature": plan.states_of_nature,
        "fixed_years": [row["year"] for row in years[: len(plan.fixed_catches)]],
        "years": years,
        "decision_table": decisions,
    }


def _share(condition: np.ndarray) -> float:
    return float(np.mean(condition))


def _limits(
    plan: HarvestPolicy,
    outlook: ProjectionState,
    year: int,
    own_sigma: float,
    ofl: np.ndarray,
    status: np.ndarray,
    biomass: np.ndarray,
) -> Row:
    ofls, statuses = (np.quantile(values, [0.025, 0.5, 0.975]) for values in (ofl, status))
    buffer, ramp = plan.buffer.value(year, own_sigma), float(plan.rule.share(statuses[1]))

    def limit(*shares: tuple[float, bool]) -> float:
        of_fishing = np.prod([share for share, on_fishing in shares if on_fishing])
        of_catch = np.prod([share for share, on_fishing in shares if not on_fishing])
        if of_fishing < 1 and ofls[1] > 0:
            reduced, full = outlook.catch_at(float(of_fishing)), outlook.catch_at(1.0)
            of_catch *= np.median(reduced[full > 0] / full[full > 0])
        return float(ofls[1] * of_catch)

    return {
        "year": year,
        "ofl": float(ofls[1]),
        "ofl_q025": float(ofls[0]),
        "ofl_q975": float(ofls[2]),
        "buffer": buffer,
        "abc": limit((buffer, plan.buffer_on_fishing)),
        "acl": limit((buffer, plan.buffer_on_fishing), (ramp, plan.rule_on_fishing)),
        "biomass": float(np.median(biomass)),
        "status": float(statuses[1]),
        "status_q025": float(statuses[0]),
        "status_q975": float(statuses[2]),
    }


def _risks(
    plan: HarvestPolicy, catch: float, ofl: np.ndarray, status: np.ndarray, short: np.ndarray
) -> Row:
    return {
        "probability_overfishing": _share(catch > ofl * (1 + plan.tolerance)),
        "probability_below_target": _share(status < plan.target_status - plan.tolerance),
        "probability_overfished": _share(status < plan.overfished_status - plan.tolerance),
        "probability_catch_not_taken": _share(short),
    }
