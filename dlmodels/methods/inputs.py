"""The settings that every method reads in the same way."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from jaxtyping import Float

from dlmodels.methods.catch_history import CATCH_SHOCKS, CatchHistory
from dlmodels.observations.catalogue import OBSERVATION_TYPES
from dlmodels.observations.observation import Observation
from dlmodels.priors.distributions import Fixed, Prior, rough_median
from dlmodels.settings.resolver import Resolver
from dlmodels.stock.catch_slips import catch_slips
from dlmodels.stock.stock import Stock
from inference.devices import on_cpu

# Series are padded to a multiple of this, so that nearly all stocks share one compiled program.
YEAR_BUCKET = 144


class Latent(NamedTuple):
    """A parameter that has a value for each year."""

    years: int
    sampled: bool
    """Whether it is drawn, as standard normals that the model scales. If not, it may be given."""


class StockResolver(Resolver):
    """A `Resolver` that has the stock's tables too, and collects what a builder declares.

    Attributes:
        fits_data: whether the method fits anything besides the catch.
        latent: the parameters by year.
        groups: what was derived from the settings, to be kept in the result.
    """

    def __init__(self, stock: Stock, method: str, fits_data: bool = False) -> None:
        super().__init__(stock.settings, stock.source, method)
        self.stock, self.fits_data = stock, fits_data
        self.latent: dict[str, Latent] = {}
        self.groups: dict[str, xr.Dataset] = {}
        self.warnings += [*stock.notes, *catch_slips(stock.tables.get("catch"))]

    @property
    def years(self) -> range:
        """Those that have a catch."""
        return range(int(self.stock.catch_by_fleet.index[0]), self.stock.advice_year)


def build_observations(resolver: StockResolver) -> tuple[dict[str, Prior], dict[str, Observation]]:
    """The priors and arrays of each kind of data that the stock has, if the method fits data."""
    priors: dict[str, Prior] = {}
    observations: dict[str, Observation] = {}
    if not resolver.fits_data:
        return priors, observations
    for kind, observation_type in OBSERVATION_TYPES.items():
        if (table := resolver.stock.table_to_fit(kind)) is not None:
            own, observations[kind] = observation_type.build(resolver, table, resolver.years)
            priors |= own
    if not observations:
        raise resolver.error(
            ("indices",),
            f'{resolver.method} fits abundance indices. Add indices = "indices.csv" at the top, '
            "or choose a method that uses catch alone.",
        )
    return priors, observations


def catch_history(
    resolver: StockResolver, catch: Float[np.ndarray, "year gear"] | None = None
) -> CatchHistory:
    """The history of `catch`, or else of all fleets together."""
    if catch is None:
        catch = resolver.stock.catch_by_fleet.to_numpy().sum(axis=1, keepdims=True)
    if resolver.given("catch_error") is not None:
        resolver.latent[CATCH_SHOCKS] = Latent(len(catch), sampled=True)
    # An accelerator runs the padding too, so there it must be short.
    padding = -len(catch) % (YEAR_BUCKET if on_cpu() else 8)
    return CatchHistory(
        catch=np.pad(catch, [(0, padding), (0, 0)]),
        year_count=np.int64(len(catch)),
        log_sd=np.pad(_catch_log_sd(resolver), (0, padding)),
        correlation=np.float64(resolver.given("catch_error", "correlation") or 0),
    )


def _catch_log_sd(resolver: StockResolver) -> np.ndarray:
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


def read_status_year(resolver: StockResolver, default: int) -> int:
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


def mortality_prior(resolver: StockResolver, key: str = "natural_mortality") -> Prior:
    """The prior on M, which has no default."""
    resolver.required("priors", key, example="{ mean = 0.1 }", other="{ max_age = 50 }")
    prior = resolver.prior("priors", key)
    if rough_median(prior) > 2:
        resolver.warnings.append(
            f"Natural mortality is about {rough_median(prior):.2g} a year (over 2), which suits no "
            "model with yearly steps. It is an instantaneous rate: write 15% as about 0.15."
        )
    return prior


def check_unfished_start(resolver: StockResolver, remedy: str) -> None:
    """Warn if the catch begins with the fishery already under way."""
    catch = resolver.stock.catch_by_fleet.sum(axis=1)
    if catch.iloc[0] > catch.mean() / 2:
        resolver.warnings.append(
            f"The first catch is {catch.iloc[0] / catch.mean():.0%} of the average (over 50%), so "
            f"the stock may not have been unfished in {catch.index[0]}. Add the earlier catches, "
            f"or {remedy}."
        )


def production_priors(resolver: StockResolver) -> dict[str, Prior]:
    """The priors that DCAC and DB-SRA share."""
    priors = {"natural_mortality": mortality_prior(resolver)}
    resolver.option("biology", "flatfish", default=False)
    for name in ("fmsy_over_m", "bmsy_over_b0", "status"):
        priors[name] = resolver.prior("priors", name)
    initial = resolver.prior("priors", "initial_status", default=1.0)
    return priors if initial == Fixed(1.0) else priors | {"initial_status": initial}
