"""From a model's parameters to [biology], and to M and steepness."""

import math
from typing import Any

import numpy as np

from dlmodels.dynamics.growth import linf_through
from dlmodels.importing.draft import Draft, age_at_length, rounded
from dlmodels.importing.synthesis.control import Control
from dlmodels.importing.synthesis.data import Data

_FECUNDITY = ("per_weight", "length_power", "weight_power", "length_linear", "weight_linear")
_LINF_AGE = 999


def _scaled(base: float, offset: float) -> float:
    return rounded(base * math.exp(min(offset, 50))) if offset else base


def _by_sex(data: Data, control: Control) -> tuple[list[list[float]], list[float]]:
    """M, growth and weight of each sex, with offsets undone; and maturity and fecundity."""
    values, count = [one.value for one in control.biology], control.mortality_count
    own = count + control.growth_count
    if data.old and data.sexes == 2:  # the males' M and growth come before the females' weight
        values[own : 2 * own + 6] = values[2 * own : 2 * own + 6] + values[own : 2 * own]
    female, male = values[: own + 2], values[own + 6 : 2 * own + 8]
    chained = [*range(1, count), own - 1] if control.offsets == 3 else []
    for at in chained:
        female[at] = _scaled(female[at - 1], female[at])
    if data.sexes != 2:
        return [female], values[own + 2 : own + 6]
    for at, value in enumerate(male):
        if control.offsets > 1 and at < own:
            male[at] = _scaled(male[at - 1] if at in chained else female[at], value)
        elif value == 0:
            male[at] = female[at]
    return [female, male], values[own + 2 : own + 6]


