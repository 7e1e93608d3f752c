"""The stock file's top level, and its sections other than [biology] and [forecast]."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dlmodels.base.labels import METHODS
from dlmodels.base.lognormal import index_variance
from dlmodels.settings.biology import Age, Biology, SelectivityKeys
from dlmodels.settings.forecast import ForecastKeys
from dlmodels.settings.prior_keys import PriorKeys
from dlmodels.settings.section import PAIR, Inside, NotNegative, Positive, Section, Whole

STOCK_FORMAT = 1
TABLE_KEYS = (
    *("catch", "indices", "assessments", "covariates"),
    *("numbers_at_age", "numbers_uncertainty", "indices_at_age"),
)


class StatusKeys(PriorKeys):
    vulnerability: float | None = None
    year: Whole | None = None


class MortalityKeys(PriorKeys):
    max_age: float | None = None


class Priors(Section):
    natural_mortality: MortalityKeys | None = None
    natural_mortality_male: MortalityKeys | None = None
    steepness: PriorKeys | None = None
    fmsy_over_m: PriorKeys | None = None
    bmsy_over_b0: PriorKeys | None = None
    status: StatusKeys | None = None
    initial_status: PriorKeys | None = None
    extra_sd: PriorKeys | None = None


class IndexKeys(Section):
    extra_sd: PriorKeys | None = None
    q: PriorKeys | None = None
    selectivity: SelectivityKeys | None = None


class FleetKeys(Section):
    selectivity: SelectivityKeys | None = None


class ModelOptions(Section):
    precision: Literal["float64", "float32"] | None = None
    mortality_correction: bool | None = None
    dcac_years: Annotated[list[Whole], PAIR] | None = None
    catch_equation: Literal["baranov", "pope"] | None = None
    max_fishing_mortality: Annotated[float, Field(gt=0, le=4)] | None = None
    max_harvest_rate: Annotated[float, Field(gt=0, le=0.99)] | None = None
    recruitment: Literal["beverton_holt", "shepherd", "ricker"] | None = None
    shepherd_shape: Annotated[float, Field(gt=1, le=4)] | None = None
    selectivity: SelectivityKeys | None = None
    first_selected_age: Age | None = None
    spawning_offset: NotNegative | None = None
    extra_sd_added_to: Literal["variance", "se"] | None = None

    def index_sd(self, log_se: np.ndarray, extra_sd: np.ndarray) -> np.ndarray:
        """The whole log SD of each observation of an index."""
        return np.sqrt(index_variance(log_se, extra_sd, self.extra_sd_added_to == "se"))


class Advice(Section):
    cap_ofl_at_msy: bool | None = None
    spr_target: Inside | None = None
    ofl_basis: Literal["spr", "msy"] | None = None
    target_status: Inside | None = None
    overfished_status: Inside | None = None
    control_rule: list[Annotated[list[NotNegative], PAIR]] | str | None = None
    rule_applies_to: Literal["catch", "fishing"] | None = None
    buffer: Annotated[float, Field(gt=0, le=1)] | None = None
    category: Annotated[Whole, Field(ge=1, le=3)] | None = None
    p_star: Annotated[float, Field(ge=0.01, le=0.5)] | None = None
    sigma: Annotated[Positive, Field(le=3)] | None = None
    assessment_year: Whole | None = None
    buffer_applies_to: Literal["catch", "fishing"] | None = None
    projection_years: Annotated[Whole, Field(ge=1, le=200)] | None = None
    fixed_catches: dict[str, NotNegative] | None = None
    catch_streams: dict[str, list[NotNegative] | NotNegative] | None = None
    states_of_nature: str | None = None


class CatchError(Section):
    log_sd: dict[str, Annotated[float, Field(ge=0, le=2)]] | Annotated[float, Field(ge=0, le=2)]
    correlation: Annotated[float, Field(ge=0, le=1)]


class Settings(Section):
    """Everything in a stock file but the tables."""

    format: Whole = STOCK_FORMAT
    name: Annotated[str, Field(min_length=1)] = "Stock"
    units: str = ""
    description: str | None = None
    method: Literal[*METHODS] | None = None  # type: ignore[valid-type]
    biology: Biology = Biology.model_construct()
    priors: Priors = Priors.model_construct()
    model: ModelOptions = ModelOptions.model_construct()
    advice: Advice = Advice.model_construct()
    forecast: ForecastKeys = ForecastKeys.model_construct()
    catch_error: CatchError | None = None
    fleet: dict[str, FleetKeys] = Field(default_factory=dict)
    index: dict[str, IndexKeys] = Field(default_factory=dict)
