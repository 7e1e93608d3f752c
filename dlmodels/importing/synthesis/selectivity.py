"""From each fleet's two selectivity patterns, in length and in age, to the keys of one curve."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeGuard

import numpy as np
from jaxtyping import Float

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.values import Keys, rounded_all
from dlmodels.importing.drafting.wording import in_quotes
from dlmodels.importing.synthesis import patterns
from dlmodels.importing.synthesis.reading.control import Curve, FleetSetups
from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.ledger import Ledger, Reason, dismiss_all, take_all
from dlmodels.importing.synthesis.reading.report import RunReport

_Values = Float[np.ndarray, " age_or_bin"]
_WITH_FIRST_AGE = (12, 14, 16, 20, 26, 27)


class AxisCurve(NamedTuple):
    """Selectivity in length, or in age, after following any mirrors."""

    values: _Values | None
    """In the model's bins, or by age. None for a pattern that is not known here."""
    keys: Keys | None
    """The same curve by its parameters, if the stock file has that form."""
    plain: bool


@dataclass
class Selectivities:
    """What the fleets' curves are made from."""

    data: Data
    setups: FleetSetups
    report: RunReport | None
    edges: Float[np.ndarray, " bin"]
    """The stock's length bins."""
    used: set[tuple[str, int]] = field(default_factory=set)

    def _values(self, curve: Curve, axis: str) -> _Values | None:
        pattern, p, data = curve.pattern.value, [one.value for one in curve.parameters], self.data
        with np.errstate(all="ignore"):
            if axis == "length":
                values = patterns.in_length(pattern, p, data.edges, data.first_data_bin)
            else:
                values = patterns.in_age(pattern, p, curve.special, data.max_age)
        if values is None or not (np.isfinite(values).all() and values.max() > 0):
            return None
        if axis == "age" and pattern in _WITH_FIRST_AGE:
            values[: curve.first_age] = 0
        return values.clip(0)

    def _keys(self, curve: Curve, axis: str, p: list[float]) -> Keys | None:
        pattern, edges = curve.pattern.value, self.edges
        if (axis, pattern) in (("length", 1), ("age", 12)) and min(p) > 0 and not curve.first_age:
            return {f"{axis}50": p[0], f"{axis}95": round(p[0] + p[1], 9)}
        if (axis, pattern) != ("length", 24) or self.data.first_data_bin or min(p[4:]) < -1000:
            return None
        same_bins = len(edges) == len(self.data.edges) and np.allclose(edges, self.data.edges)
        inside = len(edges) > 3 and edges[1] < p[0] < edges[-2] and max(map(abs, p[2:4])) <= 20
        return {"double_normal": p} if same_bins and inside else None

    def along(self, number: int, axis: str) -> AxisCurve:
        """It takes the options of the curve, and of any that it mirrors."""
        setup = self.setups.fleets[number]
        curve = setup.in_age if axis == "age" else setup.in_length
        self.used.add((axis, number))
        if curve.pattern.value == 15:
            curve.pattern.take()
            mirrored = self.along(curve.special, axis)
            return mirrored._replace(plain=mirrored.plain and curve.plain)
        if (values := self._values(curve, axis)) is None:
            dismiss_all(curve.parameters, Reason.COVERED)
            return AxisCurve(None, None, False)
        p = take_all(curve.parameters)
        if curve.pattern.take() != 5:
            return AxisCurve(values, self._keys(curve, axis, p), curve.plain)
        mirrored = self.along(curve.special, axis)
        return AxisCurve(
            None if mirrored.values is None else values * mirrored.values,
            mirrored.keys if values.all() else None,
            mirrored.plain and curve.plain,
        )

    def _at_length(self, values: Float[np.ndarray, " bin"]) -> Keys:
        theirs, ours = map(patterns.midpoints, (self.data.edges, self.edges))
        return {"at_length": _shares(np.interp(ours, theirs, values))}

    def from_parameters(self, length: AxisCurve, age: AxisCurve, first_age: int) -> Keys | None:
        if length.values is None or age.values is None:
            return None
        if np.all(length.values == 1):
            return age.keys or {"at_age": _shares(age.values)}
        return (length.keys or self._at_length(length.values)) | _times(age.values, first_age)

    def from_report(self, number: int, age: AxisCurve, first_age: int) -> Keys | None:
        curves = self.report.curves if self.report else {}
        factor = "Dead" if self.data.fleets[number].fishes else "Lsel"
        in_length = curves.get((factor, number), curves.get(("Lsel", number)))
        if age.plain and age.values is not None and _fits(in_length, len(self.data.edges)):
            return self._at_length(in_length) | _times(age.values, first_age)
        in_age = curves.get(("Asel2", number))
        return {"at_age": _shares(in_age)} if _fits(in_age, self.data.max_age + 1) else None


def _fits(values: _Values | None, count: int) -> TypeGuard[_Values]:
    return values is not None and len(values) == count and bool(values.max() > 0)


def _shares(values: _Values) -> list[float]:
    """A curve that rises above 1 is scaled down, which changes F and q but no catch."""
    return rounded_all(values.clip(0) / max(values.max(), 1))


def _times(by_age: Float[np.ndarray, " age"], first_age: int) -> Keys:
    return {} if np.all(by_age[first_age:] == 1) else {"times_at_age": _shares(by_age)}


def curve_parts(data: Data) -> set[tuple[str, int]]:
    """Every curve of the model, as the ledger names it."""
    return {(axis, number) for axis in ("length", "age") for number in data.fleets}


def add_selectivities(
    draft: Draft, curves: Selectivities, sections: dict[int, list[str]], ledger: Ledger
) -> set[int]:
    """`sections` has "fleet", "index" or both for each fleet that needs a curve.

    It returns the fleets whose curve is the model's, on the model's scale.
    """
    parts = {n: (curves.along(n, "length"), curves.along(n, "age")) for n in sections}
    youngest = [age.values is None or age.values[0] > 0 for _, age in parts.values()]
    first_age, exact = 0 if any(youngest) else 1, set()
    draft.set("model", "first_selected_age", to=first_age)
    shortfalls: dict[str, list[str]] = {}
    for number, (length, age) in parts.items():
        name, keys = curves.data.fleets[number].name, curves.from_parameters(length, age, first_age)
        if length.plain and age.plain:
            peaks = [math.inf if one.values is None else one.values.max() for one in (length, age)]
            if max(peaks) < 1 + 1e-9:
                exact.add(number)
        else:
            reported = curves.from_report(number, age, first_age)
            shortfall = "is the females' in the last year, from the report"
            if reported is None:
                shortfall = "is the base curve, for all that is caught" if keys else "is maturity"
            shortfalls.setdefault(shortfall, []).append(name)
            keys = reported or keys
        if keys:
            for section in sections[number]:
                draft.set(section, name, "selectivity", to=keys)
    for shortfall, names in shortfalls.items():
        draft.assumed.append(f"The selectivity of {in_quotes(names)} {shortfall}.")
    for about in curve_parts(curves.data) - curves.used:
        ledger.dismiss(about, Reason.UNUSED)
    return exact
