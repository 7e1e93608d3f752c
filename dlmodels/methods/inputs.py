"""The settings that every method reads in the same way."""

import numpy as np

from dlmodels.methods.catch_history import CatchHistory
from dlmodels.priors.distributions import Prior, rough_median
from dlmodels.settings.resolver import Resolver

# Series are padded to a multiple of this, so that nearly all stocks share one compiled program.
YEAR_BUCKET = 144


def catch_history(resolver: Resolver, catch: np.ndarray | None = None) -> CatchHistory:
    """The history of `catch`, as [year, fleet], or else of all fleets together."""
    if catch is None:
        catch = resolver.stock.catch_by_fleet.to_numpy().sum(axis=1, keepdims=True)
    padding = -len(catch) % YEAR_BUCKET
    return CatchHistory(
        catch=np.pad(catch, [(0, padding), (0, 0)]),
        year_count=np.int64(len(catch)),
        log_sd=np.pad(_catch_log_sd(resolver), (0, padding)),
        correlation=np.float64(resolver.given("catch_error", "correlation") or 0),
    )


def _catch_log_sd(resolver: Resolver) -> np.ndarray:
    years = resolver.stock.catch_by_fleet.index.to_numpy()
    log_sd = resolver.given("catch_error", "log_sd")
    if not isinstance(log_sd, dict):
        return np.full(len(years), float(log_sd or 0))
    firsts = [int(key) for key in log_sd if key.isdecimal()]
    if not firsts or len(firsts) < len(log_sd) or min(firsts) > years[0] or max(firsts) > years[-1]:
        raise resolver.stock.error(
            "catch_error.log_sd",
            "give one number, or one for each period by its first year, from the first catch to "
            f"no later than the last: {{ {years[0]} = 0.5, {years[-1]} = 0.1 }}.",
        )
    starts, values = zip(*sorted((int(key), value) for key, value in log_sd.items()), strict=True)
    return np.array(values, dtype=float)[np.searchsorted(starts, years, side="right") - 1]


def read_status_year(resolver: Resolver, default: int) -> int:
    """The year at whose start the status prior applies."""
    stock = resolver.stock
    year = resolver.option("priors", "status", "year", default=default)
    first_catch = int(stock.catch_by_fleet.index[stock.catch_by_fleet.sum(axis=1) > 0][0])
    if not first_catch < year <= stock.advice_year:
        raise stock.error(
            "priors.status.year",
            f"status is at the start of a year, so {year} must follow some catch and be no later "
            f"than the advice year. Use a year from {first_catch + 1} to {stock.advice_year}.",
        )
    return year


def mortality_prior(resolver: Resolver, key: str = "natural_mortality") -> Prior:
    """The prior on M, which has no default."""
    resolver.required("priors", key, example="{ mean = 0.1 } or { max_age = 50 }")
    prior = resolver.prior("priors", key)
    if rough_median(prior) > 2:
        resolver.warnings.append(
            f"Natural mortality is about {rough_median(prior):.2g} a year (over 2), which suits no "
            "model with yearly steps. It is an instantaneous rate: write 15% as about 0.15."
        )
    return prior


def check_unfished_start(resolver: Resolver, remedy: str) -> None:
    """Warn if the catch begins with the fishery already under way."""
    catch = resolver.stock.catch_by_fleet.sum(axis=1)
    if catch.iloc[0] > catch.mean() / 2:
        resolver.warnings.append(
            f"The first catch is {catch.iloc[0] / catch.mean():.0%} of the average (over 50%), so "
            f"the stock may not have been unfished in {catch.index[0]}. Add the earlier catches, "
            f"or {remedy}."
        )
