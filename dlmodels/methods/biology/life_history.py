"""From [biology] to a life history, refusing growth that gives impossible lengths."""

import math
from typing import Any

import numpy as np

from dlmodels.dynamics.curves import AtAge, Curve, Fecundity, PowerOfLength
from dlmodels.dynamics.growth import Growth, linf_through
from dlmodels.dynamics.life_history import LifeHistory, Sex
from dlmodels.methods.biology.curves import Grid, build_curve, vector_at_age
from dlmodels.settings.resolver import Resolver

_MOST_BINS = 1000
_GROWTH_KEYS = ("lengths", "linf", "t0", "growth_rate")


def build_life_history(resolver: Resolver, mortality: float) -> tuple[LifeHistory, Grid]:
    """The life history of each sex. `mortality` is a typical M, for the defaults."""
    count = resolver.option("biology", "sexes", default=2)
    names = ["female"] if resolver.given("biology", "male") is None else ["female", "male"]
    if len(names) > count:
        raise resolver.error(("biology", "male"), "sexes is 1. Remove one or the other.")
    resolver.required("biology", "female", "weight", example="{ a = 1e-5, b = 3 }")
    max_age = resolver.option("biology", "max_age", default=_max_age(resolver, mortality))
    growths: list[Growth | None] = [None] * len(names)
    grid = Grid(max_age, None)
    if any(_needs_growth(resolver, name) for name in names):
        curves = [_growth(resolver, name, max_age, mortality) for name in names]
        growths, grid = [*curves], Grid(max_age, _edges(resolver, curves))
    sexes = [
        Sex(growth, *_weights(resolver, name, max_age))
        for name, growth in zip(names, growths, strict=True)
    ]
    first_mature_age = resolver.option("biology", "first_mature_age", default=1)
    history = LifeHistory(
        ages=np.arange(max_age + 1.0),
        edges=np.array([1.0, 2.0]) if grid.edges is None else grid.edges,
        sexes=tuple(sexes),
        maturity=_maturity(resolver, grid),
        fecundity=_fecundity(resolver, grid),
        # Fish of age 0 are the outcome of this year's spawning, so they cannot take part in it.
        first_mature_age=float(max(first_mature_age, 1)),
        first_selected_age=float(resolver.option("model", "first_selected_age", default=1)),
    )
    return history, grid


def _path(resolver: Resolver, sex: str, key: str) -> tuple[str, ...]:
    """Where a sex's key is: a male takes the female's unless he has his own."""
    own = resolver.given("biology", sex, key) is not None
    return ("biology", sex if own else "female", key)


def _needs_growth(resolver: Resolver, sex: str) -> bool:
    keys = resolver.given("biology", sex)
    weight = resolver.given(*_path(resolver, sex, "weight"))
    return "at_age" not in weight or any(key in keys for key in _GROWTH_KEYS)


def _max_age(resolver: Resolver, mortality: float) -> int:
    for path in (("female", "weight", "at_age"), ("maturity", "at_age")):
        if vector := resolver.given("biology", *path):
            return min(max(len(vector) - 1, 2), 200)
    # Under 2% of an unfished cohort lives this long.
    return min(10 * math.ceil(0.4 / mortality), 100)


def _growth(resolver: Resolver, sex: str, max_age: int, mortality: float) -> Growth:
    def required(key: str, example: str) -> Any:
        return resolver.required(*_path(resolver, sex, key), example=example)

    place, own = ("biology", sex), resolver.given("biology", sex)
    if "lengths" in own and ("linf" in own or "t0" in own):
        raise resolver.error(place, "give lengths, or linf and t0, but not both.")
    inherited = "lengths" in resolver.given("biology", "female") and not {"linf", "t0"} & {*own}
    by_lengths = "lengths" in own or inherited
    rate = required("growth_rate", "0.15")
    # The sexes share these ages, so one sex's default must not stand in for the other's.
    if any(resolver.given("biology", one, "lengths") for one in ("female", "male")):
        young, old = resolver.required("biology", "reference_ages", example="[1, 30]")
    else:
        young, old = resolver.option("biology", "reference_ages", default=[1, max_age])
    if young >= min(old, max_age):
        raise resolver.error(
            ("biology", "reference_ages"), "the first must be below the second, and below max_age."
        )
    if by_lengths:
        first, second = required("lengths", "[13, 52]")
        linf = linf_through(first, second, rate, old - young)
        remedy = "Give the lengths at the two reference ages, the smaller first."
    else:
        linf, t0 = required("linf", "60"), required("t0", "-0.5")
        first = linf * -math.expm1(min(-rate * (young - t0), 50))
        remedy = "Check t0 and its sign, or set a first biology.reference_ages above t0."
    # A length of 0 makes the first reference age t0. That is for `lengths` to say outright.
    if not 0 <= first < linf * (1 - 1e-9) or (first == 0 and not by_lengths):
        raise resolver.error(
            place,
            f"this growth gives impossible lengths: {first:.4g} at age {young:g}, and "
            f"{linf:.4g} in the end. {remedy}",
        )
    spreads, are_sds = _spreads(resolver, sex)
    by_age = resolver.given("biology", "spread_follows") == "age"
    decay = resolver.option("biology", "plus_group_decay", default=float(f"{mortality:.2g}"))
    numbers = map(float, (young, first, linf, rate, old, *spreads))
    decay = None if decay == "ss3.24" else float(decay)
    return Growth._make([*numbers, decay, float(are_sds), float(by_age)])


