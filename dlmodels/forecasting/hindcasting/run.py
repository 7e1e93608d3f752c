"""Retrospective forecasting: what would have been forecast and advised, and what followed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from dlmodels.base.errors import InputError, require_choice, year_ranges
from dlmodels.base.progress import long_progress
from dlmodels.forecasting.ages.reading import read_totals
from dlmodels.forecasting.data import OBSERVATION_COLUMNS, Cutoff, ForecastData
from dlmodels.forecasting.hindcasting.origins import choose_origins, cutoffs_at
from dlmodels.forecasting.hindcasting.refitting import (
    Outcome,
    outcome_of,
    refit_ages,
    refit_surveys,
)
from dlmodels.forecasting.hindcasting.result import Hindcast
from dlmodels.forecasting.hindcasting.scores import score_table
from dlmodels.forecasting.hindcasting.summary import HindcastSummary
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.request import Request, StockSource, make_request
from dlmodels.forecasting.rules import UNVERIFIED_GAINS
from dlmodels.forecasting.state import input_files, similar_files
from dlmodels.results.summary import SUMMARY_FORMAT, records, versions
from inference.devices import map_threads

if TYPE_CHECKING:
    from inference import Sampler

_MOST_FAILED_SHARE = 0.1


def _tables(outcomes: list[Outcome], whole: ForecastData) -> dict[str, pd.DataFrame]:
    forecasts = pd.DataFrame(row for one in outcomes for row in one.forecasts)
    if forecasts.empty:
        raise InputError("origins: no survey follows them closely enough to score. Choose others.")
    ordered = forecasts.sort_values("horizon", kind="stable")
    tables = {
        "scores": score_table(ordered, ["horizon", "method"]),
        "scores_by_index": score_table(ordered, ["index", "horizon", "method"]),
        "forecasts": forecasts,
        "members": pd.DataFrame(row for one in outcomes for row in one.members),
        "observations": whole.observations[OBSERVATION_COLUMNS],
    }
    if advice := [row for one in outcomes for row in one.advice]:
        tables["advice"] = pd.DataFrame(advice).astype(float).astype({"origin": int})
    return tables


def _summary(
    request: Request,
    origins: list[int],
    cut: str,
    tables: dict[str, pd.DataFrame],
    notes: list[str],
) -> HindcastSummary:
    fits, failed = len(tables["members"]), tables["members"].query("not converged")
    if len(failed):
        notes = [
            f"{len(failed)} of {fits} fits failed their checks, at the origins "
            f"{year_ranges(set(failed['origin']))}. They are scored all the same.",
            *notes,
        ]
    listed = " ".join(f"--origin {origin}" for origin in origins)
    return {
        "format": SUMMARY_FORMAT,
        "name": request.settings.name,
        "units": request.settings.units,
        "model": tables["forecasts"]["method"].iloc[0],
        "years": request.years,
        "origins": origins,
        "cut": cut,
        "seed": request.seed,
        "scores": records(tables["scores"]),
        "risk": request.settings.risk,
        "advice": records(tables["advice"]) if "advice" in tables else [],
        "rules_note": UNVERIFIED_GAINS,
        "diagnostics": {
            "converged": len(failed) <= _MOST_FAILED_SHARE * fits,
            "fits": fits,
            "failed_fits": len(failed),
        },
        "warnings": list(dict.fromkeys(notes)),
        "versions": versions(),
        "command": f"dlmodels hindcast inputs/stock.toml --years {request.years} --seed "
        f"{request.seed}{request.flags()} --cut {cut} {listed}",
    }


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
    cut, first_vintage = require_choice("cut", cut, ("year", "survey")), 0
    if request.models.uses_ages:
        whole, refit = read_totals(request.stock, request.settings), refit_ages
        if "numbers_at_age" in request.stock.tables:
            first_vintage = request.stock.tables["numbers_at_age"]["vintage"].min()
    else:
        whole, refit = read_data(request.stock, settings=request.settings), refit_surveys
    chosen = choose_origins(whole, origins, request.years, first_vintage)
    cutoffs = cutoffs_at(whole, chosen, by_survey=cut == "survey")
    last_of_year = {cutoff.year: cutoff for cutoff in cutoffs}

    def outcome(cutoff: Cutoff) -> Outcome:
        advise = cutoff == last_of_year[cutoff.year]
        return outcome_of(refit(request, cutoff), whole, cutoff, cutoffs[cutoff], advise)

    outcomes, notes = [], list(whole.notes)
    with long_progress("refits", 0, len(cutoffs), progress) as step:
        for one in map_threads(outcome, cutoffs):
            outcomes.append(one)
            notes += one.notes
            step()
    tables = _tables(outcomes, whole)
    summary = _summary(request, chosen, cut, tables, notes)
    as_run = request.settings.written_into(request.stock)
    return Hindcast(summary, tables, input_files(as_run, similar_files(request.similar)))
