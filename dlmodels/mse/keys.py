"""The keys of a study file, which sets out a management strategy evaluation."""

from typing import Annotated, Any

from pydantic import Field

from dlmodels.settings.section import Inside, Positive, Section, Whole

STUDY_FORMAT = 1
MOST_REPLICATES = 100_000

LogSd = Annotated[float, Field(ge=0, le=3)]
Years = Annotated[Whole, Field(ge=1, le=200)]
Buffer = Annotated[float, Field(gt=0, le=2)]


class StockChanges(Section):
    """Sections of a stock file. They are checked when they are applied to the stock."""

    biology: dict[str, Any] | None = None
    priors: dict[str, Any] | None = None
    model: dict[str, Any] | None = None
    advice: dict[str, Any] | None = None
    fleet: dict[str, Any] | None = None
    index: dict[str, Any] | None = None


class SurveyKeys(Section):
    first_year: Whole | None = None
    log_se: LogSd | None = None
    month: Annotated[float, Field(ge=1, lt=13)] | None = None
    every: Years | None = None
    continuing: list[str] | None = None


class ImplementationKeys(Section):
    mean: Annotated[Positive, Field(le=10)] | None = None
    log_sd: LogSd | None = None


class ReportingKeys(ImplementationKeys):
    first_year: Whole | None = None


class OperatingKeys(StockChanges):
    recruitment_sd: LogSd | None = None
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | None = None
    survey: SurveyKeys | None = None
    implementation: ImplementationKeys | None = None
    reporting: ReportingKeys | None = None
    collapse_status: Inside | None = None
    ofl_after_rule: bool | None = None


class MethodKeys(StockChanges):
    assessment: str | None = None
    function: str | None = None
    interval: Years | None = None


class Layer(Section):
    """What a life history or a scenario may change."""

    stock: str | dict[str, Any] | None = None
    result: str | None = None
    operating_model: OperatingKeys | None = None
    assessment: StockChanges | None = None
    method: dict[str, MethodKeys] | None = None


class LifeHistory(Layer):
    scenario: dict[str, Layer] | None = None


class StudyKeys(LifeHistory):
    """The whole file."""

    format: Whole = STUDY_FORMAT
    name: Annotated[str, Field(min_length=1)] = "Study"
    description: str | None = None
    years: Annotated[Whole, Field(ge=2, le=200)] = 25
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)] = 100
    perfect_buffers: Annotated[list[Buffer], Field(min_length=1)] = Field(default=[1.0])
    life_history: dict[str, LifeHistory] | None = None
