"""From a fleet's two selectivity patterns, in length and in age, to one curve."""

from typing import Any, NamedTuple

import numpy as np

from dlmodels.importing.draft import rounded
from dlmodels.importing.synthesis.data import Data
from dlmodels.importing.synthesis.fleets import Curve, Setups
from dlmodels.importing.synthesis.report import Report


class Selectivities(NamedTuple):
    """What a fleet's curve is made from."""

    data: Data
    setups: Setups
    report: Report | None
    edges: np.ndarray

    def _curve(self, number: int, in_age: bool) -> Curve:
        """After following any mirrors, which lead only to earlier fleets."""
        setup = self.setups.fleets[number]
        curve = setup.in_age if in_age else setup.in_length
        mirrors = curve.pattern == 15 or (curve.pattern == 5 and not in_age)
        return (
            self._curve(curve.special, in_age) if mirrors and 0 < curve.special < number else curve
        )

    def first_age(self, number: int) -> int | None:
        """The age from which all are selected, if that is all that the pattern in age says."""
        curve = self._curve(number, True)
        if curve.pattern == 11 and curve.parameters:
            young, old = (one.value for one in curve.parameters[:2])
            return int(young) if 0 <= young < 2 and old >= self.data.max_age else None
        return {0: 0, 10: 1}.get(curve.pattern)

    def _from_parameters(self, number: int) -> tuple[dict[str, Any] | None, bool]:
        """The curve if it has a form that is known here, and whether that is the whole of it."""
        length, age = self._curve(number, False), self._curve(number, True)
        flat_in_age = self.first_age(number) is not None
        curve = length if flat_in_age else age
        values = [one.value for one in curve.parameters or ()]
        keys: dict[str, Any] | None = None
        if flat_in_age and length.pattern == 0:
            keys = {"at_age": [1.0] * (self.data.max_age + 1)}
        elif values and (length.pattern, age.pattern) == (0, 11):
            ages = range(self.data.max_age + 1)
            keys = {"at_age": [float(values[0] <= one <= values[1]) for one in ages]}
        elif flat_in_age and length.pattern == 24 and values:
            inside = len(self.edges) > 3 and self.edges[1] < values[0] < self.edges[-2]
            keys = {"double_normal": values[:6]} if inside else None
        elif values and (curve.pattern == 1 if flat_in_age else (length[0], age[0]) == (0, 12)):
            axis = "length" if flat_in_age else "age"
            keys = {f"{axis}50": values[0], f"{axis}95": round(values[0] + values[1], 9)}
            keys = keys if min(values[:2]) > 0 else None
        own = self.setups.fleets[number]
        parts = (length, age, own.in_length, own.in_age)
        varies = any(one.varies for part in parts for one in part.parameters or ())
        # A mirror of pattern 5 may cover only some of the bins.
        ends = [one.value for one in own.in_length.parameters or () if own.in_length.pattern == 5]
        cut = bool(ends) and (ends[0] > 1 or 0 < ends[1] < len(self.data.edges))
        return keys, not (varies or cut) and not any(
            p.discards in (1, 2, 4) or p.male for p in parts
        )

    def _from_report(self, number: int) -> dict[str, Any] | None:
        curves = self.report.curves if self.report else {}
        fishes = self.data.fleets[number].fishes
        in_length = curves.get(("Dead" if fishes else "Lsel", number), curves.get(("Lsel", number)))
        by_length = self.first_age(number) is not None and in_length is not None
        values = in_length if by_length else curves.get(("Asel2", number))
        count = len(self.data.edges) if by_length else self.data.max_age + 1
        if values is None or len(values) != count or values.max() <= 0:
            return None
        values = values.clip(0) / max(values.max(), 1)
        if by_length:
            return {"at_length": rounded(np.interp(self.edges, self.data.edges, values))}
        return {"at_age": rounded(values)}

    def of(self, number: int) -> tuple[dict[str, Any] | None, str]:
        """The keys of a fleet's curve, and how they fall short of the model's, if they do."""
        keys, whole = self._from_parameters(number)
        if keys and whole:
            return keys, ""
        if reported := self._from_report(number):
            return reported, "is the females' in the last year, from the report"
        if keys:
            return keys, "is the base curve, without any cut, retention, or change by time or sex"
        patterns = (self._curve(number, in_age).pattern for in_age in (False, True))
        return None, "is maturity, in place of patterns {} in length and {} in age".format(
            *patterns
        )
