"""From a stock's life history, fleets and indices to vectors at age."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from jax import Array
from jaxtyping import Float, Int

from dlmodels.base.errors import suggestion
from dlmodels.dynamics.catch_equations import Fleets
from dlmodels.dynamics.curves import Curve
from dlmodels.dynamics.life_history import LifeHistory
from dlmodels.methods.biology.curves import Grid, build_curve, form_of, vector_at_age
from dlmodels.methods.biology.life_history import build_life_history
from dlmodels.methods.inputs import StockResolver
from dlmodels.priors.distributions import Prior, rough_median
from inference.batching import RUN_ONCE
from inference.compiled.program import compiled

_MATURITY = ("biology", "maturity")

_selected = compiled(options=RUN_ONCE)(LifeHistory.selected)


@compiled(options=RUN_ONCE)
def _at_age(life: LifeHistory) -> tuple[Array, Array, Array]:
    maturing = life._replace(first_selected_age=life.first_mature_age)
    return life.spawning_output(), life.weight(), maturing.selected(life.maturity, 0.0)[0][0]


class Surveys(NamedTuple):
    """What the observations of one table see."""

    weight: Float[Any, "observation sex age"]
    """What one living fish adds to the abundance that is measured."""
    by_year: Int[Any, "year place"]
    """The observations of each year, filled up with -1."""
    place: Int[Any, " observation"]
    """Its place in its year."""


class Schedules:
    """One stock's vectors at age. Sexes that are alike in every way run as one, twice as fast."""

    def __init__(self, resolver: StockResolver, priors: dict[str, Prior]) -> None:
        self.resolver = resolver
        life, grid = build_life_history(resolver, rough_median(priors["natural_mortality"]))
        if "natural_mortality_male" in priors and len(life.sexes) == 1:
            life = life._replace(sexes=life.sexes * 2)
        self.life: LifeHistory = life
        self.grid: Grid = grid
        output, self.weight, self.maturity = map(np.asarray, _at_age(life))
        self._check_reach(_MATURITY, self.maturity, "mature")
        source: tuple[str, ...] = ("biology", "spawning_output_at_age")
        if resolver.given(*source) is None:
            source = ("biology", "fecundity") if resolver.given("biology", "fecundity") else ()
        else:
            output = vector_at_age(resolver, source, grid.max_age)
            output[: int(life.first_mature_age)] = 0
        if not (np.isfinite(output).all() and output.max() > 0 and output.min() >= 0):
            raise resolver.error(
                source or ("biology",),
                "spawning output must be positive at some age and negative at none. Check the "
                "fecundity, weight and first_mature_age.",
            )
        female_share = len(life.sexes) / resolver.given("biology", "sexes")
        self.spawning_output = female_share * output

    def _check_reach(self, path: tuple[str, ...], shares: np.ndarray, verb: str) -> None:
        if not shares.max() > 0.01:
            raise self.resolver.error(
                path,
                f"under 1% of the fish are {verb} at every age. Check that lengths are in one "
                "unit throughout, and that ages are within max_age.",
            )
        if shares.max() < 0.5:
            self.resolver.warnings.append(
                f"By {'.'.join(path)}, at most {shares.max():.0%} of any age is {verb} (under "
                "50%). Check the curve against the growth."
            )

    def selectivity_path(self, *owner: str) -> tuple[str, ...]:
        """Where the curve of a fleet or index is, after following every `same_as`."""
        resolver, visited = self.resolver, []
        fleets = list(resolver.stock.catch_by_fleet.columns)
        path = (*owner, "selectivity")
        while path not in visited:
            visited.append(path)
            if resolver.given(*path) is None:
                path = ("model", "selectivity")
                resolver.option(*path, default={"same_as": "maturity"})
            elif form_of(resolver, path) != "same_as":
                return path
            elif (name := resolver.given(*path, "same_as")) == "maturity":
                return _MATURITY
            elif name in fleets:
                path = ("fleet", name, "selectivity")
            else:
                choices = suggestion(name, ["maturity", *fleets])
                raise resolver.error(path, f"there is no fleet '{name}'. {choices}")
        raise resolver.error(path, "same_as leads in a circle. Give one of these a curve.")

    def selected(
        self, path: tuple[str, ...], fraction: float
    ) -> tuple[Float[np.ndarray, "sex age"], Float[np.ndarray, "sex age"]]:
        """The numbers and weight that the curve at `path` selects."""
        curve: Curve = build_curve(self.resolver, path, self.grid)
        numbers, weight = map(np.asarray, _selected(self.life, curve, fraction))
        if path != _MATURITY and fraction == 0.5:
            self._check_reach(path, numbers, "selected")
        if not weight.max() > 0:
            raise self.resolver.error(path, "it selects no fish that has a weight. Check both.")
        return numbers, weight

    def gear(self) -> tuple[Fleets, Float[np.ndarray, "year gear"]]:
        """The gears and their catch. Fleets that share a curve are one gear."""
        table = self.resolver.stock.catch_by_fleet
        fleets: dict[tuple[str, ...], list[str]] = {}
        for fleet in table.columns[table.any()]:
            fleets.setdefault(self.selectivity_path("fleet", fleet), []).append(fleet)
        gear = Fleets(
            *map(np.stack, zip(*(self.selected(path, 0.5) for path in fleets), strict=True))
        )
        self.resolver.groups["at_age"] = xr.Dataset(
            {
                "maturity": ("age", self.maturity),
                "weight": (("sex", "age"), self.weight),
                "selectivity": (("gear", "sex", "age"), gear.selectivity),
            },
            {
                "age": np.arange(len(self.maturity)),
                "sex": ["female", "male"] if len(self.weight) == 2 else ["all"],
                "gear": [", ".join(names) for names in fleets.values()],
            },
        )
        return gear, np.column_stack([table[names].sum(axis=1) for names in fleets.values()])

    def surveys(self, table: pd.DataFrame, observation_count: int, year_count: int) -> Surveys:
        """What each observation sees, with the padding of the observations and of the years."""
        weight = np.zeros((observation_count, *self.weight.shape))
        for (name, month, units), rows in table.groupby(["index", "month", "units"]):
            if units == "spawning_output":
                weight[rows.index, 0] = self.spawning_output
            else:
                path = self.selectivity_path("index", name)
                numbers, biomass = self.selected(path, (month - 1) / 12)
                weight[rows.index] = biomass if units == "biomass" else numbers
        place = table.groupby("year").cumcount().to_numpy()
        by_year = np.full((year_count + 1, max(table["index"].nunique(), place.max() + 1)), -1)
        by_year[table["year"] - self.resolver.years.start, place] = table.index
        return Surveys(weight, by_year, np.pad(place, (0, observation_count - len(table))))
