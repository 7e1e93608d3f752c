"""The keys of [biology], and of the curves that selectivity shares with maturity."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from dlmodels.base.limits import AGES
from dlmodels.settings.section import PAIR, NotNegative, Positive, Section, Share, Whole

Age = Annotated[Whole, Field(ge=0, le=AGES)]


class CurveKeys(Section):
    """Which keys go together is checked when the curve is built."""

    length50: Positive | None = None
    length95: Positive | None = None
    age50: NotNegative | None = None
    age95: Positive | None = None
    slope: float | None = None
    at_age: list[Share] | None = None
    at_length: list[Share] | None = None


class SelectivityKeys(CurveKeys):
    double_normal: Annotated[list[float], Field(min_length=6, max_length=6)] | None = None
    same_as: str | None = None
    times_at_age: list[Share] | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, keys: Any) -> Any:
        return {"same_as": keys} if isinstance(keys, str) else keys


class WeightKeys(Section):
    a: Positive | None = None
    b: Annotated[float, Field(ge=1, le=5)] | None = None
    at_age: list[NotNegative] | None = None
    mid_year: list[NotNegative] | None = None


def _twice(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


LengthCvs = Annotated[list[Annotated[float, Field(gt=0, le=0.5)]], PAIR, BeforeValidator(_twice)]


class SexKeys(Section):
    lengths: Annotated[list[float], PAIR] | None = None
    linf: Positive | None = None
    t0: float | None = None
    growth_rate: Annotated[float, Field(ge=0.001, le=10)] | None = None
    length_cv: LengthCvs | None = None
    length_sd: Annotated[list[Positive], PAIR, BeforeValidator(_twice)] | None = None
    weight: WeightKeys | None = None


class LengthBins(Section):
    first: NotNegative
    last: Positive
    width: Positive


class FecundityKeys(Section):
    form: Literal["length_power", "weight_power", "length_linear", "weight_linear", "per_weight"]
    a: float
    b: float


class Biology(Section):
    age_at_maturity: Annotated[Whole, Field(ge=1, le=AGES)] | None = None
    flatfish: bool | None = None
    max_age: Annotated[Whole, Field(ge=2, le=AGES)] | None = None
    sexes: Annotated[Whole, Field(ge=1, le=2)] | None = None
    length_bins: LengthBins | None = None
    reference_ages: Annotated[list[Annotated[float, Field(ge=-AGES)]], PAIR] | None = None
    spread_follows: Literal["length", "age"] | None = None
    plus_group_decay: Positive | Literal["ss3.24"] | None = None
    maturity: CurveKeys | None = None
    first_mature_age: Age | None = None
    fecundity: FecundityKeys | None = None
    spawning_output_at_age: list[NotNegative] | None = None
    female: SexKeys | None = None
    male: SexKeys | None = None
