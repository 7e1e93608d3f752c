"""The stock file's [forecast] section."""

from typing import Annotated

from pydantic import Field

from dlmodels.settings.prior_keys import PriorKeys
from dlmodels.settings.section import Inside, NotNegative, Positive, Section, Share, Whole

Names = Annotated[list[str], Field(min_length=1)]
Spread = Annotated[float, Field(ge=0, le=3)]
Stream = Annotated[list[NotNegative], Field(min_length=1)]


class SpreadKeys(PriorKeys):
    """The prior of an SD, whose square may also be inverse gamma."""

    shape: Positive | None = None
    scale: Positive | None = None


class ForecastPriors(Section):
    process_sd: SpreadKeys | None = None
    extra_sd: SpreadKeys | None = None
    availability_sd: PriorKeys | None = None
    availability_years: PriorKeys | None = None
    outlier_share: PriorKeys | None = None
    drift: PriorKeys | None = None
    trend_sd: PriorKeys | None = None
    trend_years: PriorKeys | None = None
    amplitude: PriorKeys | None = None
    length_scale: PriorKeys | None = None
    mean_index: PriorKeys | None = None
    harvest_rate: PriorKeys | None = None
    catch_log_sd: PriorKeys | None = None
    r: PriorKeys | None = None
    k: PriorKeys | None = None
    shape: PriorKeys | None = None
    initial_status: PriorKeys | None = None


class CovariateKeys(Section):
    lag: Annotated[Whole, Field(ge=0, le=30)] | None = None
    effect: PriorKeys | None = None


class Intervention(Section):
    year: Whole
    multiplier: Annotated[float, Field(ge=1e-3, le=1e3)] = 1.0
    log_sd: Annotated[float, Field(ge=0, le=3)]
    index: str | None = None
    age: Whole | None = None


class SweptArea(Section):
    area_km2: Positive
    width_m: Positive
    tow_km: Positive
    efficiency: Positive


class Rules(Section):
    standardise: bool | None = None
    window: Annotated[Whole, Field(ge=2, le=30)] | None = None
    slope_gain: NotNegative | None = None
    change_gain: NotNegative | None = None
    weights: dict[str, NotNegative] | None = None
    exploitation_rate: Inside | None = None
    swept_area: dict[str, SweptArea] | None = None


class AgeKeys(Section):
    cv: Annotated[list[Spread], Field(min_length=1)] | Spread | None = None
    correlation: Share | None = None
    spawning_fraction: Share | None = None
    mohns_rho: Annotated[float, Field(ge=-0.95, le=20)] | None = None
    bias: Annotated[float, Field(ge=-3, le=3)] | None = None
    bias_sd: Spread | None = None
    missing_mortality: Annotated[float, Field(ge=-1, le=2)] | None = None
    missing_mortality_sd: Spread | None = None
    mortality_sd: Spread | None = None
    survival_sd: Spread | None = None
    weight_sd: Spread | None = None
    catch_log_sd: Spread | None = None
    recruitment_sd: Spread | None = None
    recruitment_autocorrelation: Annotated[float, Field(ge=0, le=0.99)] | None = None
    average_years: Annotated[Whole, Field(ge=1)] | None = None
    recruitment_years: Annotated[Whole, Field(ge=5)] | None = None
    calibration_years: Annotated[Whole, Field(ge=5)] | None = None
    spr_target: Inside | None = None
    fmsy: Annotated[float, Field(gt=0, le=3)] | None = None
    bmsy: Positive | None = None


class ForecastKeys(Section):
    model: Names | str | None = None
    indices: Names | None = None
    first_year: Whole | None = None
    heavy_tails: bool | None = None
    assessment_log_se: Annotated[float, Field(gt=0, le=3)] | None = None
    catches: list[Stream | NotNegative] | None = None
    threshold: Positive | None = None
    threshold_in: str | None = None
    risk: Inside | None = None
    priors: ForecastPriors = ForecastPriors.model_construct()
    covariate: dict[str, CovariateKeys] = Field(default_factory=dict)
    intervention: list[Intervention] | None = None
    rules: Rules = Rules.model_construct()
    age: AgeKeys = AgeKeys.model_construct()
