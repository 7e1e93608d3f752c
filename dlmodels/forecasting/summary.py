"""What the `summary.json` of a forecast or an update holds."""

from typing import NotRequired, TypedDict

from dlmodels.methods.summary import FitDiagnostics
from dlmodels.results.summary import Interval, RunSummary, Statistics, Verdict


class Spread(Statistics):
    """The usual statistics, and the 90% and 80% intervals."""

    q05: float
    q10: float
    q90: float
    q95: float


class BiomassYear(Spread):
    """Biomass at the start of a year."""

    year: int


class SurveyYear(Spread):
    """A future observation, sampling error included."""

    year: int
    month: float
    log_mean: float
    log_sd: float


class Risks(TypedDict):
    """The chances at the end of a year. Only the age model gives the last two."""

    probability_decline: float
    probability_below_threshold: float
    probability_overfishing: NotRequired[float]
    probability_rebuilt: NotRequired[float]


class ReferenceRisks(TypedDict):
    """The chances of an F over Fmsy in a year, and of reaching Bmsy in the next."""

    probability_overfishing: float
    probability_rebuilt: float


class YearRisks(Risks):
    """Those of one year."""

    year: int


class OptionYear(YearRisks):
    """One year of a catch option."""

    catch: float
    end_biomass: Spread


class CatchOption(TypedDict):
    """A stream of catches, and the surveys that would follow it."""

    years: list[OptionYear]
    indices: dict[str, list[SurveyYear]]


class CatchLimit(ReferenceRisks):
    """A year's catch at the chosen chance of overfishing, if those before it are taken."""

    year: int
    ofl: Spread
    catch: float
    spawning_biomass: Spread


class ForecastAdvice(TypedDict):
    """The risks of each catch. The optional keys need catch options; `limits`, the age model."""

    threshold: float
    unchanged_fishing: list[YearRisks]
    models: list[str]
    decline_catch_range: NotRequired[list[float | None]]
    start_biomass: NotRequired[Spread]
    options: list[CatchOption]
    risk: float
    catch_at_risk: dict[str, float | None]
    """By event. None where even no catch meets the risk."""
    limits: NotRequired[list[CatchLimit]]


class RuleAdvice(TypedDict):
    """What one empirical rule gives, with those of the other keys that it has."""

    catch: float | None
    multiplier: NotRequired[float | None]
    biomass: NotRequired[float]
    exploitation_rate: NotRequired[float]
    window: NotRequired[int]
    slope_gain: NotRequired[float]
    change_gain: NotRequired[float]


class Rules(TypedDict):
    """The empirical rules, and the surveys that they use."""

    planb: RuleAdvice
    swept_area: RuleAdvice
    derivatives: RuleAdvice
    surveys: list[str]
    note: str


class MemberPrior(TypedDict):
    """A prior in words, and whether it is the user's, pooled or the default."""

    prior: str
    source: str


class Member(TypedDict):
    """One fitted model."""

    model: str
    weight: float
    past_rmse: float | None
    quantities: dict[str, Statistics]
    priors: dict[str, MemberPrior]
    diagnostics: FitDiagnostics


class Normal(TypedDict):
    """A normal distribution."""

    mean: float
    sd: float


class BiasPrior(Normal):
    """The priors of the log of true over assessed numbers, and of a mortality left out."""

    mortality: float
    mortality_sd: float
    source: str


class Recruitment(TypedDict):
    """Future recruits, in thousands, and the effect on their log of one SD of each covariate."""

    median: float
    log_sd: float
    autocorrelation: float
    effects: dict[str, Normal]


class AgeAssumptions(TypedDict):
    """What the age model starts from."""

    vintage: int
    last_year: int
    assessed_spawning_biomass: float
    uncertainty: str
    surveys_used: int
    fmsy: float
    bmsy: float
    bias_prior: BiasPrior
    bias: Spread
    recruitment: Recruitment
    settings: dict[str, float]


class ForecastDiagnostics(Verdict):
    """The checks of the whole forecast. Only the age model gives the last two."""

    min_ess: float
    largest_shift: NotRequired[float]
    sampler: NotRequired[str]


class NewRow(TypedDict):
    """A row that an update was given, or a table that came whole."""

    table: str
    name: str
    year: int
    value: float | None
    was: float | None
    change: str
    """One of "added", "revised" and "known"."""
    forecast: Interval | None


class UpdateCheck(TypedDict):
    """How far one model's reweighed draws can be trusted."""

    model: str
    ess: float
    pareto_k: float | None
    moved_priors: list[str]
    reliable: bool


class Change(TypedDict):
    """A median before and after an update. `change` is their ratio, less 1."""

    quantity: str
    name: str
    year: int
    before: float
    after: float
    change: float


class EarlierForecast(TypedDict):
    """What is kept of the forecast that was updated."""

    advice_year: int
    last_survey_year: int
    catch_at_risk: dict[str, float | None]


class Update(TypedDict):
    """What an update took in, and what moved."""

    refit_needed: bool
    rows: list[NewRow]
    known_rows: int
    checks: list[UpdateCheck]
    changes: list[Change]
    earlier: EarlierForecast


class SharedSummary(RunSummary):
    """What is found in the same way for any model."""

    units: str
    description: str | None
    model: str
    last_survey_year: int
    advice_year: int
    years: int
    indices: dict[str, list[SurveyYear]]
    biomass_in: str | None
    """The survey in whose units biomass is, or None for those of catch."""
    biomass: list[BiomassYear]
    advice: ForecastAdvice
    rules: Rules


class ForecastSummary(SharedSummary):
    """The whole summary."""

    quantities: dict[str, Statistics]
    members: list[Member]
    age: NotRequired[AgeAssumptions]
    diagnostics: ForecastDiagnostics
    command: str
    update: Update | None
