"""What is known from a control file."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dlmodels.importing.synthesis.reading.control_fleets import Setups
from dlmodels.importing.synthesis.reading.parameters import Parameter
from dlmodels.importing.synthesis.reading.source import Option


class Sex(NamedTuple):
    """The parameters of one sex, in the first growth pattern."""

    mortality: list[Parameter]
    growth: list[Parameter]
    """The two lengths, the growth rate and the two spreads."""
    weight: list[Parameter]


@dataclass
class Control:
    """What is known from the control file."""

    unsupported: list[str] = field(default_factory=list)
    """What rules out its growth and maturity."""
    patterns: int = 1
    distribution_count: int = 0
    """The number of parameters that share out the recruits."""
    mortality_type: Option[int] = field(init=False)
    mortality_count: int = 1
    mortality_at_age: np.ndarray | None = None
    growth_count: int = 5
    reference_ages: Option[np.ndarray] = field(init=False)
    plus_decay: Option[float] | None = None
    added_sd: Option[float] = field(init=False)
    spread_pattern: Option[int] = field(init=False)
    maturity_option: Option[int] = field(init=False)
    maturity_values: Option[np.ndarray] | None = None
    first_mature_age: Option[int] = field(init=False)
    fecundity_option: Option[int] = field(init=False)
    offsets: int = 1
    biology: list[Parameter] = field(default_factory=list)
    """In the order of the file. The next five are among them."""
    sexes: list[Sex] = field(default_factory=list)
    maturity: list[Parameter] = field(default_factory=list)
    fecundity: list[Parameter] = field(default_factory=list)
    multipliers: dict[int, Parameter] = field(default_factory=dict)
    female_share: Option[float] = field(init=False)
    recruitment_form: Option[int] = field(init=False)
    recruitment: list[Parameter] = field(default_factory=list)
    has_deviations: bool = False
    starts_fished: bool = False
    pope: bool = False
    fits_catch: bool = False
    """Whether F is a parameter, so that the catch is an observation."""
    most_fishing: Option[float] = field(init=False)
    setups: Setups = field(init=False)

    @property
    def parameters(self) -> list[Parameter]:
        return self.biology + self.recruitment + self.setups.catchability + self.setups.selectivity
