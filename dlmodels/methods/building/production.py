"""From a stock's settings to the priors and arrays of DCAC and DB-SRA."""

import numpy as np

from dlmodels.base.errors import year_ranges
from dlmodels.methods.building.indices import build_observations
from dlmodels.methods.dcac import AverageCatch
from dlmodels.methods.evaluation import ForwardModel
from dlmodels.methods.inputs import (
    catch_history,
    check_unfished_start,
    mortality_prior,
    read_status_year,
)
from dlmodels.methods.populations.delay_difference import DelayPopulation
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.priors.distributions import Fixed, Prior
from dlmodels.settings.resolver import Resolver


def _production_priors(resolver: Resolver) -> dict[str, Prior]:
    priors = {"natural_mortality": mortality_prior(resolver)}
    resolver.option("biology", "flatfish", default=False)
    for name in ("fmsy_over_m", "bmsy_over_b0", "status"):
        priors[name] = resolver.prior("priors", name)
    initial = resolver.prior("priors", "initial_status", default=1.0)
    return priors if initial == Fixed(1.0) else priors | {"initial_status": initial}


def build_dcac(resolver: Resolver) -> tuple[dict[str, Prior], ForwardModel]:
    """DCAC over a window that ends, unless the user says otherwise, where the status applies."""
    stock = resolver.stock
    priors = _production_priors(resolver)
    catch = stock.catch_by_fleet.sum(axis=1)
    start, end = int(catch.index[0]), stock.advice_year - 1
    first, last = resolver.given("model", "dcac_years") or (start, end)
    if not start <= first <= last <= end:
        raise stock.error(
            "model.dcac_years", f"give [first, last], in that order, within {start} to {end}."
        )
    if not catch.loc[first:last].any():
        raise stock.error("model.dcac_years", "these years have no catch. Choose others.")
    status_year = read_status_year(resolver, default=last + 1)
    first, last = resolver.option("model", "dcac_years", default=[start, status_year - 1])
    if status_year != last + 1:
        resolver.warnings.append(
            f"The status prior is for {status_year}, but DCAC applies it to the end of its window, "
            f"the start of {last + 1}. Make the two agree."
        )
    if "initial_status" not in priors and catch.loc[: first - 1].any():
        resolver.warnings.append(
            f"There was catch before {first}, yet the stock is taken as unfished then. Set "
            "priors.initial_status to its status at the start of the window."
        )
    window = catch.loc[first:last]
    idle = window.index[window.cumsum() == 0]
    if len(idle):
        resolver.warnings.append(
            f"The window starts with no catch in {year_ranges(idle)}, which lowers the average. "
            "Set model.dcac_years to leave those years out."
        )
    history = catch_history(resolver)
    years = start + np.arange(len(history.catch))
    return priors, AverageCatch(history, ((years >= first) & (years <= last)).astype(float))


def build_dbsra(resolver: Resolver) -> tuple[dict[str, Prior], StockReduction]:
    """The stock-reduction engine with delay-difference dynamics."""
    stock = resolver.stock
    lag = resolver.required("biology", "age_at_maturity", example="5")
    priors = _production_priors(resolver)
    status_year = read_status_year(resolver, default=stock.advice_year)
    correction = resolver.option("model", "mortality_correction", default=False)
    catch = stock.catch_by_fleet.sum(axis=1)
    if lag >= len(catch):
        resolver.warnings.append(
            f"The age at maturity, {lag}, is no less than the {len(catch)} years of catch, so "
            "production never responds to the fishing. Check that it is an age in years."
        )
    if "initial_status" not in priors:
        check_unfished_start(resolver, "set priors.initial_status")
    return priors, StockReduction(
        population=DelayPopulation(np.int64(lag), np.bool_(correction)),
        history=catch_history(resolver),
        status_row=np.int64(status_year - catch.index[0]),
        cap_ofl_at_msy=np.bool_(resolver.option("advice", "cap_ofl_at_msy", default=False)),
    )


def build_xdbsra(resolver: Resolver) -> tuple[dict[str, Prior], StockReduction]:
    """DB-SRA with the likelihood of the indices."""
    priors, reduction = build_dbsra(resolver)
    index_priors, observations = build_observations(resolver)
    return priors | index_priors, reduction._replace(observations=observations)
