"""The stock of a data file of DLMtool or openMSE."""

import math

import numpy as np

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.importing.dlmtool.fields import Fields, find_grid
from dlmodels.importing.dlmtool.indices import add_indices
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.importer import Drafts, Importer, Inputs
from dlmodels.importing.drafting.values import age_at_length, feasible_mean, rounded
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.stock.validation import validate_settings

_LABELS = ("Common Name", "Species", "Region")
_BETAS = {"bmsy_over_b0": "BMSY/B0", "steepness": "Steepness", "status": "Current stock depletion"}


def _add_beta(draft: Draft, key: str, name: str, given: float, cv: float | None) -> None:
    """DLMtool's beta, moved or narrowed as far as our bounds need."""
    default = PARAMETERS[key].default
    lower, upper, mean = default["lower"], default["upper"], given
    if not lower < given < upper:
        mean = rounded(feasible_mean(key, given))
        draft.assumed.append(
            f"{name} is {given:g}. Its prior runs from {lower:g} to {upper:g}, so it has a mean "
            f"of {mean:g}."
        )
    scale = min(mean, 1 - mean) if key == "status" else mean
    sd = cv * scale if cv else None
    widest = 0.9 * math.sqrt((mean - lower) * (upper - mean))
    if sd and key == "steepness":
        widest = min(widest, 0.9 * (1 - mean))
    if (sd or default["sd"]) > widest:
        sd = widest
        draft.assumed.append(f"The SD of {name} is cut to {sd:.2g}, to stay within its bounds.")
    draft.set("priors", key, to={"mean": mean, "sd": None if sd is None else rounded(sd)})


def _add_priors(draft: Draft, fields: Fields, last_year: int) -> None:
    """With DLMtool's distributions. A prior with no CV takes the default spread."""
    for key, name in ({"natural_mortality": "M", "fmsy_over_m": "FMSY/M"} | _BETAS).items():
        if not (mean := fields.number(name)):
            continue
        cv = fields.number(f"CV {name}")
        fields.settle(name, f"CV {name}")
        if key not in _BETAS:
            log_sd = rounded(log_sd_of_cv(cv)) if cv else None
            draft.set("priors", key, to={"mean": mean, "log_sd": log_sd})
        elif mean > 2:
            raise fields.table(name).error(0, f"{name} is {mean:g}. Give a share, such as 0.4.")
        else:
            _add_beta(draft, key, name, mean, cv)
    if draft.has("priors", "status"):
        draft.set("priors", "status", "year", to=last_year)
        draft.assumed.append(f"The current depletion is B/B0 at the start of {last_year}.")


def _carry(draft: Draft, fields: Fields, key: str, value: object, *rows: str) -> None:
    """Set a key from these rows, or else say why it cannot take the value."""
    if value is None:
        return
    trial = Draft(draft.source, draft.name)
    trial.set(*key.split("."), to=value)
    fields.settle(*rows)
    try:
        validate_settings(trial.keys, " and ".join(rows))
    except InputError as error:
        draft.left_out.append(str(error))
    else:
        draft.set(*key.split("."), to=value)


def _add_age_at_maturity(draft: Draft, age: float) -> None:
    whole = min(max(math.floor(age), 1), limits.AGES)
    draft.set("biology", "age_at_maturity", to=whole)
    rule = "DLMtool rounds that down" if whole == math.floor(age) else "no nearer age is allowed"
    # Cut short and not rounded, so that 2.9996 does not read as 3.
    draft.assumed.append(
        f"The age at maturity is {whole}: fish reach the length at 50% maturity at "
        f"{math.floor(age * 1000) / 1000:g}, and {rule}."
    )


def _add_biology(draft: Draft, fields: Fields) -> None:
    spread = "CV of length-at-age" if fields.number("CV of length-at-age") else "LenCV"
    rows = {
        "max_age": "Maximum age",
        "female.linf": "Von Bertalanffy Linf parameter",
        "female.growth_rate": "Von Bertalanffy K parameter",
        "female.t0": "Von Bertalanffy t0 parameter",
        "female.length_cv": spread,
    }
    for key, row in rows.items():
        value = fields.number(row, -1e3 if key == "female.t0" else 0)
        _carry(draft, fields, f"biology.{key}", value, row)
    pair = [f"Length-weight parameter {key}" for key in "ab"]
    a, b = map(fields.number, pair)
    if a and b:
        _carry(draft, fields, "biology.female.weight", {"a": a, "b": b}, *pair)
    pair = [f"Length at {share}% maturity" for share in (50, 95)]
    half, most = map(fields.number, pair)
    if not half:
        return
    _carry(draft, fields, "biology.maturity.length50", half, pair[0])
    if most and most > half:
        _carry(draft, fields, "biology.maturity.length95", most, pair[1])
    growth = draft.get("biology", "female", default={})
    if {"linf", "growth_rate"} <= growth.keys():
        age = age_at_length(half, growth["linf"], growth["growth_rate"], growth.get("t0", 0), 0)
        if age is not None:
            _add_age_at_maturity(draft, age)


def _add_selectivity(draft: Draft, fields: Fields) -> None:
    pair = [f"Length at {key}" for key in ("first capture", "full selection")]
    first, full = map(fields.number, pair)
    if first and full and first < full:
        curve = {"length50": rounded((first + full) / 2), "length95": full}
        _carry(draft, fields, "model.selectivity", curve, *pair)
        draft.assumed.append("Selectivity is logistic: 5% at first capture, 95% at full selection.")
    elif first or full:
        draft.left_out.append("Selectivity, which needs both its lengths, the first the smaller.")
    dome = "Vulnerability at asymptotic length"
    if fields.numbers(dome).tolist() == [1]:
        fields.pass_over("The largest fish are fully selected here too", dome)


def _read(inputs: Inputs) -> Drafts:
    """The stock of a CSV or xlsx data file."""
    path = inputs.only_file("DLMtool")
    grid = find_grid(path)
    if grid is None:
        raise InputError(
            f"{path}: no rows are named Year, Catch and M. Name a data file of DLMtool or openMSE; "
            "an operating model is not one."
        )
    fields = Fields(grid)
    draft = Draft(grid.source, fields.text("Name") or path.stem, assumed=list(grid.notes))
    draft.set("units", to=fields.text("Units"))
    draft.set("description", to=", ".join(filter(None, map(fields.text, _LABELS))) or None)
    listed = fields.table("Year", "year")
    years = listed.years()
    for at in range(1, len(years)):
        if years[at] != years[at - 1] + 1:
            problem = f"{years[at]} follows {years[at - 1]}. Give every year, in order."
            raise listed.error(at, problem)
    catch = fields.series("Catch", len(years))
    if not np.isfinite(catch).any():
        raise InputError(f"{grid.source}: the rows Year and Catch are needed. Fill them in.")
    draft.add_catch("all", dict(zip(years, catch, strict=True)))
    fields.settle("Name", "Units", *_LABELS, "Year", "Catch")
    last_year = years[np.flatnonzero(np.isfinite(catch))[-1]]
    _add_priors(draft, fields, last_year)
    _add_biology(draft, fields)
    _add_selectivity(draft, fields)
    add_indices(draft, fields, years)
    for row in ("Last Historical Year", "LHYear"):
        if fields.text(row) == str(last_year):
            fields.pass_over("It is the last year of catch", row)
    fields.close(draft)
    return Drafts.of_one(draft)


IMPORTER = Importer(_read, is_likely=lambda inputs: find_grid(inputs.first) is not None)
