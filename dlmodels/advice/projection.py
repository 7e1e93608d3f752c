"""Catch limits year by year, and what follows from them.

A manager sets one catch without knowing which draw is true. So each year's limits come from the
medians, and that one catch is taken from every draw.
"""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from jaxtyping import Bool, Float

from dlmodels.advice.buffers import Buffer
from dlmodels.advice.control_rules import ControlRule
from dlmodels.advice.summary import AdviceSummary, AdviceYear, DecisionRow, Limits, Risks

RULE_STREAM = "control_rule"
STATES = {"low": (0.0, 0.25), "middle": (0.25, 0.75), "high": (0.75, 1.0)}
"""The share of the draws, in order of the chosen quantity, that makes each state of nature."""

Draws = Float[np.ndarray, " draw"]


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
    def status(self) -> Draws:
        """B/B0."""

    def catch_at(self, intensity: float) -> Draws:
        """This year's catch at `intensity` times the fishing that defines the OFL."""

    def after(self, catch: float) -> tuple["ProjectionState", Bool[np.ndarray, " draw"]]:
        """A year later, and the draws that could not supply all of `catch`."""

    def production(self) -> Float[np.ndarray, "draw status"]:
        """Equilibrium catch for some of the draws, on an even grid of status from 0 to 1."""


def project(
    policy: HarvestPolicy,
    start: ProjectionState,
    posterior: Mapping[str, Draws],
    decision_table: bool = True,
) -> AdviceSummary:
    """The `advice` of a summary. `start` holds the first draws of `posterior`, or all of them."""
    count = len(start.status)
    b0, msy = posterior["b0"][:count], posterior["msy"][:count]
    own_sigma = float(np.std(np.log(posterior["ofl"])))
    natures = (
        _states_of_nature(posterior[policy.states_of_nature][:count]) if decision_table else {}
    )
    years: list[AdviceYear] = []
    decisions: list[DecisionRow] = []
    for stream, catches in {RULE_STREAM: None, **policy.streams}.items():
        state = start
        for offset in range(policy.years):
            year, status = policy.first_year + offset, state.status
            if catches is None:
                if offset:
                    ofl = state.catch_at(1.0)
                    ofl = np.minimum(ofl, msy) if policy.cap_ofl_at_msy else ofl
                    now = _Year(ofl, status, status * b0)
                else:  # every draw, so that it agrees with the summary's quantities
                    names = ("ofl", "current_status", "current_biomass")
                    now = _Year(*(posterior[name] for name in names))
                limits = _limits(policy, state, year, own_sigma, now)
            catch = limits["acl"] if catches is None else catches[offset]
            if offset < len(policy.fixed_catches):
                catch = policy.fixed_catches[offset]
            state, short = state.after(catch)
            if catches is None:
                years.append({**limits, "catch": catch, **_risks(policy, catch, now, short)})
            overfished = status < policy.overfished_status - policy.tolerance
            decisions += [
                DecisionRow(
                    stream=stream,
                    year=year,
                    catch=catch,
                    state=name,
                    biomass=float(np.median(status[rows] * b0[rows])),
                    status=float(np.median(status[rows])),
                    probability_overfished=_share(overfished[rows]),
                    probability_catch_not_taken=_share(short[rows]),
                    state_value=value,
                )
                for name, (rows, value) in natures.items()
            ]
    return {
        "draws": count,
        "ofl_log_sd": own_sigma,
        "states_of_nature": policy.states_of_nature,
        "fixed_years": [row["year"] for row in years[: len(policy.fixed_catches)]],
        "years": years,
        "decision_table": decisions,
    }


class _Year(NamedTuple):
    ofl: Draws
    status: Draws
    biomass: Draws


def _states_of_nature(values: Draws) -> dict[str, tuple[np.ndarray, float]]:
    """The draws in each state, and their median."""
    order, states = np.argsort(values, kind="stable"), {}
    for name, (low, high) in STATES.items():
        rows = order[int(low * len(values)) : int(np.ceil(high * len(values)))]
        states[name] = rows, float(np.median(values[rows]))
    return states


def _share(condition: np.ndarray) -> float:
    return float(np.mean(condition))


def _limits(
    policy: HarvestPolicy, state: ProjectionState, year: int, own_sigma: float, now: _Year
) -> Limits:
    ofls, statuses = (np.quantile(values, [0.025, 0.5, 0.975]) for values in (now.ofl, now.status))
    buffer, ramp = policy.buffer.value(year, own_sigma), float(policy.rule.share(statuses[1]))

    def limit(*shares: tuple[float, bool]) -> float:
        of_fishing = np.prod([share for share, on_fishing in shares if on_fishing])
        of_catch = np.prod([share for share, on_fishing in shares if not on_fishing])
        if of_fishing < 1 and ofls[1] > 0:
            reduced, full = state.catch_at(float(of_fishing)), state.catch_at(1.0)
            of_catch *= np.median(reduced[full > 0] / full[full > 0])
        return float(ofls[1] * of_catch)

    return {
        "year": year,
        "ofl": float(ofls[1]),
        "ofl_q025": float(ofls[0]),
        "ofl_q975": float(ofls[2]),
        "buffer": buffer,
        "abc": limit((buffer, policy.buffer_on_fishing)),
        "acl": limit((buffer, policy.buffer_on_fishing), (ramp, policy.rule_on_fishing)),
        "biomass": float(np.median(now.biomass)),
        "status": float(statuses[1]),
        "status_q025": float(statuses[0]),
        "status_q975": float(statuses[2]),
    }


def _risks(policy: HarvestPolicy, catch: float, now: _Year, short: np.ndarray) -> Risks:
    ofl, status, _ = now
    return {
        "probability_overfishing": _share(catch > ofl * (1 + policy.tolerance)),
        "probability_below_target": _share(status < policy.target_status - policy.tolerance),
        "probability_overfished": _share(status < policy.overfished_status - policy.tolerance),
        "probability_catch_not_taken": _share(short),
    }
