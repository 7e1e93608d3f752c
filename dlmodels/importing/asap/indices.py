"""ASAP's indices, as get_predicted_indices and the objective function in its source use them."""

import math

import numpy as np
from jaxtyping import Float

from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.importing.asap.input_file import (
    CV_FILL,
    AsapFile,
    Selectivity,
    filled_cv,
    selectivity,
)
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.index_ages import ages_seen, follows_stock
from dlmodels.importing.drafting.options import Options
from dlmodels.importing.drafting.values import Keys, lognormal, rounded, rounded_all
from dlmodels.importing.drafting.wording import ranges

_YEAR_END = 12.999
_WHOLE_YEAR = -1


def _month(draft: Draft, name: str, index: Options) -> float:
    given = float(index.take("month"))
    month = 7.0 if given == _WHOLE_YEAR else min(max(given, 1), _YEAR_END)
    if given == _WHOLE_YEAR:
        draft.assumed.append(f"Index '{name}' is a mean over the year, and is put at 1 July.")
    elif month != given:
        end = "start" if given < 1 else "very end"
        draft.assumed.append(f"Index '{name}' has month {given:g}, so it is at its year's {end}.")
    return month


def _errors(draft: Draft, name: str, index: Options) -> Float[np.ndarray, " year"]:
    cvs, weight = index.take("CVs"), index.take("lambda")
    errors = np.asarray(log_sd_of_cv(filled_cv(cvs)))
    if len(years := index["years"][(cvs <= 0) & (index["values"] > 0)]):
        draft.assumed.append(
            f"Index '{name}' has no CV above 0 in {ranges(years)}. As in ASAP, "
            f"it is then {CV_FILL:g}, so those values count for almost nothing."
        )
    if weight is None or weight == 1:
        return errors
    draft.assumed.append(
        f"Index '{name}' has a lambda of {weight:g}, so its log SEs are divided by the square "
        "root of that."
    )
    return errors / math.sqrt(weight)


def _curve(file: AsapFile, index: Options) -> tuple[Selectivity, str | None]:
    """The selectivity, and any fleet that it comes from."""
    fleet = dict(enumerate(file.fleets, start=1)).get(int(index["linked fleet"]))
    if fleet is None:
        curve = selectivity(index["selectivity option"], index["selectivity"])
    else:
        curve = file.fleet_curve(file.fleets[fleet])
    return curve.within_ages(index), fleet


def _add_selectivity(draft: Draft, file: AsapFile, name: str, index: Options) -> None:
    (curve, fixed, reach), fleet = _curve(file, index)
    index.settle("linked fleet", "selectivity option", "selectivity", "first age", "last age")
    if fleet and not fixed and file.covers_every_age(index):
        draft.set("index", name, "selectivity", to={"same_as": fleet})
        draft.assumed.append(f"Index '{name}' has the selectivity of the fleet '{fleet}'.")
        return
    at_age = rounded_all(curve if curve.any() else reach)
    draft.set("index", name, "selectivity", to={"at_age": at_age})
    source = f"of the fleet '{fleet}' " if fleet else ""
    state = "holds fixed" if fixed else "starts from. Replace it with the run's estimate"
    draft.assumed.append(
        f"Index '{name}' sees ages {ranges(ages_seen(reach))}, by the selectivity {source}"
        f"that the run {state}. XDB-SRA has no ages, and takes it for the whole stock."
    )


def _check_weights(draft: Draft, file: AsapFile, name: str, index: Options, month: float) -> None:
    """An index of biomass here takes the stock's weights at its time of year."""
    if index["units"] != 1:
        index.pass_over(f"Index '{name}' is of numbers", "weight matrix")
        return
    start, middle = (
        file.weights(file.run[f"weight matrix of {of}"]) for of in ("spawners", "all catch")
    )
    pointer = index["weight matrix"]
    if 1 <= pointer <= len(file.run["weights"]):
        ours = start + (month - 1) / 6 * (middle - start)
        if np.allclose(file.weights(pointer), ours, rtol=0.01):
            index.pass_over(f"Index '{name}' has the stock's weights", "weight matrix")


def _add_catchability(draft: Draft, file: AsapFile, name: str, index: Options) -> None:
    if "q" not in index:
        return
    if file.run["phase of q deviations"] > 0:
        index.settle("lambda of q deviations")
        draft.left_out.append(
            f"The random walk in the q of index '{name}', with a CV of "
            f"{filled_cv(index.take('CV of q deviations')):g}. Here q is constant."
        )
    index.pass_over(
        f"The q of index '{name}' is constant", "lambda of q deviations", "CV of q deviations"
    )
    q, weight, cv = float(index["q"]), index["lambda of q"], filled_cv(index["CV of q"])
    prior: Keys
    if file.run["phase of q"] <= 0:
        prior, what = {"value": q}, f"is fixed at {q:g}"
    elif weight > 0 and cv < CV_FILL:
        spread = rounded(log_sd_of_cv(cv) / math.sqrt(weight))
        prior = lognormal(q, spread)
        what = f"has a prior with a median of {q:g} and a log SD of {spread:.2g}"
    else:
        index.pass_over(f"The q of index '{name}' is free", "q", "lambda of q", "CV of q")
        return
    index.settle("q", "lambda of q", "CV of q")
    # What q means depends on the selectivity, and XDB-SRA has no numbers for it to convert.
    if q > 0 and index["units"] == 1 and _curve(file, index)[0].fixed:
        draft.set("index", name, "q", to=prior)
        draft.assumed.append(f"As in the run, the q of index '{name}' {what}.")
    else:
        draft.left_out.append(
            f"The catchability q of index '{name}', which in the run {what}. It carries over "
            "only for biomass with a fixed selectivity, so here only the trend counts."
        )


def _is_fitted(draft: Draft, file: AsapFile, name: str, index: Options, mature_age: int) -> bool:
    if index.take("flag for use") != 1:
        draft.left_out.append(f"Index '{name}', which the run does not use.")
    elif "lambda" in index and index["lambda"] <= 0:
        draft.left_out.append(f"Index '{name}', whose lambda is 0, so the run gives it no weight.")
    elif not np.any(index["values"] > 0):
        draft.left_out.append(f"Index '{name}', which has no value above 0.")
    else:
        return follows_stock(draft, name, _curve(file, index)[0].reach, mature_age)
    return False


def add_indices(draft: Draft, file: AsapFile, mature_age: int) -> None:
    """Each index that the run fits and that follows the stock."""
    for name, index in file.indices.items():
        if not _is_fitted(draft, file, name, index, mature_age):
            continue
        month, errors = _month(draft, name, index), _errors(draft, name, index)
        years, values = index.take("years"), index.take("values")
        values = np.where((values >= 0) & np.isin(years, file.years), values, np.nan)
        units = "biomass" if index.take("units") == 1 else "numbers"
        draft.add_index(name, years, values, errors, month, units)
        _add_selectivity(draft, file, name, index)
        _check_weights(draft, file, name, index, month)
        _add_catchability(draft, file, name, index)
        at_age = ("flag to fit ages", "units at age", "values at age", "sample sizes at age")
        if index["flag to fit ages"] == 1 and np.any(index["sample sizes at age"] > 0):
            index.settle(*at_age)
            draft.left_out.append(f"The proportions at age of index '{name}'.")
        index.pass_over(f"The ages of index '{name}' are not fitted", *at_age)
        index.close(draft, f"Of index '{name}'")
    file.run.settle("phase of q", "phase of q deviations")