def _spreads(resolver: Resolver, sex: str) -> tuple[list[float], bool]:
    """The spread of length at the two reference ages, and whether those are SDs."""
    own = resolver.given("biology", sex)
    if "length_cv" in own and "length_sd" in own:
        raise resolver.error(("biology", sex), "give length_cv or length_sd, but not both.")
    sds = resolver.given(*_path(resolver, sex, "length_sd"))
    if sds is not None and "length_cv" not in own:
        return sds, True
    return resolver.option(*_path(resolver, sex, "length_cv"), default=[0.1, 0.1]), False


def _edges(resolver: Resolver, growths: list[Growth]) -> np.ndarray:
    largest = max(growth.linf for growth in growths)
    smallest = min(growth.young_length for growth in growths)
    width = float(f"{largest / 60:.2g}")
    first = float(f"{min(width, smallest / 2):.2g}")
    widest = max(one.old_spread / (one.linf if one.spread_is_sd else 1) for one in growths)
    last = float(f"{first + width * math.ceil(largest * (1 + 4 * widest) / width):.10g}")
    path = ("biology", "length_bins")
    bins = resolver.option(*path, default={"first": first, "last": last, "width": width})
    steps = (bins["last"] - bins["first"]) / bins["width"]
    if not 4 <= steps < _MOST_BINS or abs(steps - round(steps)) > 1e-6:
        raise resolver.error(
            path, f"from first to last must be a whole number of widths, 4 to {_MOST_BINS - 1}."
        )
    if growths[0].young_age > 0 and 0 < smallest < bins["first"]:
        raise resolver.error(
            path,
            f"fish are born at the first edge, {bins['first']:g}, so they would shrink to "
            f"{smallest:.4g} by age {growths[0].young_age:g}. Lower first, or check the growth.",
        )
    if largest > 1.5 * bins["last"]:
        raise resolver.error(
            path,
            f"the fish grow to {largest:.4g}, far beyond the last bin at {bins['last']:g}. Use one "
            "unit of length throughout, and raise last.",
        )
    if largest > bins["last"]:
        resolver.warnings.append(
            f"The fish grow to {largest:.4g}, beyond the last length bin at {bins['last']:g}, so "
            "the largest are given too little weight. Raise biology.length_bins.last."
        )
    return bins["first"] + bins["width"] * np.arange(round(steps) + 1.0)


def _weights(resolver: Resolver, sex: str, max_age: int) -> tuple[Curve, Curve]:
    """Weight at the start and in the middle of the year."""
    path = _path(resolver, sex, "weight")
    keys = resolver.given(*path)
    if set(keys) == {"a", "b"}:
        curve = PowerOfLength(float(keys["a"]), float(keys["b"]))
        return curve, curve
    if set(keys) - {"mid_year"} != {"at_age"}:
        raise resolver.error(path, "give a and b; or at_age, with mid_year if you have it.")
    start = vector_at_age(resolver, (*path, "at_age"), max_age)
    if "mid_year" in keys:
        return AtAge(start), AtAge(vector_at_age(resolver, (*path, "mid_year"), max_age))
    return AtAge(start), AtAge((start + np.append(start[1:], start[-1])) / 2)


def _maturity(resolver: Resolver, grid: Grid) -> Curve:
    path, age = ("biology", "maturity"), resolver.given("biology", "age_at_maturity")
    if age is None:
        resolver.required(*path, example="{ length50 = 36 }")
    else:
        resolver.option(*path, default={"age50": age, "age95": age + 1})
    return build_curve(resolver, path, grid)


def _fecundity(resolver: Resolver, grid: Grid) -> Fecundity:
    path = ("biology", "fecundity")
    keys = resolver.given(*path) or {"form": "per_weight", "a": 1, "b": 0}
    if resolver.given(*path) and resolver.given("biology", "spawning_output_at_age"):
        raise resolver.error(path, "spawning_output_at_age already includes it. Remove one.")
    if keys["form"].startswith("length") and grid.edges is None:
        raise resolver.error(path, "a form in length needs growth. Add it, or use weight.")
    a, b = keys["a"], keys["b"]
    terms = {
        "length_power": (0, a, b, 0, 0),
        "weight_power": (0, a, 0, b, 0),
        "length_linear": (a, b, 1, 0, 0),
        "weight_linear": (a, 0, 0, 0, b),
        "per_weight": (0, b, 0, 2, a),
    }
    return Fecundity(*map(float, terms[keys["form"]]))
