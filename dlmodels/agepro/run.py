"""One call from an AGEPRO input file to its projection."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.advice.search import largest_allowed
from dlmodels.agepro.paths import Paths
from dlmodels.agepro.reading.file import read_agepro
from dlmodels.agepro.scenario import BIOMASSES, Scenario
from dlmodels.base.errors import InputError, require_whole
from dlmodels.dynamics.cohorts import MOST_FISHING
from dlmodels.results.legacy import TabledResult
from dlmodels.results.summary import QUANTILES, statistics, versions
from inference.devices import map_threads

PROJECTION_FORMAT = 1
QUANTITIES = (*BIOMASSES, "catch", "landings", "discards", "fishing", "recruits")
_AGEPRO_QUANTILES = {"q01": 0.01, "q05": 0.05, "q10": 0.1, "q90": 0.9, "q95": 0.95, "q99": 0.99}


@dataclass(frozen=True, eq=False, repr=False)
class Projection(TabledResult):
    """What `project` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"quantities"`.
    """

    _kind = "projection"

    def _report(self) -> str:
        from dlmodels.agepro.figures import projection_html  # Matplotlib is slow to import

        return projection_html(self)

    def __repr__(self) -> str:
        table = self.tables["quantities"].pivot_table("median", "year", "quantity", sort=False)
        return f"{self.summary['name']}: medians\n{table.to_string(float_format='{:.4g}'.format)}"


def _scaled(scenario: Scenario, rows: np.ndarray) -> Callable[[float], np.ndarray]:
    """The harvest with the total in these years replaced, keeping the fleets' shares."""
    shares = scenario.harvest / np.where(rows, scenario.harvest.sum(axis=1), 1)[:, None]
    return lambda total: np.where(rows[:, None], total * shares, scenario.harvest)


def _rebuild(scenario: Scenario, paths: Paths) -> tuple[np.ndarray, dict[str, Any]]:
    """The harvest at the highest F that meets the target, or at none if no F does."""
    aim, years = scenario.rebuilding, scenario.years
    assert aim is not None
    harvest = _scaled(scenario, (years > years[0]) & (years <= aim.year) & ~scenario.is_quota)

    def chance(fishing: float) -> float:
        reached = paths.run(harvest(fishing))[aim.measure][aim.year - years[0]]
        return float(np.mean(reached >= aim.target))

    fishing = largest_allowed(lambda f: f <= MOST_FISHING and chance(f) >= aim.probability, 0.125)
    found = {"fishing": fishing, "achieved": chance(fishing or 0)}
    return harvest(fishing or 0), aim._asdict() | found


def _p_star(scenario: Scenario, paths: Paths) -> tuple[np.ndarray, dict[str, Any]]:
    """The harvest with the last chance's catch, as AGEPRO leaves it."""
    aim = scenario.p_star
    assert aim is not None
    row, harvest = aim.year - scenario.years[0], _scaled(scenario, scenario.years == aim.year)

    def catch_at(probability: float) -> float:
        def allowed(catch: float) -> bool:
            found = paths.run(harvest(catch))
            over = (found["fishing"][row] > aim.fishing) | found["short"][row]
            return bool(np.mean(over) <= probability)

        return largest_allowed(allowed, float(scenario.harvest[row].sum())) or 0.0

    rows = [{"probability": chance, "catch": catch_at(chance)} for chance in aim.probabilities]
    return harvest(rows[-1]["catch"]), {"year": aim.year, "fishing": aim.fishing, "catches": rows}


def _describe(scenario: Scenario, values: np.ndarray, **labels: Any) -> pd.DataFrame:
    """A row for each year of [year, path]."""
    levels = dict(sorted((QUANTILES | _AGEPRO_QUANTILES).items(), key=lambda item: item[1]))
    levels |= {"percentile": scenario.percentile / 100} if scenario.percentile else {}
    return pd.DataFrame({**labels, "year": scenario.years, **statistics(values.T, levels)})


def _tables(scenario: Scenario, found: dict[str, np.ndarray]) -> dict[str, pd.DataFrame]:
    def described(label: str, names: Iterable[Any], arrays: Iterable[Any]) -> list[pd.DataFrame]:
        pairs = zip(names, arrays, strict=False)
        return list(map_threads(lambda one: _describe(scenario, one[1], **{label: one[0]}), pairs))

    quantities = [name for name in QUANTITIES if name in found]
    parts = {"quantities": described("quantity", quantities, map(found.get, quantities))}
    if scenario.harvest.shape[1] > 1:
        parts["fleet_catch"] = described("fleet", count(1), found["fleet_catch"].swapaxes(0, 1))
    if scenario.report_numbers:
        parts["numbers_at_age"] = described("age", scenario.ages, found["numbers"].swapaxes(0, 1))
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
        harvest, rebuilding = _rebuild(scenario, paths)
        if rebuilding["fishing"] is None:
            warnings.append("The rebuilding target is missed even at an F of 0, which is shown.")
        if not scenario.is_quota[0] and scenario.harvest[0].any():
            warnings.append(
                f"The harvest of {scenario.years[0]} is an F. AGEPRO does not fish that year while "
                "it seeks the rebuilding F, so it finds a higher one, which misses the target. "
                "Here the year is fished throughout."
            )
    if scenario.p_star:
        harvest, p_star = _p_star(scenario, paths)
    found = paths.run(harvest)
    found["catch"] = found["fleet_catch"].sum(axis=1)
    if short := int(found["short"].any(axis=0).sum()):
        warnings.append(
            f"{short:,} of {paths.count:,} paths cannot supply a quota, and take what an F of "
            f"{MOST_FISHING:g} gives. AGEPRO keeps such paths too, but lets F rise to 5."
        )
    tables = _tables(scenario, found)
    by_quantity = tables["quantities"].groupby("quantity", sort=False)
    summary = {
        "format": PROJECTION_FORMAT,
        "name": scenario.name,
        "units": "t",
        "paths": paths.count,
        "short_paths": short,
        "seed": int(seed),
        **{name: rows.drop(columns="quantity").to_dict("records") for name, rows in by_quantity},
        "thresholds": tables.get("thresholds", pd.DataFrame()).to_dict("records"),
        "rebuilding": rebuilding,
        "p_star": p_star,
        "percentile": scenario.percentile,
        "warnings": warnings,
        "versions": versions(),
        "command": f"dlmodels project inputs/agepro.inp --seed {seed}",
    }
    return Projection(summary, tables, {f"inputs/{n}": data for n, data in scenario.files.items()})
