"""From a model's forecast to [advice]."""

import numpy as np

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.values import rounded
from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.forecast import Forecast, Rule
from dlmodels.importing.synthesis.reading.ledger import Reason, dismiss_all
from dlmodels.importing.synthesis.trial import run_trial

_SPR, _MSY, _BIOMASS_TARGET = 1, 2, 3
"""The bases of a forecast, and likewise of Do_MSY."""
_BMSY_ANCHOR = 3
_FIRST_WITH_ANCHOR = 24
_DEAD, _RETAINED = 2, 3
_MSY_REACH = 3
"""The program seeks Fmsy only up to this many times the F of the biomass target."""


def _add_targets(draft: Draft, forecast: Forecast) -> None:
    forecast.benchmarks.dismiss(Reason.OUTPUT, when=forecast.benchmarks.value != 2)
    forecast.benchmarks.instead = "There is no F0.1 here."
    forecast.msy.dismiss(Reason.CARRIED, when=forecast.maximizes_dead_catch)
    if 0 < forecast.spr_target.value < 1:
        draft.set("advice", "spr_target", to=forecast.spr_target.take())
    if not 0 < (target := forecast.biomass_target.value) < 1:
        return
    draft.set("advice", "target_status", to=forecast.biomass_target.take())
    if forecast.limit is not None and 0 < -forecast.limit.value <= target:  # then a share of B0
        draft.set("advice", "overfished_status", to=-forecast.limit.take())
    elif target <= 0.25:
        draft.set("advice", "overfished_status", to=target / 2)
        draft.assumed.append("The stock is overfished at half its target.")


def _spr_of_target(draft: Draft, steepness: float | None) -> float | None:
    """The SPR that gives the biomass target. None unless the curve is Beverton and Holt's."""
    curve = draft.get("model", "recruitment")
    target = draft.get("advice", "target_status")
    if curve is not None or steepness is None or target is None:
        return None
    # At equilibrium, status is SPR times R / R0.
    return rounded((1 - steepness + (5 * steepness - 1) * target) / (4 * steepness))


def _name_limit_on_fmsy(draft: Draft, values: dict[str, float]) -> None:
    """Under Pope's equation the limit is another, and far higher (SS_benchfore.tpl)."""
    ratio = _spr_of_target(draft, values.get("steepness"))
    if ratio is None or draft.get("model", "catch_equation") != "baranov":
        return
    found = run_trial(draft, values, ratio)
    if found is not None and (times := found["fmsy"] / found["spr_fishing"]) > _MSY_REACH:
        draft.left_out.append(
            f"The model's limit on Fmsy, which is {_MSY_REACH} times the F of its biomass target. "
            f"Here Fmsy is {times:.3g} times that F, so the OFL is higher than the model's."
        )


def _add_basis(draft: Draft, forecast: Forecast, values: dict[str, float]) -> None:
    """The F that gives the OFL."""
    assert forecast.basis is not None
    basis = forecast.basis.value
    if basis == _MSY and not forecast.maximizes_dead_catch:
        basis = max(forecast.msy.value, _SPR)
    if basis <= 0:
        draft.assumed.append(
            "The model makes no forecast. The OFL is at its SPR target, and the control rule and "
            "buffer are the defaults."
        )
    elif basis == _MSY:
        draft.set("advice", "ofl_basis", to="msy")
        _name_limit_on_fmsy(draft, values)
    elif basis == _BIOMASS_TARGET and forecast.benchmarks.value != 2:
        if (ratio := _spr_of_target(draft, values.get("steepness"))) is None:
            return
        draft.set("advice", "spr_target", to=ratio)
        draft.assumed.append(
            f"The forecast is at the F of the biomass target, so advice.spr_target is {ratio:g}, "
            "which gives that biomass at the run's steepness."
        )
    elif basis != _SPR:
        return
    forecast.basis.take()


def _msy_status(draft: Draft, forecast: Forecast, values: dict[str, float]) -> float | None:
    """The model's Bmsy / B0, at the run's parameters. None if SSS cannot find it."""
    if forecast.msy.value == _BIOMASS_TARGET and forecast.benchmarks.value != 2:
        return forecast.biomass_target.value
    if not (forecast.maximizes_dead_catch or forecast.msy.value <= _SPR):
        return None
    if (found := run_trial(draft, values)) is None:
        return None
    return found["bmsy" if forecast.maximizes_dead_catch else "spr_biomass"] / found["b0"]


def _ramp(
    draft: Draft, forecast: Forecast, rule: Rule, values: dict[str, float]
) -> tuple[float, float] | None:
    """The top and bottom as shares of B0."""
    top, bottom = rule.top.value, rule.bottom.value
    anchor = rule.anchor.value if rule.anchor else 0
    has_anchor = anchor > 0 if forecast.release is None else forecast.release >= _FIRST_WITH_ANCHOR
    if top >= 0 and not (has_anchor and anchor == _BMSY_ANCHOR):
        return top, bottom
    if (share := _msy_status(draft, forecast, values)) is None:
        rule.method.instead = (
            "Its ramp is anchored on Bmsy, which was not found. The default applies."
        )
        return None
    text = f"The control rule is anchored on Bmsy, which is {share:.4g} of B0 at the run's values."
    if top < 0 and not has_anchor:
        draft.assumed.append(
            f"{text} The bottom of its ramp is a share of B0, as before 3.30.24. If it is a share "
            "of Bmsy, set the fifth loop control to 3."
        )
        return share, bottom
    draft.assumed.append(f"{text} Its ramp is written in shares of B0, the same in every draw.")
    return share if top < 0 else top * share, bottom * share


