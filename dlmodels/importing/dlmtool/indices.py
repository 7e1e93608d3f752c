"""DLMtool's indices, each of which keeps the part of the stock that it measures.

As in MSEtool, an additional index is the total, spawning or vulnerable stock, in biomass or
numbers, times its own vulnerability at age.
"""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.importing.dlmtool.fields import Fields
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.index_ages import follows_stock
from dlmodels.importing.drafting.values import Keys, rounded_all

_MAIN = {
    "Abundance index": "total",
    "Spawning Abundance index": "spawning",
    "Vulnerable Abundance index": "vulnerable",
}
_PARTS = {1: "total", 2: "spawning", 3: "vulnerable"}
_UNITS = {1: "biomass", 0: "numbers"}
# With no oldest age there can be no list by age, so this stands for 1 at every length.
_EVERY_LENGTH = {"length50": 1e-6, "length95": 2e-6}


class _Measure(NamedTuple):
    part: str
    units: str = "biomass"
    vulnerability: Float[np.ndarray, " age"] | None = None
    """By age from 0, or None if it is the same at every age."""


def _code(fields: Fields, row: str, number: int, meanings: dict[int, str]) -> str:
    """What a row of codes says of an additional index. The default is 1."""
    codes = fields.numbers(row)
    if number > len(codes) or math.isnan(code := codes[number - 1]):
        return meanings[1]
    if code not in meanings:
        choices = ", ".join(f"{key} for {meaning}" for key, meaning in meanings.items())
        raise fields.table(row).error(number - 1, f"{row} is {code:g}. Give {choices}.")
    return meanings[int(code)]


def _vulnerability(draft: Draft, fields: Fields, name: str) -> Float[np.ndarray, " age"] | None:
    """None if it is the same at every age, and NaN if its row cannot be used."""
    row, oldest = f"Vuln {name}", draft.get("biology", "max_age")
    values = fields.numbers(row)
    if not len(values) or (values[0] > 0 and np.all(values == values[0])):
        return None
    if oldest is None:
        raise fields.table(row).error(0, f"{row} is by age, so it needs a Maximum age. Add it.")
    if len(values) == oldest:
        values = np.append(0, values)
        draft.assumed.append(f"{row} has no value to spare for age 0, so it starts at age 1.")
    elif len(values) > oldest + 1:
        values = values[: int(oldest) + 1]
        draft.left_out.append(f"{row} beyond the Maximum age.")
    return values if len(values) == oldest + 1 and np.all(values >= 0) else np.full(1, np.nan)


def _at_mean_length(draft: Draft, part: str, ages: int) -> Float[np.ndarray, " age"] | None:
    """Maturity or the fishery's selectivity by age, if the file has what it takes."""
    growth, curve = draft.get("biology", "female", default={}), draft.get("biology", "maturity")
    if part == "vulnerable":
        curve = draft.get("model", "selectivity")
    if not (curve and "length95" in curve and {"linf", "growth_rate"} <= growth.keys()):
        return None
    years = np.arange(ages) - growth.get("t0", 0)
    lengths = growth["linf"] * -np.expm1(-growth["growth_rate"] * years)
    steps = (lengths - curve["length50"]) / (curve["length95"] - curve["length50"])
    return (1 + np.tanh(steps * math.log(19) / 2)) / 2


def _selectivity(draft: Draft, name: str, measure: _Measure) -> Keys | None:
    """None where the index needs no curve of its own."""
    part, units, curve = measure
    if curve is None:
        oldest = draft.get("biology", "max_age")
        if part == "total":
            return {"at_age": [1.0] * (int(oldest) + 1)} if oldest else _EVERY_LENGTH
        return {"same_as": "maturity"} if (part, units) == ("spawning", "numbers") else None
    if part != "total":
        if (shares := _at_mean_length(draft, part, len(curve))) is None:
            draft.left_out.append(
                f"That '{name}' is of the {part} stock alone, for want of the growth and lengths "
                "that say which ages those are. It keeps its own vulnerability."
            )
        else:
            curve = curve * shares
    return {"at_age": rounded_all(curve / curve.max())}


def _add_index(
    draft: Draft, fields: Fields, years: list[int], name: str, measure: _Measure
) -> None:
    fields.settle(name, f"CV {name}")
    part, units, vulnerability = measure
    if vulnerability is not None:
        if np.isnan(vulnerability).any():
            draft.left_out.append(
                f"Index '{name}', since its row Vuln {name} lacks a value of 0 or more for some "
                "age from 0 to the Maximum age."
            )
            return
        mature_age = draft.get("biology", "age_at_maturity", default=0)
        if not follows_stock(draft, name, vulnerability, mature_age):
            return
    selectivity = _selectivity(draft, name, measure)
    cvs = fields.series(f"CV {name}", len(years), constant=True).clip(0, 1e6)
    kind = "spawning_output" if part == "spawning" and selectivity is None else units
    draft.add_index(name, years, fields.series(name, len(years)), log_sd_of_cv(cvs), units=kind)
    if name not in draft.index_names:
        return
    note = f"Index '{name}' measures the {part} stock's {units} at the start of the year"
    if vulnerability is not None:
        note += f", times the vulnerability in Vuln {name}"
    draft.assumed.append(f"{note}.")
    if selectivity is not None:
        draft.set("index", name, "selectivity", to=selectivity)
    if part == "total" and (vulnerability is None or vulnerability[0] > 0):
        draft.set("model", "first_selected_age", to=0)


def add_indices(draft: Draft, fields: Fields, years: list[int]) -> None:
    """The biology must be in the draft already."""
    for name, part in _MAIN.items():
        if len(fields.numbers(name)):
            _add_index(draft, fields, years, name, _Measure(part))
        fields.pass_over("Its index has no values", f"CV {name}")
    for number in fields.index_numbers():
        name = f"Index {number}"
        part = _code(fields, "AddIndType", number, _PARTS)
        units = _code(fields, "AddIunits", number, _UNITS)
        measure = _Measure(part, units, _vulnerability(draft, fields, name))
        _add_index(draft, fields, years, name, measure)
        fields.settle(f"Vuln {name}", "AddIndType", "AddIunits")
    fields.pass_over("There is no additional index", "AddIndType", "AddIunits")
    if draft.index_names:
        draft.assumed.append("XDB-SRA has no ages, and takes every index for the stock's biomass.")
    if draft.has("model", "first_selected_age"):
        draft.assumed.append("Fish can be selected from age 0, as in DLMtool.")
