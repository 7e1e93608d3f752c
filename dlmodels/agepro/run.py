"""One call from an AGEPRO input file to its projection."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float

from dlmodels.advice.search import largest_allowed
from dlmodels.agepro.paths import Outcomes, Paths
from dlmodels.agepro.reading.file import read_agepro
from dlmodels.agepro.result import Projection
from dlmodels.agepro.scenario import BIOMASSES, Harvest, PStar, Rebuilding, Scenario
from dlmodels.agepro.summary import (
    ProjectionSummary,
    PStarCatch,
    PStarOutcome,
    Quantities,
    RebuildingOutcome,
)
from dlmodels.base.errors import InputError, require_whole
from dlmodels.dynamics.cohorts import MOST_FISHING
from dlmodels.results.summary import QUANTILES, SUMMARY_FORMAT, statistics, versions
from inference.devices import map_threads

QUANTITIES = (*BIOMASSES, "catch", "landings", "discards", "fishing", "recruits")
_AGEPRO_QUANTILES = {"q01": 0.01, "q05": 0.05, "q10": 0.1, "q90": 0.9, "q95": 0.95, "q99": 0.99}


def _scaled(scenario: Scenario, rows: Bool[np.ndarray, " year"]) -> Callable[[float], Harvest]:
    """The harvest with the total in these years replaced, keeping the fleets' shares."""
    shares = scenario.harvest / np.where(rows, scenario.harvest.sum(axis=1), 1)[:, None]
    return lambda total: np.where(rows[:, None], total * shares, scenario.harvest)


def _rebuild(
    scenario: Scenario, aim: Rebuilding, paths: Paths
) -> tuple[Harvest, RebuildingOutcome]:
    """The harvest at the highest F that meets the target, or at none if no F does."""
    years = scenario.years
    harvest = _scaled(scenario, (years > years[0]) & (years <= aim.year) & ~scenario.is_quota)

    def chance(fishing: float) -> float:
        reached = paths.run(harvest(fishing))[aim.measure][aim.year - years[0]]
        return float(np.mean(reached >= aim.target))

    fishing = largest_allowed(lambda f: f <= MOST_FISHING and chance(f) >= aim.probability, 0.125)
    outcome = aim._asdict() | {"fishing": fishing, "achieved": chance(fishing or 0)}
    return harvest(fishing or 0), cast(RebuildingOutcome, outcome)


def _p_star(scenario: Scenario, aim: PStar, paths: Paths) -> tuple[Harvest, PStarOutcome]:
    """The harvest with the last chance's catch, as AGEPRO leaves it."""
    row, harvest = aim.year - scenario.years[0], _scaled(scenario, scenario.years == aim.year)

    def catch_at(probability: float) -> float:
        def allowed(catch: float) -> bool:
            found = paths.run(harvest(catch))
            over = (found["fishing"][row] > aim.fishing) | found["short"][row]
            return bool(np.mean(over) <= probability)

        return largest_allowed(allowed, float(scenario.harvest[row].sum())) or 0.0

    rows: list[PStarCatch] = [
        {"probability": chance, "catch": catch_at(chance)} for chance in aim.probabilities
    ]
    return harvest(rows[-1]["catch"]), {"year": aim.year, "fishing": aim.fishing, "catches": rows}


def _describe(
    scenario: Scenario, values: Float[np.ndarray, "year path"], **labels: object
) -> pd.DataFrame:
    """A row for each year."""
    levels = dict(sorted((QUANTILES | _AGEPRO_QUANTILES).items(), key=lambda item: item[1]))
    if scenario.percentile:
        levels["percentile"] = scenario.percentile / 100
    return pd.DataFrame({**labels, "year": scenario.years, **statistics(values.T, levels)})


def _tables(scenario: Scenario, found: Outcomes) -> dict[str, pd.DataFrame]:
    def described(label: str, arrays: Mapping[Any, np.ndarray]) -> list[pd.DataFrame]:
        return list(
            map_threads(lambda key: _describe(scenario, arrays[key], **{label: key}), arrays)
        )

    quantities = {name: found[name] for name in QUANTITIES if name in found}
    parts = {"quantities": described("quantity", quantities)}
    if scenario.harvest.shape[1] > 1:
        by_fleet = enumerate(found["fleet_catch"].swapaxes(0, 1), start=1)
        parts["fleet_catch"] = described("fleet", dict(by_fleet))
    if scenario.report_numbers:
        by_age = zip(scenario.ages, found["numbers"].swapaxes(0, 1), strict=True)
        parts["numbers_at_age"] = described("age", dict(by_age))
    for name, limit in scenario.thresholds.items():
        above = found[name] > limit
        row = {"quantity": name, "threshold": limit, "year": scenario.years}
        row |= {"probability_above": above.mean(axis=1)}
        row |= {"probability_ever_above": np.logical_or.accumulate(above).mean(axis=1)}
        parts.setdefault("thresholds", []).append(pd.DataFrame(row))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def project(path: str | os.PathLike[str], *, seed: int = 0) -> Projection:
    """Run the stochastic projection in an AGEPRO input file. Biomass and catch are in tonnes.

    Args:
        path: the input file. The files that it names are looked for beside it.
        seed: in place of the file's, whose generator is not used.

    Raises:
        InputError: for bad input, and by name for any option that is not supported.
    """
    require_whole("seed", seed, 0)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: got {type(path).__name__}. Give the name of an AGEPRO input file.")
    scenario = read_agepro(Path(path))
    paths, harvest, warnings = Paths(scenario, int(seed)), scenario.harvest, list(scenario.notes)
    rebuilding = p_star = None
    if scenario.rebuilding:
        harvest, rebuilding = _rebuild(scenario, scenario.rebuilding, paths)
        if rebuilding["fishing"] is None:
            warnings.append("The rebuilding target is missed even at an F of 0, which is shown.")
        if not scenario.is_quota[0] and scenario.harvest[0].any():
            warnings.append(
                f"The harvest of {scenario.years[0]} is an F. AGEPRO does not fish that year while "
                "it seeks the rebuilding F, so it finds a higher one, which misses the target. "
                "Here the year is fished throughout."
            )
    if scenario.p_star:
        harvest, p_star = _p_star(scenario, scenario.p_star, paths)
    found = paths.run(harvest)
    found["catch"] = found["fleet_catch"].sum(axis=1)
    if short := int(found["short"].any(axis=0).sum()):
        warnings.append(
            f"{short:,} of {paths.count:,} paths cannot supply a quota, and take what an F of "
            f"{MOST_FISHING:g} gives. AGEPRO keeps such paths too, but lets F rise to 5."
        )
    tables = _tables(scenario, found)
    quantities = {
        name: rows.drop(columns="quantity").to_dict("records")
        for name, rows in tables["quantities"].groupby("quantity", sort=False)
    }
    summary: ProjectionSummary = {
        "format": SUMMARY_FORMAT,
        "name": scenario.name,
        "units": "t",
        "paths": paths.count,
        "short_paths": short,
        "seed": int(seed),
        **cast(Quantities, quantities),
        "thresholds": tables.get("thresholds", pd.DataFrame()).to_dict("records"),
        "rebuilding": rebuilding,
        "p_star": p_star,
        "percentile": scenario.percentile,
        "warnings": warnings,
        "versions": versions(),
        "command": f"dlmodels project inputs/agepro.inp --seed {seed}",
    }
    inputs = {f"inputs/{name}": content for name, content in scenario.files.items()}
    return Projection(summary, tables, inputs)
