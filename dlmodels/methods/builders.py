"""From a stock's settings to the priors and arrays of each method."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dlmodels.errors import year_ranges
from dlmodels.methods.assumptions import Assumptions
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.dcac import AverageCatch
from dlmodels.methods.delay_population import DelayPopulation
from dlmodels.methods.engine import StockReduction
from dlmodels.methods.evaluation import Calculation
from dlmodels.methods.index_builder import build_observations
from dlmodels.priors.distributions import Fixed, Prior, rough_median

# Series are padded to a multiple of this, so that nearly all stocks share one compiled program.
_YEAR_BUCKET = 144


def _catch_history(assumptions: Assumptions) -> CatchHistory:
    """The catch of all fleets together."""
    catch = assumptions.stock._catch.to_numpy().sum(axis=1, keepdims=True)
    padding = -len(catch) % _YEAR_BUCKET
    return CatchHistory(
        catch=np.pad(catch, [(0, padding), (0, 0)]),
        year_count=np.int64(len(catch)),
        log_sd=np.pad(_catch_log_sd(assumptions), (0, padding)),
        correlation=np.float64(assumptions.given("catch_error", "correlation") or 0),
    )


def _catch_log_sd(assumptions: Assumptions) -> np.ndarray:
    years = assumptions.stock._catch.index.to_numpy()
    log_sd = assumptions.given("catch_error", "log_sd")
    if not isinstance(log_sd, dict):
        return np.full(len(years), float(log_sd or 0))
    firsts = [int(key) for key in log_sd if key.isdecimal()]
    if not firsts or len(firsts) < len(log_sd) or min(firsts) > years[0] or max(firsts) > years[-1]:
        raise assumptions.stock._error(
            "catch_error.log_sd",
            "give one number, or one for each period by its first year, from the first catch to "
            f"no later than the last: {{ {years[0]} = 0.5, {years[-1]} = 0.1 }}.",
        )
    starts, values = zip(*sorted((int(key), value) for key, value in log_sd.items()), strict=True)
    return np.array(values, dtype=float)[np.searchsorted(starts, years, side="right") - 1]


def _production_priors(assumptions: Assumptions) -> dict[str, Prior]:
    assumptions.required("priors", "natural_mortality", example="{ mean = 0.1 }")
    assumptions.option("biology", "flatfish", default=False)
    names = ("natural_mortality", "fmsy_over_m", "bmsy_over_b0", "status")
    priors = {name: assumptions.prior("priors", name) for name in names}
    mortality = rough_median(priors["natural_mortality"])
    if mortality > 2:
        assumptions.warnings.append(
            f"Natural mortality is about {mortality:.2g} a year (over 2), which suits no model "
            "with yearly steps. It is an instantaneous rate: write 15% as about 0.15."
        )
    initial = assumptions.prior("priors", "initial_status", default=1.0)
    return priors if initial == Fixed(1.0) else priors | {"initial_status": initial}


def _status_year(assumptions: Assumptions, default: int) -> int:
    stock = assumptions.stock
    year = assumptions.option("priors", "status", "year", default=default)
    first_catch = int(stock._catch.index[stock._catch.sum(axis=1) > 0][0])
    if not first_catch < year <= stock.advice_year:
        raise stock._error(
            "priors.status.year",
            f"status is at the start of a year, so {year} must follow some catch and be no later "
            f"than the advice year. Use a year from {first_catch + 1} to {stock.advice_year}.",
        )
    return year


def build_dcac(assumptions: Assumptions) -> tuple[dict[str, Prior], Calculation]:
    """DCAC over a window that ends, unless the user says otherwise, where the status applies."""
    stock = assumptions.stock
    priors = _production_priors(assumptions)
    catch = stock._catch.sum(axis=1)
    start, end = int(catch.index[0]), stock.advice_year - 1
    first, last = assumptions.given("model", "dcac_years") or (start, end)
    if not start <= first <= last <= end:
        raise stock._error(
            "model.dcac_years", f"give [first, last], in that order, within {start} to {end}."
        )
    if not catch.loc[first:last].any():
        raise stock._error("model.dcac_years", "these years have no catch. Choose others.")
    status_year = _status_year(assumptions, default=last + 1)
    first, last = assumptions.option("model", "dcac_years", default=[start, status_year - 1])
    if status_year != last + 1:
        assumptions.warnings.append(
            f"The status prior is for {status_year}, but DCAC applies it to the end of its window, "
            f"the start of {last + 1}. Make the two agree."
        )
    if "initial_status" not in priors and catch.loc[: first - 1].any():
        assumptions.warnings.append(
            f"There was catch before {first}, yet the stock is taken as unfished then. Set "
            "priors.initial_status to its status at the start of the window."
        )
    window = catch.loc[first:last]
    idle = window.index[window.cumsum() == 0]
    if len(idle):
        assumptions.warnings.append(
            f"The window starts with no catch in {year_ranges(idle)}, which lowers the average. "
            "Set model.dcac_years to leave those years out."
        )
    history = _catch_history(assumptions)
    years = start + np.arange(len(history.catch))
    return priors, AverageCatch(history, ((years >= first) & (years <= last)).astype(float))


def build_dbsra(assumptions: Assumptions) -> tuple[dict[str, Prior], StockReduction]:
    """The stock-reduction engine with delay-difference dynamics."""
    stock = assumptions.stock
    lag = assumptions.required("biology", "age_at_maturity", example="5")
    priors = _production_priors(assumptions)
    status_year = _status_year(assumptions, default=stock.advice_year)
    correction = assumptions.option("model", "mortality_correction", default=False)
    catch = stock._catch.sum(axis=1)
    if lag >= len(catch):
        assumptions.warnings.append(
            f"The age at maturity, {lag}, is no less than the {len(catch)} years of catch, so "
            "production never responds to the fishing. Check that it is an age in years."
        )
    if "initial_status" not in priors and catch.iloc[0] > catch.mean() / 2:
        assumptions.warnings.append(
            f"The first catch is {catch.iloc[0] / catch.mean():.0%} of the average (over 50%), so "
            f"the stock may not have been unfished in {catch.index[0]}. Add the earlier catches, "
            "or set priors.initial_status."
        )
    return priors, StockReduction(
        population=DelayPopulation(np.int64(lag), np.bool_(correction)),
        history=_catch_history(assumptions),
        status_row=np.int64(status_year - catch.index[0]),
        cap_ofl_at_msy=np.bool_(assumptions.option("advice", "cap_ofl_at_msy", default=False)),
    )


def _with_indices(
    build: Callable[[Assumptions], tuple[dict[str, Prior], StockReduction]],
    assumptions: Assumptions,
) -> tuple[dict[str, Prior], Calculation]:
    priors, reduction = build(assumptions)
    index_priors, observations = build_observations(assumptions)
    return priors | index_priors, reduction._replace(observations=observations)


BUILDERS: dict[str, Callable[[Assumptions], tuple[dict[str, Prior], Calculation]]] = {
    "dcac": build_dcac,
    "dbsra": build_dbsra,
    "xdbsra": partial(_with_indices, build_dbsra),
}
