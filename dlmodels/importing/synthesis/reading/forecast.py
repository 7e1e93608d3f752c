"""The forecast file: benchmarks, the control rule and catches of the years ahead."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jaxtyping import Float

from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.ledger import Ledger, Option, Reason
from dlmodels.importing.synthesis.reading.source import Source

_FIRST_YEAR, _LIST_OF_YEARS = -999, -12345
_RELATIVE_F = 11
_SHARES = "Fleets keep the ratio of F that they had in the last year with a catch."


@dataclass
class Rule:
    """The control rule. The ends of its ramp are shares of what `anchor` names."""

    method: Option[int]
    top: Option[float]
    bottom: Option[float]
    buffer: Option[float]
    buffers: Option[Float[np.ndarray, "row 2"]] | None
    """Rows of year and buffer, if `buffer` is negative."""
    loops: Option[int] | None = None
    anchor: Option[int] | None = None


@dataclass
class Forecast:
    """What is known from the forecast file. A model need not forecast, so most may be lacking."""

    release: int | None
    benchmarks: Option[int]
    msy: Option[int]
    spr_target: Option[float]
    biomass_target: Option[float]
    maximizes_dead_catch: bool
    limit: Option[float] | None = None
    basis: Option[int] | None = None
    years: Option[int] | None = None
    rule: Rule | None = None
    catches: Option[Float[np.ndarray, "row 5"]] | None = None
    """Rows of year, season, fleet, value and basis."""


def _year(data: Data, given: float) -> int:
    if given == _FIRST_YEAR:
        return data.years[0]
    year = given + data.years[-1] if given <= 0 else given
    return int(np.clip(year, data.years[0], data.years[-1]))


def _fished(data: Data) -> dict[int, set[int]]:
    """The years in which each fleet has a catch."""
    years = {int(number): set(own["year"]) for number, own in data.positive_catch.groupby("fleet")}
    return {number: own for number, own in years.items() if data.fleets[number].fishes}


def _enter_relative_f(
    source: Source, data: Data, name: str, ends: Float[np.ndarray, "2"]
) -> Option[None]:
    """The years that share F among the fleets. If they have no catch, fleet 1 takes it all."""
    first, last = (_year(data, end) for end in ends)
    fished = _fished(data)
    used = {year for own in fished.values() for year in own if first <= year <= last}
    latest = max((year for own in fished.values() for year in own), default=0)
    same = used == {latest} or (len(fished) == 1 and bool(used or 1 in fished))
    return source.enter(f"{name}, {first} to {last}", None, same, instead=_SHARES)


def _economics(source: Source) -> bool:
    """The inputs of Do_MSY = 5. It returns whether they ask for no more than the usual MSY."""
    units = source.whole("the quantity that MSY maximizes", 1, 4).dismiss(Reason.COVERED)
    rows = source.listed("the costs and prices for MEY", 4).dismiss(Reason.COVERED)
    return units <= 2 and bool(rows[:, 3].all())


def _benchmarks(source: Source) -> Forecast:
    benchmarks = source.whole("the benchmark option", 0, 3)
    msy = source.whole(
        "the MSY option (Do_MSY)", 0, 5, instead="MSY is the peak of dead catch, with no MEY."
    )
    usual = msy.value == 2 or (msy.value == 5 and _economics(source))
    default = "The default applies."
    spr = source.number("the SPR target", instead=default)
    target = source.number("the biomass target", instead=default)
    forecast = Forecast(source.release, benchmarks, msy, spr, target, usual)
    if benchmarks.value == 3:
        forecast.limit = source.number("the biomass limit (Blimit) as a share of Bmsy")
    return forecast


def _averaged_years(source: Source, data: Data) -> tuple[Float[np.ndarray, "2"], bool]:
    """The years of relative F, and whether the rest of the file is laid out as in 3.24.

    Those of selectivity and biology matter only if they vary, and those of recruitment only if it
    is not from the curve. Each of those has its own note.
    """
    name, ahead = "the forecast years", source.ahead()
    if ahead[:1] == [_LIST_OF_YEARS]:
        source.skip(name, 1, Reason.CARRIED)
        rows = source.listed(name, 4).dismiss(Reason.COVERED)
        return next((row[2:] for row in rows[::-1] if row[0] == _RELATIVE_F), np.zeros(2)), False
    old = data.old or len(ahead) == 4
    ends = source.numbers(name, 4 if old else 6).dismiss(Reason.COVERED)[2:4]
    # Early releases of 3.30 lack this switch. The value after it is then the top of the ramp.
    if not old and source.second_is_whole():
        source.skip("the switch for forecast selectivity", 1, Reason.COVERED)
    return ends, old


def _rule(source: Source) -> Rule:
    default = "The default applies."
    method = source.whole("the control rule method", 0, 4, instead=default)
    top = source.number("the top of the control rule's ramp")
    bottom = source.number("the bottom of the control rule's ramp")
    if bottom.value < 0:  # from 3.30.25, the sign says that one more value follows
        bottom.value *= -1
        source.number("the protection level, under which the control rule allows no catch")
    buffer = source.number("the buffer", instead=default)
    buffers = None
    if buffer.value < 0:
        buffers = source.listed("the change in the buffer by year", 2, any_negative_ends=True)
    return Rule(method, top, bottom, buffer, buffers)


def _loop_controls(source: Source, rule: Rule, old: bool) -> None:
    rule.loops = source.whole("the number of forecast loops")
    source.skip("the first loop with recruitment deviations", 1, Reason.COVERED)
    if old:
        source.skip("the places kept for later options", 3, Reason.UNUSED)
        return
    instead = "Recruitment follows the stock-recruit curve."
    basis = source.whole("the basis of forecast recruitment", instead=instead)
    basis.neutral = basis.value <= 1
    multiplier = source.number("the multiplier on forecast recruitment", neutral=1, instead=instead)
    multiplier.dismiss(Reason.UNUSED, when=basis.value <= 0)
    rule.anchor = source.whole("the anchor of the control rule")


def _caps_and_allocations(source: Source, data: Data, old: bool) -> None:
    fishing = len(data.fishing_fleets)
    for kind, count in (("fleet", fishing), ("area", data.areas)):
        name = f"the cap (maximum) on forecast catch by {kind}"
        caps = source.numbers(name, count, 1) if old else source.listed(name, 2)
        caps.neutral = not np.any(caps.value[:, -1] > 0)
    name = "the allocation of forecast catch among groups of fleets"
    groups = source.numbers(name, fishing, 1) if old else source.listed(name, 2)
    count = int(groups.value[:, -1].max(initial=0))
    groups.neutral, groups.instead = count < 2, _SHARES
    if count and old:
        source.skip("the allocations", count, Reason.COVERED)
    elif count:
        source.listed("the allocations", count + 1).dismiss(Reason.COVERED)


def _fixed_catches(source: Source, old: bool) -> Option[Float[np.ndarray, "row 5"]]:
    count = source.count("the number of fixed catches") if old else 0
    basis = source.whole("the basis of fixed catches").take()
    name, width = "the fixed catches of the forecast", 5 if basis == -1 else 4
    catches = source.numbers(name, count, width) if old else source.listed(name, width)
    if basis != -1:
        catches.value = np.column_stack([catches.value, np.full(len(catches.value), basis)])
    return catches


def _years_ahead(source: Source, data: Data, forecast: Forecast) -> None:
    forecast.years = source.whole("the number of forecast years", 1)
    source.skip("the F multiplier of forecast option 5", 1, Reason.COVERED)
    ends, old = _averaged_years(source, data)
    by_years = _enter_relative_f(source, data, "the forecast years of relative F", ends)
    forecast.rule = _rule(source)
    _loop_controls(source, forecast.rule, old)
    source.skip("the first year of caps and allocations", 1, Reason.COVERED)
    source.number("the SD of implementation error in the forecast", neutral=0)
    source.skip("the options for the rebuilder's files", 3, Reason.OUTPUT)
    listed = source.whole("the basis of relative F").take() == 2
    source.skip("the basis of caps and allocations", 1, Reason.COVERED)
    if listed:
        by_years.dismiss(Reason.UNUSED)
        name = "the forecast's list of relative F"
        count = len(data.months) * len(data.fishing_fleets)
        shares = source.numbers(name, count) if old else source.listed(name, 3)
        shares.neutral, shares.instead = count == 1, _SHARES
    _caps_and_allocations(source, data, old)
    forecast.catches = _fixed_catches(source, old)
    source.finish()


def read_forecast(path: Path, data: Data, ledger: Ledger) -> Forecast:
    """Read the forecast file of any release from 3.24 on."""
    source = Source(path, ledger)
    forecast = _benchmarks(source)
    # Those of biology, selectivity and recruitment matter only if these vary, which has a note.
    count = 6 if data.old or len(source.ahead()) == 6 else 10
    ends = source.numbers("the benchmark years", count).dismiss(Reason.COVERED)[4:6]
    by_years = _enter_relative_f(source, data, "the benchmark years of relative F", ends)
    as_forecast = source.whole("the benchmarks' basis of relative F").take() != 1
    by_years.dismiss(Reason.UNUSED, when=as_forecast)
    forecast.basis = source.whole(
        "the forecast option, the F on which the OFL is based",
        -1,
        5,
        instead="The OFL is at the SPR target.",
    )
    if forecast.basis.value <= 0:
        source.skip_rest("the forecast's options", Reason.UNUSED)
        return forecast
    with source.may_end():
        _years_ahead(source, data, forecast)
    return forecast