def natural_mortality(draft: Draft, data: Data, control: Control) -> list[float]:
    """That of each sex, or of the adults where it changes with age."""
    if control.mortality_at_age is not None:
        by_age = control.mortality_at_age
        adult = [rounded(row[len(row) // 2 :].mean()) for row in by_age]
    else:
        sexes = _by_sex(data, control)[0][: 1 if control.patterns > 1 else 2]
        by_age = np.array([one[: control.mortality_count] for one in sexes])
        by_age = by_age[:, :4] if control.linked_to_maturity else by_age  # the rest are maturity's
        adult = [float(row[-1]) for row in by_age]
    if np.ptp(by_age, axis=1).any():
        draft.left_out.append("The change in M with age. M is that of the older fish.")
    return adult


def steepness(draft: Draft, data: Data, control: Control) -> float | None:
    """R / R0 at a fifth of B0. It also sets the form of the curve."""
    form, (_, value, shape, *_) = control.recruitment_form, (p.value for p in control.recruitment)
    if form == 2:
        value = _scaled(0.2, 0.8 * value)
        keys: dict[str, Any] = {"recruitment": "ricker"}
    elif form == 8 and not data.old and 1 < shape <= 4:
        value = rounded(0.2 + (value - 0.2) / 0.8 * (0.2 ** (1 - shape) - 0.2))
        keys = {"recruitment": "shepherd", "shepherd_shape": shape}
    else:
        value, keys = 1.0 if form == 4 else value, {}
    if not (keys or form in (3, 4, 1 if data.old else 6)) or not 0.2 < value <= 1:
        draft.left_out.append(
            f"Stock-recruit function {form}, which cannot be represented with these parameters. "
            "The curve is Beverton and Holt's: give it a steepness."
        )
        return None
    for key, one in keys.items():
        draft.set("model", key, to=one)
    return value


def length_edges(draft: Draft, data: Data, smallest: float) -> np.ndarray:
    """Even bins that begin no higher than the youngest fish, so that none shrinks."""
    width = max(float(np.diff(data.edges).min()), float(np.ptp(data.edges)) / 500)
    below = math.ceil((data.edges[0] - smallest) / width) if 0 < smallest < data.edges[0] else 0
    first = data.edges[0] - below * width
    first = first if first >= 0 else min(smallest, data.edges[0]) if smallest > 0 else 0
    edges = first + width * np.arange(min(round((data.edges[-1] - first) / width), 990) + 1.0)
    if len(edges) != len(data.edges) or not np.allclose(edges, data.edges):
        draft.assumed.append(f"The length bins are even, and run from {first:g} by {width:g}.")
    return edges


def _linf(keys: dict[str, Any]) -> float:
    (young, old), female = keys["reference_ages"], keys["female"]
    first, second = female["lengths"]
    return linf_through(first, second, female["growth_rate"], old - young)


def _eggs_per_weight(keys: dict[str, Any], output: np.ndarray) -> np.ndarray:
    """A stand-in for maturity, from spawning output at age."""
    female, linf = keys["female"], _linf(keys)
    years = (np.arange(len(output)) - keys["reference_ages"][0]).clip(0)
    lengths = linf + (female["lengths"][0] - linf) * np.exp(-abs(female["growth_rate"]) * years)
    shares = output / (lengths / max(linf, 1e-9)).clip(0.01, 1) ** np.clip(
        female["weight"]["b"], 1, 5
    )
    return np.maximum.accumulate(shares) / max(shares.max(), 1e-99)


def _maturity(
    keys: dict[str, Any], data: Data, control: Control, edges: np.ndarray, logistic: list[float]
) -> dict[str, Any]:
    given, option = control.maturity, control.maturity_option
    if option in (1, 2):
        return {"length50" if option == 1 else "age50": logistic[0], "slope": logistic[1]}
    if option == 6:
        return {"at_length": rounded(np.interp(edges, data.edges, given.clip(0, 1)))}
    shares = _eggs_per_weight(keys, given) if option == 4 else given / max(given.max(), 1)
    return {"at_age": rounded(shares)}


def _age_at_maturity(keys: dict[str, Any], edges: np.ndarray) -> float | None:
    curve, female = keys["maturity"], keys["female"]
    if "age50" in curve:
        return float(curve["age50"])
    if "at_age" in curve:
        return float(np.argmax(np.array(curve["at_age"]) >= max(curve["at_age"]) / 2))
    length = curve.get("length50") or edges[np.argmax(np.array(curve.get("at_length", 0)) >= 0.5)]
    young, first = keys["reference_ages"][0], female["lengths"][0]
    return age_at_length(length, _linf(keys), female["growth_rate"], young, first)


def add_biology(draft: Draft, data: Data, control: Control) -> np.ndarray:
    """Set growth, weight, maturity and fecundity, and return the edges of the length bins."""
    sexes, (*logistic, a, b) = _by_sex(data, control)
    young, old = control.reference_ages
    spread = "length_sd" if control.spread_pattern in (2, 3) else "length_cv"
    keys: dict[str, Any] = {"max_age": data.max_age, "sexes": 1 if data.sexes == 1 else 2}
    for sex, values in zip(("female", "male"), sexes, strict=False):
        first, second, rate, *spreads, scale, power = values[control.mortality_count :]
        keys[sex] = {"lengths": [first, second], "growth_rate": rate, spread: spreads}
        keys[sex]["weight"] = {"a": scale, "b": power}
    smallest = min(one[control.mortality_count] for one in sexes) if young > 0 else math.inf
    edges = length_edges(draft, data, smallest)
    width = rounded(edges[-1] - edges[-2]) if len(edges) > 1 else 1.0
    keys |= {
        "length_bins": {
            "first": edges[0],
            "last": edges[0] + width * (len(edges) - 1),
            "width": width,
        },
        "reference_ages": [young, old if old <= data.max_age else _LINF_AGE],
        "spread_follows": "age" if control.spread_pattern in (1, 3, 4) else None,
        "plus_group_decay": control.plus_decay if control.plus_decay > 0 else "ss3.24",
        "first_mature_age": math.ceil(control.first_mature_age),
    }
    keys["maturity"] = _maturity(keys, data, control, edges, logistic)
    if control.maturity_option == 4:
        draft.assumed.append("The model has no maturity curve, so it is eggs per unit of weight.")
        keys["spawning_output_at_age"] = rounded(control.maturity)
    elif (control.fecundity_option, a, b) != (1, 1, 0):
        keys["fecundity"] = {"form": _FECUNDITY[control.fecundity_option - 1], "a": a, "b": b}
    if (age := _age_at_maturity(keys, edges)) is not None:
        keys["age_at_maturity"] = round(min(max(age, control.first_mature_age, 1), data.max_age))
        draft.assumed.append(
            f"For DB-SRA the age at maturity is {keys['age_at_maturity']}, from the maturity curve."
        )
    draft.set("biology", to=keys)
    draft.assumed += ["Length at age is normal, not lognormal."] * (control.spread_pattern == 4)
    return edges
