"""What is known from a control file."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from dlmodels.importing.synthesis.reading.ledger import Option
from dlmodels.importing.synthesis.reading.parameters import Parameter

SIMPLE, MIRROR, POWER = 1, 2, 3
"""Links of q."""


class Curve(NamedTuple):
    """A fleet's selectivity in length, or in age."""

    pattern: Option[int]
    special: int
    first_age: int
    """Given as the hundreds of a pattern in age. Younger fish are not selected."""
    parameters: list[Parameter]
    discards: bool
    plain: bool
    """Whether it is the same for both sexes and in every year, and all that it selects is kept."""


@dataclass
class Catchability:
    """How an index follows what it sees."""

    link: Option[int] | None = None
    link_info: int = 0
    floats: bool = True
    """Whether it is asked to float, which a depletion survey's has not done since 3.30.15."""
    base: Parameter | None = None
    """The log of q, or q itself under normal errors."""
    link_parameters: list[Parameter] = field(default_factory=list)
    extra_sd: Parameter | None = None


@dataclass
class FleetSetup:
    """What the control file says of one fleet."""

    q: Catchability = field(default_factory=Catchability)
    in_length: Curve = field(init=False)
    in_age: Curve = field(init=False)
    added_se: Option[float] | None = None
    weight: Option[float] | None = None
    """The lambda of its index."""

    @property
    def discards(self) -> bool:
        return self.in_length.discards or self.in_age.discards

    @property
    def sees_one_age(self) -> bool:
        """Whether its youngest and oldest ages are the same, as in a survey of recruits."""
        ends = self.in_age.parameters
        return self.in_age.pattern.value == 11 and ends[1].value <= ends[0].value


@dataclass
class FleetSetups:
    """Each fleet's, and their parameters in the order of the file."""

    fleets: dict[int, FleetSetup]
    catchability: list[Parameter] = field(default_factory=list)
    selectivity: list[Parameter] = field(default_factory=list)
    depletion_type: int | None = None
    """With a depletion survey: 0 fits R0 first, 1 fits only R0, and 2 leaves the phases alone."""


class Sex(NamedTuple):
    """The parameters of one sex, in the first growth pattern."""

    mortality: list[Parameter]
    growth: list[Parameter]
    """The two lengths, the growth rate and the two spreads."""
    weight: list[Parameter]


@dataclass
class Control:
    """A model's options and parameters."""

    unsupported: list[str] = field(default_factory=list)
    """What rules out its growth and maturity."""
    patterns: int = 1
    distribution_count: int = 0
    """The number of parameters that share out the recruits."""
    mortality_type: Option[int] = field(init=False)
    mortality_count: int = 1
    mortality_at_age: Float[np.ndarray, "sex age"] | None = None
    growth_count: int = 5
    reference_ages: Option[Float[np.ndarray, "2"]] = field(init=False)
    plus_decay: Option[float] | None = None
    added_sd: Option[float] = field(init=False)
    spread_pattern: Option[int] = field(init=False)
    maturity_option: Option[int] = field(init=False)
    maturity_values: Option[Float[np.ndarray, "pattern age_or_bin"]] | None = None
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
    has_initial_f: bool = False
    pope: bool = False
    fits_catch: bool = False
    """Whether F is a parameter, so that the catch is an observation."""
    most_fishing: Option[float] = field(init=False)
    setups: FleetSetups = field(init=False)

    @property
    def log_r0(self) -> Parameter:
        return self.recruitment[0]

    @property
    def parameters(self) -> list[Parameter]:
        return self.biology + self.recruitment + self.setups.catchability + self.setups.selectivity
