"""The forecast and advice at one past time, set beside what followed."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dlmodels.forecasting.ages.fitting import fit_ages
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.ages.reading import read_age_data, revisions
from dlmodels.forecasting.data import Cutoff, ForecastData, scored_log
from dlmodels.forecasting.hindcasting import scores
from dlmodels.forecasting.projection import Projection
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.request import Request
from dlmodels.forecasting.rules import apply_rules
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.state_space.members import fit_members
from dlmodels.forecasting.summaries.ages import diagnostics, limits_by_year
from dlmodels.forecasting.summaries.options import catch_at_risk

Rows = list[dict[str, object]]


class Refit(NamedTuple):
    """The forecast at a cutoff."""

    projection: Projection[Any]
    members: Rows
    """How each of its models fared."""
    notes: list[str]
    advised_catch: Callable[[], float | None]
    """Finds the next year's, which only one refit in each year is asked for."""


class Outcome(NamedTuple):
    """The rows that one refit adds to the tables, and its notes."""

    forecasts: Rows
    advice: Rows
    members: Rows
    notes: list[str]


def _years_after(cutoff: Cutoff, count: int) -> range:
    return range(cutoff.year + 1, cutoff.year + 1 + count)


def refit_surveys(request: Request, cutoff: Cutoff) -> Refit:
    data = read_data(request.stock, cutoff, request.settings)
    fits, notes = fit_members(request, data, cutoff, workers=1)
    years = _years_after(cutoff, request.years)
    projection = EnsembleForecast(data, fits, years, request.seed, request.models.is_default)
    members: Rows = [
        {
            "model": fit.model,
            "weight": weight,
            "past_rmse": rmse,
            "converged": fit.diagnostics["converged"],
            "sampler": fit.diagnostics["sampler"],
            "min_ess": fit.diagnostics["min_ess"],
        }
        for fit, weight, rmse in zip(fits, projection.weights, projection.rmse, strict=True)
    ]

    def advised_catch() -> float | None:
        if not projection.catch_models:
            return None
        return catch_at_risk(projection, "decline", data.settings.risk)

    return Refit(projection, members, notes, advised_catch)


def refit_ages(request: Request, cutoff: Cutoff) -> Refit:
    data = read_age_data(request.stock, request.settings, cutoff)
    fit = fit_ages(data, [revisions(stock.tables, cutoff) for stock in request.similar])
    projection = AgeForecast(fit, _years_after(cutoff, request.years), request.seed)
    member = {"model": "age", "vintage": data.assessment.vintage, **diagnostics(projection)}

    def advised_catch() -> float:
        return limits_by_year(projection, data.settings.risk)[0]["catch"]

    return Refit(projection, [member], [], advised_catch)


def _forecasts(projection: Projection[Any], whole: ForecastData, origin: int, name: str) -> Rows:
    later = whole.rows(name)
    later = later[later["year"].isin(projection.years)]
    simple = scores.baselines(projection.data, name, later["year"].tolist())
    found: Rows = []
    for place, row in enumerate(later.itertuples()):
        observed = scored_log(row.log_value, row.zero)
        case = {"origin": origin, "index": name, "year": row.year, "month": row.month}
        case |= {"horizon": row.year - origin, "observed": observed}
        for method, paths in projection.paths_by_model().items():
            draws = projection.survey(name, row.year, row.month, paths)
            found.append({**case, "method": method, **scores.score_draws(draws, observed)})
        found += [{**case, "method": key, "forecast": one[place]} for key, one in simple.items()]
    return found


def outcome_of(
    refit: Refit, whole: ForecastData, cutoff: Cutoff, names: list[str], advise: bool
) -> Outcome:
    """`whole` gives only the times of later surveys, and the values to score against."""
    data, origin = refit.projection.data, cutoff.year
    advice: Rows = []
    notes = [*data.notes.omissions, *refit.notes]
    if advise and data.catch is not None:
        rules, rule_notes = apply_rules(data)
        catches = {key: rule["catch"] for key, rule in rules.items()}
        taken = None if whole.catch is None else whole.catch.get(origin + 1)
        advice = [
            {"origin": origin, "model": refit.advised_catch(), **catches, "next_catch": taken}
        ]
        notes += rule_notes
    names = [name for name in names if name in data.series]
    forecasts = [row for name in names for row in _forecasts(refit.projection, whole, origin, name)]
    members: Rows = [{"origin": origin, "month": cutoff.month, **row} for row in refit.members]
    return Outcome(forecasts, advice, members, notes)
