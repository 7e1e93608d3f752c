"""Retrospective forecasting: what would have been forecast and advised, and what followed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, require_choice, require_whole, year_ranges
from dlmodels.base.progress import long_progress
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.data import Cutoff, ForecastData, read_data, uses_ages
from dlmodels.forecasting.hindcasting import scores
from dlmodels.forecasting.hindcasting.result import Hindcast
from dlmodels.forecasting.request import Request, StockSource, make_request
from dlmodels.forecasting.rules import UNVERIFIED_GAINS, apply_rules
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.summaries import options
from dlmodels.forecasting.summaries.ages import diagnostics, limits_by_year
from dlmodels.results.summary import versions
from dlmodels.stock.file import forecast_inputs
from inference.devices import map_threads

if TYPE_CHECKING:
    from inference import Sampler

HINDCAST_FORMAT = 1
_LEAST_TRAINING_YEARS = 8
_MOST_FAILED_SHARE = 0.1


class _Found(NamedTuple):
    """One refit."""

    forecasts: list[dict[str, Any]]
    advice: list[dict[str, Any]]
    members: list[dict[str, Any]]
    notes: list[str]


def _origins(whole: ForecastData, origins: int | Sequence[int], years: int) -> list[int]:
    surveyed = whole.observations[whole.observations["index"].isin(whole.surveys)]
    seen = np.unique(surveyed.loc[surveyed["value"] > 0, "year"]).tolist()
    least = _LEAST_TRAINING_YEARS
    if not seen:
        raise whole.stock.error("indices", "a hindcast scores the surveys' totals. Add them.")
    if isinstance(origins, Sequence | np.ndarray) and not isinstance(origins, str) and len(origins):
        for origin in origins:
            require_whole("origins", origin, 0, 9999)
        allowed = min(seen[least - 1 :], default=seen[-1]), seen[-1]
        wanted = sorted({int(origin) for origin in origins})
        for origin in [year for year in wanted if year not in range(*allowed)]:
            raise InputError(
                f"origins: {origin} needs {least} years of surveys up to it, and one after. The "
                f"surveys are in {year_ranges(seen)}."
            )
        return wanted
    require_whole("origins", origins, 1, 200)
    possible = [year for year in seen[least - 1 :] if year + years <= seen[-1]]
    if possible and uses_ages(whole.stock) and "numbers_at_age" in whole.stock.tables:
        # Where no assessment is early enough, the last origin is left to say so.
        first = whole.stock.tables["numbers_at_age"]["vintage"].min()
        possible = [year for year in possible if year > first] or possible[-1:]
    if not possible:
        raise whole.stock.error(
            "indices",
            f"a hindcast needs {least} years of surveys to fit and {years} more to score, and "
            f"there are {len(seen)}. Ask for fewer years.",
        )
    return possible[-int(origins) :]  # type: ignore[arg-type]


def _cuts(whole: ForecastData, origins: list[int], by_survey: bool) -> dict[Cutoff, list[str]]:
    """Each refit, and the surveys that it forecasts."""
    cuts: dict[Cutoff, list[str]] = {}
    for origin in origins:
        for name in sorted(whole.surveys):
            rows = whole.rows(name)
            rows = rows[rows["year"] <= origin]
            if (rows["value"] > 0).any():
                month = float(rows["month"].iloc[-1]) if by_survey else None
                cuts.setdefault(Cutoff(origin, month), []).append(name)
    return dict(sorted(cuts.items()))


def _forecasts(
    outlook: options.AnyOutlook, whole: ForecastData, origin: int, name: str
) -> list[dict[str, Any]]:
    later = whole.rows(name)
    later = later[later["year"].isin(outlook.years)]
    simple = scores.baselines(outlook.record, name, later["year"].tolist())
    methods: dict[str, Any] = {outlook.model: outlook.paths}
    if isinstance(outlook, EnsembleForecast):
        methods |= zip(
            (member.model for member in outlook.members), outlook.member_paths, strict=True
        )
    found = []
    for place, row in enumerate(later.itertuples()):
        case = {"origin": origin, "index": name, "year": row.year, "month": row.month}
        observed = row.log_value - np.log(2) * row.zero
        case |= {"horizon": row.year - origin, "observed": observed}
        for method, paths in methods.items():
            draws = outlook.survey(name, row.year, row.month, paths)
            found.append(case | {"method": method} | scores.score_draws(draws, observed))
        found += [case | {"method": key, "forecast": one[place]} for key, one in simple.items()]
    return found


def _advice(
    outlook: options.AnyOutlook, whole: ForecastData, origin: int
) -> tuple[list[dict[str, Any]], list[str]]:
    if outlook.record.catch is None:
        return [], []
    rules, notes = apply_rules(outlook.record)
    row = {"origin": origin, "model": None} | {key: rule["catch"] for key, rule in rules.items()}
    risk = whole.keys.get("risk", options.DEFAULT_RISK)
    if isinstance(outlook, AgeForecast):
        row["model"] = limits_by_year(outlook, risk)[0]["catch"]
    elif outlook.advisers:
        row["model"] = options.catch_at_risk(outlook, "decline", risk)
    row["next_catch"] = None if whole.catch is None else whole.catch.get(origin + 1)
    return [row], notes


def _outlook(request: Request, cut: Cutoff) -> tuple[options.AnyOutlook, list[Any], list[str]]:
    """The forecast at a cut, a row for each of its models, and notes."""
    record = read_data(request.stock, cut)
    years = range(cut.year + 1, cut.year + 1 + request.years)
    if uses_ages(request.stock):
        ages = AgeForecast(record, years, request.seed, request.revisions(cut), cut)
        return ages, [{"model": "age", "vintage": ages.assessed.vintage} | diagnostics(ages)], []
    fits, notes = request.fit(record, cut, workers=1)
    outlook = EnsembleForecast(record, fits, years, request.seed)
    members = [
        {"model": fit.assumed.model, "weight": weight, "past_rmse": rmse}
        | {key: fit.diagnostics[key] for key in ("converged", "sampler", "min_ess")}
        for fit, weight, rmse in zip(fits, outlook.weights, outlook.rmse, strict=True)
    ]
    return outlook, members, notes


def _refit(
    request: Request, whole: ForecastData, cut: Cutoff, names: list[str], advise: bool
) -> _Found:
    """`whole` gives only the times of later surveys, and the values to score against."""
    outlook, members, notes = _outlook(request, cut)
    advice, rule_notes = _advice(outlook, whole, cut.year) if advise else ([], [])
    members = [{"origin": cut.year, "month": cut.month} | row for row in members]
    names = [name for name in names if name in outlook.record.series]
    forecasts = [row for name in names for row in _forecasts(outlook, whole, cut.year, name)]
    left_out = [note for note in outlook.record.notes if "left out" in note]
    return _Found(forecasts, advice, members, [*left_out, *notes, *rule_notes])


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _tables(found: list[_Found], whole: ForecastData) -> dict[str, pd.DataFrame]:
    forecasts, advice, members = (
        pd.DataFrame([row for one in found for row in one[part]]) for part in range(3)
    )
    if forecasts.empty:
        raise InputError("origins: no survey follows them closely enough to score. Choose others.")
    ordered = forecasts.sort_values("horizon", kind="stable")
    return {
        "scores": scores.score_table(ordered, ["horizon", "method"]),
        "scores_by_index": scores.score_table(ordered, ["index", "horizon", "method"]),
        "forecasts": forecasts,
        "members": members,
        "observations": whole.observations[["index", "year", "month", "value", "log_se"]],
    } | ({"advice": advice.astype(float).astype({"origin": int})} if len(advice) else {})


def hindcast(
    stock: StockSource,
    years: int = 3,
    *,
    origins: int | Sequence[int] = 15,
    cut: str = "year",
    model: str | Sequence[str] | None = None,
    similar: Sequence[StockSource] = (),
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Hindcast:
    """Refit at past origins with only what was known then, and score the forecasts.

    Args:
        origins: the years; or how many, ending with the last that has `years` to score.
        cut: "year" keeps all of the origin's year. "survey" forecasts each survey from its own
            time in that year, before later surveys and that year's catch, as the simple rules do.

    The other arguments are those of `forecast`.

    Raises:
        InputError: for bad input. A fit that fails its checks is scored, and reported.
    """
    request = make_request(stock, years, model, similar, sampler, draws, seed)
    cut, whole = require_choice("cut", cut, ("year", "survey")), read_data(request.stock)
    apply_rules(whole)  # bad settings are refused before the slow part
    chosen = _origins(whole, origins, request.years)
    cuts = _cuts(whole, chosen, by_survey=cut == "survey")
    latest = {one.year: one for one in cuts}.values()
    found = []
    with long_progress("refits", 0, len(cuts), progress) as step:
        for one in map_threads(lambda c: _refit(request, whole, c, cuts[c], c in latest), cuts):
            found.append(one)
            step()
    tables = _tables(found, whole)
    failed = tables["members"].query("not converged")
    notes = [*request.stock.notes, *whole.notes, *(note for one in found for note in one.notes)]
    if len(failed):
        notes.insert(
            0,
            f"{len(failed)} of {len(tables['members'])} fits failed their checks, at the origins "
            f"{year_ranges(set(failed['origin']))}. They are scored all the same.",
        )
    listed = " ".join(f"--origin {origin}" for origin in chosen)
    summary = {
        "format": HINDCAST_FORMAT,
        "name": request.stock.name,
        "units": request.stock.units,
        "model": tables["forecasts"]["method"].iloc[0],
        "years": request.years,
        "origins": chosen,
        "cut": cut,
        "seed": request.seed,
        "scores": _records(tables["scores"]),
        "risk": whole.keys.get("risk", options.DEFAULT_RISK),
        "advice": _records(tables.get("advice", pd.DataFrame())),
        "rules_note": UNVERIFIED_GAINS,
        "diagnostics": {
            "converged": len(failed) <= _MOST_FAILED_SHARE * len(tables["members"]),
            "fits": len(tables["members"]),
            "failed_fits": len(failed),
        },
        "warnings": list(dict.fromkeys(notes)),
        "versions": versions(),
        "command": f"dlmodels hindcast inputs/stock.toml --years {request.years} --seed "
        f"{request.seed}{request.flags()} --cut {cut} {listed}",
    }
    texts = forecast_inputs(request.stock) | request.similar_files()
    inputs = {name: text.encode() for name, text in texts.items()}
    return Hindcast(summary, tables, inputs)
