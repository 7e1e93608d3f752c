"""From a model's parameters to [biology], and to M and steepness."""

import math

import numpy as np
from jaxtyping import Float

from dlmodels.dynamics.growth import linf_through
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.values import Keys, age_at_length, rounded, rounded_all
from dlmodels.importing.synthesis.patterns import midpoints
from dlmodels.importing.synthesis.reading.control import Control
from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.ledger import Reason, dismiss_all, take_all
from dlmodels.importing.synthesis.reading.parameters import Parameter

_FECUNDITY = ("per_weight", "length_power", "weight_power", "length_linear", "weight_linear")
_AS_IN_3_24, _NO_OLDER_FISH = -999, -998
"""Codes for the decay of the plus group."""


def _scaled(base: float, offset: float) -> float:
    return rounded(base * math.exp(min(offset, 50))) if offset else base


def _by_sex(blocks: list[list[Parameter]], offsets: int, chained: range) -> list[list[float]]:
    """The values of each sex, with offsets undone. Approach 3 offsets `chained` from the last."""
    female, *males = (take_all(block) for block in blocks)
    chained = chained if offsets == 3 else range(0)
    for at in chained:
        female[at] = _scaled(female[at - 1], female[at])
    for male in males:
        for at, value in enumerate(male):
            if offsets > 1:
                male[at] = _scaled(male[at - 1] if at in chained else female[at], value)
            elif value == 0 and not blocks[1][at].estimated:
                male[at] = female[at]
    return [female, *males]