def _add_ramp(draft: Draft, forecast: Forecast, rule: Rule, values: dict[str, float]) -> None:
    top, bottom = _ramp(draft, forecast, rule, values) or (0, 0)
    if not 0 <= bottom < top <= 1:
        return
    top, bottom = rounded(top), rounded(bottom)
    # Under methods 2 and 4 it is F, and not catch, that falls in a straight line. A ramp that
    # ends under 1% of B0 is no rule in effect, and has no name in percentages.
    if rule.method.take() in (2, 4) or top < 0.01:
        draft.set("advice", "control_rule", to=[[bottom, 0], [top, 1]])
    else:
        ends = (
            np.format_float_positional(100 * min(end, 0.999999), 6, trim="-")
            for end in (top, bottom)
        )
        draft.set("advice", "control_rule", to="-".join(ends))
    draft.set("advice", "rule_applies_to", to="fishing")


def _add_buffer(draft: Draft, rule: Rule, years: range) -> None:
    """`years` are those whose catch the rule sets."""
    buffer = rule.buffer.value
    if rule.buffers is not None:
        rule.buffer.dismiss(Reason.COVERED)
        by_year = dict.fromkeys(years, 0.0)
        for first, value in rule.buffers.value.tolist():
            by_year |= {year: value for year in years if year >= min(first, years[-1])}
        buffer = by_year[years[0]]
        rule.buffers.instead = f"That of {years[0]}, {buffer:g}, holds in every year."
        rule.buffers.neutral = len(set(by_year.values())) == 1
        if not 0 < buffer <= 1:
            rule.buffers.instead, rule.buffers.neutral = rule.buffer.instead, False
    if 0 < buffer <= 1:
        rule.buffer.take()
        draft.set("advice", "buffer", to=buffer)
        draft.set("advice", "buffer_applies_to", to="fishing" if rule.method.value < 3 else "catch")


def _add_fixed_catches(
    draft: Draft, data: Data, forecast: Forecast, years: range, discards: bool
) -> int:
    """It returns how many years have them. Each must give every fleet's dead weight."""
    if forecast.catches is None:
        return 0
    fleets = set(data.fishing_fleets)
    bases = (_DEAD,) if discards else (_DEAD, _RETAINED)
    given = {
        (year, season, fleet): (value, basis)
        for year, season, fleet, value, basis in forecast.catches.value.tolist()
        if year in years and fleet in fleets and value >= 0
    }

    def is_dead_weight(year: int, season: int, fleet: int) -> bool:
        value, basis = given.get((year, season, fleet), (0, None))
        return basis in bases and not (data.fleets[fleet].in_numbers and value > 0)

    totals: dict[str, float] = {}
    for year in years:
        keys = [(year, season + 1, n) for season in range(len(data.months)) for n in fleets]
        if not all(is_dead_weight(*key) for key in keys):
            break
        totals[str(year)] = round(sum(given.pop(key)[0] for key in keys), 9)
    if totals:
        draft.set("advice", "fixed_catches", to=totals)
        if len(fleets) > 1:
            draft.assumed.append(
                "The fixed catches of the forecast are summed over the fleets, which share them at "
                "their last ratio of F."
            )
    forecast.catches.dismiss(Reason.CARRIED, when=not given)
    forecast.catches.instead = (
        f"From {years[0] + len(totals)} they are not a dead weight for every fleet in every year, "
        "so the control rule sets the catch."
    )
    return len(totals)


def add_advice(
    draft: Draft, data: Data, forecast: Forecast, values: dict[str, float], discards: bool
) -> None:
    """`values` are the run's M and steepness. The rest of the draft must be complete."""
    _add_targets(draft, forecast)
    _add_basis(draft, forecast, values)
    if forecast.years is None:
        return
    count = min(forecast.years.value, 200)
    forecast.years.dismiss(Reason.CARRIED, when=count == forecast.years.value)
    draft.set("advice", "projection_years", to=count)
    if (rule := forecast.rule) is None:
        return
    # The method's note names a ramp that is not carried over.
    dismiss_all([rule.top, rule.bottom, rule.anchor], Reason.COVERED)
    years, fixed = range(data.years.stop, data.years.stop + count), 0
    # The first loop finds only the OFL. It is the second that applies the rule and fixed catches.
    if ofl_only := rule.loops is not None and rule.loops.take() < 2:
        dismiss_all([forecast.catches], Reason.UNUSED)
        draft.assumed.append("The forecast has one loop, so it has no control rule or buffer.")
    else:
        fixed = _add_fixed_catches(draft, data, forecast, years, discards)
    if ofl_only or rule.method.value == 0:
        dismiss_all([rule.method, rule.buffer, rule.buffers], Reason.UNUSED)
        draft.set("advice", "control_rule", to="none")
        draft.set("advice", "buffer", to=1.0)
        return
    _add_ramp(draft, forecast, rule, values)
    _add_buffer(draft, rule, years[min(fixed, count - 1) :])
