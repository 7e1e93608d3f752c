"""From [advice] to the harvest policy of the projection."""

import math
import re
from collections.abc import Mapping

from dlmodels.advice.buffers import CATEGORY_SIGMAS, Buffer, FixedBuffer, SigmaBuffer
from dlmodels.advice.control_rules import NO_RULE, ControlRule, Points, Ramp
from dlmodels.advice.projection import RULE_STREAM, HarvestPolicy
from dlmodels.base.errors import suggestion
from dlmodels.methods.inputs import StockResolver
from dlmodels.priors.distributions import Fixed, Prior, rough_median
from dlmodels.settings.resolver import Resolver

_DEFAULT_STATES = "current_biomass"


def build_policy(resolver: StockResolver, priors: Mapping[str, Prior]) -> HarvestPolicy:
    """The policy, with the Pacific Fishery Management Council's conventions as defaults."""
    flatfish = resolver.given("biology", "flatfish")
    target = resolver.option("advice", "target_status", default=0.25 if flatfish else 0.4)
    limit = resolver.option("advice", "overfished_status", default=0.125 if flatfish else 0.25)
    if limit > target:
        raise resolver.error(
            ("advice", "overfished_status"), f"{limit:g} is above the target, {target:g}. Lower it."
        )
    years = resolver.option("advice", "projection_years", default=10)
    return HarvestPolicy(
        first_year=resolver.stock.advice_year,
        years=years,
        rule=control_rule(resolver, "25-5" if flatfish else "40-10"),
        buffer=_buffer(resolver, priors),
        rule_on_fishing=resolver.given("advice", "rule_applies_to") == "fishing",
        buffer_on_fishing=resolver.given("advice", "buffer_applies_to") == "fishing",
        cap_ofl_at_msy=resolver.given("advice", "cap_ofl_at_msy"),
        target_status=target,
        overfished_status=limit,
        fixed_catches=_fixed_catches(resolver, years),
        streams=_streams(resolver, years),
        states_of_nature=_states_of_nature(resolver, priors),
    )


def control_rule(resolver: Resolver, default: str) -> ControlRule:
    """The rule that advice.control_rule names or lists."""
    path = ("advice", "control_rule")
    rule = resolver.option(*path, default=default)
    if rule == "none":
        return NO_RULE
    if isinstance(rule, str):
        ramp = re.fullmatch(r"(\d\d?(?:\.\d+)?) ?[-:\u2013] ?(\d\d?(?:\.\d+)?)", rule)
        if ramp and float(ramp[1]) > float(ramp[2]) and float(ramp[1]) >= 1:
            return Ramp(float(ramp[1]) / 100, float(ramp[2]) / 100)
    elif len(rule) > 1:
        status, share = zip(*rule, strict=True)
        if list(status) == sorted(set(status)) and max(*status, *share) <= 1:
            return Points(status, share)
    raise resolver.error(
        path,
        'give two percentages of B0, the larger first, such as "40-10"; or "none"; or points '
        "[status, share of the ABC] from 0 to 1 in order of status, such as [[0.1, 0], [0.4, 1]].",
    )


def _buffer(resolver: StockResolver, priors: Mapping[str, Prior]) -> Buffer:
    if (number := resolver.given("advice", "buffer")) is not None:
        for key in ("category", "p_star", "sigma", "assessment_year"):
            if resolver.given("advice", key) is not None:
                raise resolver.error(
                    ("advice", "buffer"), f"a number replaces the rule that uses {key}. Remove one."
                )
        return FixedBuffer(number)
    first = resolver.stock.advice_year
    year = resolver.given("advice", "assessment_year")
    if year is not None and abs(year - first) > 20:
        raise resolver.error(
            ("advice", "assessment_year"), f"{year} is over 20 years from {first}. Check it."
        )
    category = resolver.option("advice", "category", default=2 if resolver.fits_data else 3)
    by_sex = [rough_median(p) for name, p in priors.items() if name.startswith("natural_mortality")]
    sigma = resolver.given("advice", "sigma")
    return SigmaBuffer(
        sigma=sigma or CATEGORY_SIGMAS[category],
        is_floor=sigma is None,
        p_star=resolver.option("advice", "p_star", default=0.45),
        grows=category < 3,
        mortality=math.prod(by_sex) ** (1 / len(by_sex)),
        assessment_year=year or first,
    )


def _fixed_catches(resolver: StockResolver, years: int) -> tuple[float, ...]:
    path, first = ("advice", "fixed_catches"), resolver.stock.advice_year
    given = resolver.given(*path) or {}
    wanted = [str(first + offset) for offset in range(len(given))]
    if set(given) != set(wanted) or len(given) > years:
        raise resolver.error(
            path,
            f"give a catch for each year from {first}, the year after the last catch, with no gap "
            f"and for at most the {years} projection_years: {{ {first} = 100, {first + 1} = 90 }}.",
        )
    return tuple(float(given[year]) for year in wanted)


def _streams(resolver: StockResolver, years: int) -> dict[str, tuple[float, ...]]:
    path = ("advice", "catch_streams")
    recent = float(f"{resolver.stock.catch_by_fleet.sum(axis=1).tail(3).mean():.3g}")
    given = resolver.option(*path, default={"recent_average": recent, "no_catch": 0})
    streams = {}
    for name, catch in given.items():
        if name == RULE_STREAM:
            raise resolver.error((*path, name), "the table has this stream already. Rename it.")
        if isinstance(catch, list) and len(catch) != years:
            raise resolver.error(
                (*path, name), f"give one number, or one for each of the {years} projection_years."
            )
        streams[name] = tuple(map(float, catch if isinstance(catch, list) else [catch] * years))
    return streams


def _states_of_nature(resolver: StockResolver, priors: Mapping[str, Prior]) -> str:
    path = ("advice", "states_of_nature")
    name = resolver.given(*path) or _DEFAULT_STATES
    varying = [key for key, prior in priors.items() if not isinstance(prior, Fixed)]
    choices = [_DEFAULT_STATES, "b0", "ofl", *varying]
    status_year = resolver.given("priors", "status", "year")
    if "status" in varying or status_year != resolver.stock.advice_year:
        choices.append("current_status")
    if name in choices:
        return name
    if name not in priors and name != "current_status":
        raise resolver.error(
            path, f"'{name}' is not a quantity that varies here. {suggestion(name, choices)}"
        )
    resolver.warnings.append(
        f"advice.states_of_nature is {name}, which does not vary in this run, so the decision "
        f"table's states are the default ones, of {_DEFAULT_STATES}. For states of {name}, give "
        "a prior in place of the fixed value."
    )
    return _DEFAULT_STATES