def natural_mortality(control: Control) -> list[float]:
    """That of each sex, or of the adults where it changes with age."""
    kind = control.mortality_type
    if control.mortality_at_age is not None:
        by_age = control.mortality_at_age
        adult = [rounded(row[len(row) // 2 :].mean()) for row in by_age]
    else:
        blocks, count = [sex.mortality for sex in control.sexes], control.mortality_count
        # Under type 5, any after the fourth are those of a maturity curve.
        by_age = np.array(_by_sex(blocks, control.offsets, range(1, count)))
        by_age = by_age[:, :4] if kind.value == 5 else by_age
        adult = [float(row[-1]) for row in by_age]
    if kind.value in (2, 6):
        kind.instead = "Lorenzen's change in M with age is lost: M is that of its reference age."
    else:
        kind.instead = "The change in M with age is lost: M is that of the older fish."
        kind.dismiss(Reason.CARRIED, when=not np.ptp(by_age, axis=1).any())
    return adult


def steepness(draft: Draft, data: Data, control: Control) -> float | None:
    """R / R0 at a fifth of B0. It also sets the form of the curve."""
    form, (_, given, third, *_) = control.recruitment_form, control.recruitment
    value, shape = given.value, third.value
    keys: Keys | None = None
    if form.value in (3, 4, 1 if data.old else 6):  # a flat top never acts, as B stays under B0
        value, keys = 1.0 if form.value == 4 else value, {}
    elif form.value == 2:
        value, keys = _scaled(0.2, 0.8 * value), {"recruitment": "ricker"}
    elif form.value == 9 and shape == 1:
        keys = {"recruitment": "ricker"}
    elif form.value == 8 and not data.old and 1 < shape <= 4:
        value = rounded(0.2 + (value - 0.2) / 0.8 * (0.2 ** (1 - shape) - 0.2))
        keys = {"recruitment": "shepherd", "shepherd_shape": shape}
    own = control.recruitment[1 : -4 if data.old else -3]
    if keys is None or not 0.2 < value <= 1:
        form.instead = (
            "It cannot be represented with these parameters. The curve is Beverton and Holt's: "
            "give it a steepness."
        )
        dismiss_all(own, Reason.COVERED)
        return None
    form.take()
    dismiss_all(own, Reason.CARRIED)
    for key, one in keys.items():
        draft.set("model", key, to=one)
    return value


def _length_edges(draft: Draft, data: Data, smallest: float) -> Float[np.ndarray, " bin"]:
    """Even bins that begin no higher than the youngest fish, so that none shrinks."""
    width = max(float(np.diff(data.edges).min()), float(np.ptp(data.edges)) / 500)
    below = math.ceil((data.edges[0] - smallest) / width) if 0 < smallest < data.edges[0] else 0
    first = data.edges[0] - below * width
    if first < 0:
        first = min(smallest, data.edges[0]) if smallest > 0 else 0
    edges = first + width * np.arange(min(round((data.edges[-1] - first) / width), 990) + 1.0)
    if len(edges) != len(data.edges) or not np.allclose(edges, data.edges):
        draft.assumed.append(f"The length bins are even, and run from {first:g} by {width:g}.")
    return edges


def _linf(keys: Keys) -> float:
    (young, old), female = keys["reference_ages"], keys["female"]
    first, second = female["lengths"]
    return linf_through(first, second, female["growth_rate"], old - young)


def _eggs_per_weight(keys: Keys, output: Float[np.ndarray, " age"]) -> Float[np.ndarray, " age"]:
    """A stand-in for maturity, from spawning output at age."""
    female, linf = keys["female"], _linf(keys)
    years = (np.arange(len(output)) - keys["reference_ages"][0]).clip(0)
    lengths = linf + (female["lengths"][0] - linf) * np.exp(-abs(female["growth_rate"]) * years)
    power = np.clip(female["weight"]["b"], 1, 5)
    shares = output / (lengths / max(linf, 1e-9)).clip(0.01, 1) ** power
    return np.maximum.accumulate(shares) / max(shares.max(), 1e-99)


def _add_spawning(
    draft: Draft, keys: Keys, data: Data, control: Control, edges: Float[np.ndarray, " bin"]
) -> None:
    """Maturity and fecundity. Eggs that are given by age override the first mature age."""
    option, first = control.maturity_option.take(), control.first_mature_age
    (middle, slope), (a, b) = take_all(control.maturity), take_all(control.fecundity)
    form, listed = control.fecundity_option.take(), control.maturity_values
    given = listed.take()[0] if listed else np.zeros(1)
    keys["first_mature_age"] = 1 if option == 4 else first.value
    first.instead = "Fish of age 0 do not spawn."
    first.dismiss(Reason.CARRIED, when=option == 4 or first.value > 0)
    if option == 4 and given[0] > 0:
        draft.left_out.append("The fecundity that is given for age 0.")
    if option in (3, 6) and given.max() > 1:
        draft.assumed.append("The values of maturity are scaled so that none is above 1.")
    shares = given / max(given.max(), 1)
    if option in (1, 2):
        keys["maturity"] = {"length50" if option == 1 else "age50": middle, "slope": slope}
    elif option == 6:
        at_length = np.interp(midpoints(edges), midpoints(data.edges), shares)
        keys["maturity"] = {"at_length": rounded_all(at_length)}
    elif option == 3:
        keys["maturity"] = {"at_age": rounded_all(shares)}
    if option == 4:
        draft.assumed.append("The model has no maturity curve, so it is eggs per unit of weight.")
        keys["maturity"] = {"at_age": rounded_all(_eggs_per_weight(keys, given))}
        keys["spawning_output_at_age"] = rounded_all(given)
    elif (form, a, b) != (1, 1, 0):
        keys["fecundity"] = {"form": _FECUNDITY[form - 1], "a": a, "b": b}


def _age_at_maturity(keys: Keys, edges: Float[np.ndarray, " bin"]) -> float | None:
    curve, female = keys["maturity"], keys["female"]
    if "age50" in curve:
        return float(curve["age50"])
    if "at_age" in curve:
        return float(np.argmax(np.array(curve["at_age"]) >= max(curve["at_age"]) / 2))
    length = curve.get("length50") or edges[np.argmax(np.array(curve.get("at_length", 0)) >= 0.5)]
    young, first = keys["reference_ages"][0], female["lengths"][0]
    return age_at_length(length, _linf(keys), female["growth_rate"], young, first)


def _plus_group_decay(control: Control) -> float | str:
    decay = control.plus_decay
    if decay is None or not (decay.value >= 0 or decay.value in (_AS_IN_3_24, _NO_OLDER_FISH)):
        return "ss3.24"
    codes: dict[float, float | str] = {_AS_IN_3_24: "ss3.24", _NO_OLDER_FISH: 100.0, 0: 1e-9}
    return codes.get(decay.take(), decay.value)


def _sexes(control: Control) -> dict[str, Keys]:
    """The growth and weight of each sex."""
    pattern, keys = control.spread_pattern, {}
    pattern.instead = "Length at age is normal, not lognormal."
    pattern.dismiss(Reason.CARRIED, when=pattern.value != 4)
    as_sds = pattern.value in (2, 3)
    added = control.added_sd.take() if as_sds else 0
    growths = _by_sex([sex.growth for sex in control.sexes], control.offsets, range(4, 5))
    for name, sex, (*lengths, rate, young, old) in zip(
        ("female", "male"), control.sexes, growths, strict=False
    ):
        scale, power = take_all(sex.weight)
        keys[name] = {
            "lengths": lengths,
            "growth_rate": rate,
            "length_sd" if as_sds else "length_cv": [young + added, old + added],
            "weight": {"a": scale, "b": power},
        }
    return keys


def add_biology(draft: Draft, data: Data, control: Control) -> Float[np.ndarray, " bin"]:
    """Set growth, weight, maturity and fecundity, and return the edges of the length bins."""
    sexes, (young, old) = _sexes(control), control.reference_ages.take().tolist()
    share = control.female_share
    share.neutral, share.instead = share.value == 0.5, "Half the recruits are female."
    share.dismiss(Reason.UNUSED, when=data.sexes == 1)
    smallest = min(one["lengths"][0] for one in sexes.values()) if young > 0 else math.inf
    edges = _length_edges(draft, data, smallest)
    width = rounded(edges[-1] - edges[-2]) if len(edges) > 1 else 1.0
    keys: Keys = {
        "max_age": data.max_age,
        "sexes": 1 if data.sexes == 1 else 2,
        "length_bins": {
            "first": edges[0],
            "last": edges[0] + width * (len(edges) - 1),
            "width": width,
        },
        "reference_ages": [young, old],
        "spread_follows": "age" if control.spread_pattern.value in (1, 3, 4) else None,
        "plus_group_decay": _plus_group_decay(control),
        **sexes,
    }
    _add_spawning(draft, keys, data, control, edges)
    if (age := _age_at_maturity(keys, edges)) is not None:
        keys["age_at_maturity"] = round(min(max(age, keys["first_mature_age"], 1), data.max_age))
        draft.assumed.append(
            f"For DB-SRA the age at maturity is {keys['age_at_maturity']}, from the maturity curve."
        )
    draft.set("biology", to=keys)
    return edges
