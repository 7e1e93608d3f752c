"""What is known from a data file."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.importing.synthesis.reading.ledger import Option

EQUILIBRIUM_YEAR = -999
SPAWNING, DEPLETION = 30, 34
"""The units of an index of spawning output, and of a depletion survey."""
FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
"""The kinds of fleet. The catch of a bycatch fleet is not fitted."""


@dataclass
class Fleet:
    """A fishery or a survey."""

    name: str
    kind: int
    in_numbers: bool
    timing: float
    """In 3.24, the share of the season that has passed. Negative is the whole season."""
    multiplied: bool = False
    index_units: int = 1
    error_type: Option[int] = field(init=False)

    @property
    def fishes(self) -> bool:
        return self.kind in (FISHERY, BYCATCH)


@dataclass
class Data:
    """A model's dimensions and data. Fleets are numbered from 1, as in the files."""

    path: Path
    old: bool
    """Whether it is in the format of 3.24."""
    years: range
    months: Float[np.ndarray, " season"]
    """The length of each season."""
    subseasons: int = 2
    """The parts of a season. A survey meets the lengths that fish have at the start of its part."""
    sexes: int = 2
    """-1 is one sex, of which the females spawn."""
    max_age: int = 0
    areas: int = 1
    fleets: dict[int, Fleet] = field(default_factory=dict)
    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`year, fleet, catch, se`."""
    observations: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`year, month, fleet, value, se`."""
    has_discards: bool = False
    edges: Float[np.ndarray, " bin"] = field(default_factory=lambda: np.zeros(0))
    first_data_bin: int = 0
    """Which of those bins, counted from 0, is the first that the length data cover."""
    compositions_weighted: bool = False
    """Whether parameters weight them, as the Dirichlet-multinomial's do."""
    read_whole: bool = False

    @property
    def sex_count(self) -> int:
        return abs(self.sexes)

    @property
    def season_starts(self) -> Float[np.ndarray, " season"]:
        """In months, with 1 for the start of the year."""
        return 1 + np.cumsum(self.months) - self.months

    @property
    def fishing_fleets(self) -> list[int]:
        return [number for number, fleet in self.fleets.items() if fleet.fishes]

    @property
    def positive_catch(self) -> pd.DataFrame:
        """The rows above zero, within the model's years."""
        return self.catch[self.catch["year"].isin(self.years) & (self.catch["catch"] > 0)]
