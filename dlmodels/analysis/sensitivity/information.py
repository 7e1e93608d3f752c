"""How far new information would be expected to narrow the OFL.

Some draws take turns as the truth, data are simulated from each, and all the other draws are
weighted by their likelihood. The mean of the variances that remain is the preposterior variance.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import pandas as pd
from jaxtyping import Array, Float

from dlmodels.analysis.index_residuals import fitted_index
from dlmodels.analysis.sensitivity.prior_effects import varying_outputs
from dlmodels.base.labels import METHODS, family_method
from dlmodels.base.random import random_stream
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model, run_draws
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.index import Index
from dlmodels.priors.distributions import Fixed
from dlmodels.priors.parameters import Parameters
from inference.compiled.program import compiled

MORTALITY_LOG_SE = 0.1
SURVEY_YEARS = 5
NEW_SURVEY_LOG_SE = 0.2
_TRUTHS = 200
_DRAWS = 5120
_COLUMNS = [
    *("information", "year", "log_sd_before", "log_sd_after"),
    *("narrowing", "narrowing_se", "effective_draws", "lost"),
]


def _remaining(
    ofl: Float[np.ndarray, " draw"], log_likelihoods: Iterable[Float[np.ndarray, " draw"]]
) -> dict[str, float]:
    """The nth likelihood is of data from the nth draw, which is left out of its own weighting."""
    logs, variances, sizes = np.log(ofl), [], []
    for truth, values in enumerate(log_likelihoods):
        values = np.where(logs == logs[truth], -np.inf, values)
        weights = np.exp(values - values.max())
        weights /= weights.sum()
        sizes.append(1 / (weights @ weights))
        variances.append(weights @ (logs - weights @ logs) ** 2 / max(1 - 1 / sizes[-1], 0.5))
    before, after = logs.std(), np.sqrt(np.mean(variances))
    return {
        "log_sd_before": before,
        "log_sd_after": after,
        "narrowing": 1 - after / before,
        "narrowing_se": np.std(variances) / np.sqrt(len(variances)) / (2 * after * before),
        "effective_draws": float(np.median(sizes)),
    }


def _better_mortality(fit: Fit) -> dict[str, object] | None:
    """A study that measures log M with a standard error of `MORTALITY_LOG_SE`."""
    if isinstance(fit.model.setup.priors["natural_mortality"], Fixed):
        return None
    logs = np.log(fit.parameters["natural_mortality"]) / MORTALITY_LOG_SE
    measured = random_stream(fit.seed, "mortality study").normal(logs[: 5 * _TRUTHS])
    found = _remaining(fit.outcome.quantities["ofl"], (-((logs - m) ** 2) / 2 for m in measured))
    year = fit.model.stock.advice_year
    return {"information": "natural_mortality", "year": year, "lost": 0.0, **found}


def _future_model(fit: Fit) -> tuple[str, Model]:
    """The stock some years on, with placeholders for the observations of those years."""
    stock, model = fit.model.stock, fit.model
    years = range(stock.advice_year, stock.advice_year + SURVEY_YEARS)
    recent = stock.catch_by_fleet.tail(3).mean()
    share = min(np.median(fit.outcome.quantities["ofl"]) / max(recent.sum(), 1e-300), 1.0)
    catch = pd.concat([stock.catch_by_fleet, pd.DataFrame([recent * share] * len(years), years)])
    changes: dict[str, Any] = {
        "catch": catch.rename_axis(index="year", columns="fleet").stack().reset_index(name="catch"),
        "advice": dict.fromkeys(["fixed_catches", "catch_streams", "assessment_year"]),
    }
    old = stock.indices if model.forward.observations else None
    if old is None:
        changes |= {"index": None, "priors": {"extra_sd": 0}}
        kind, latest = "new_survey", pd.DataFrame()
    else:
        kind, latest = "survey_years", old.groupby("index").tail(1)
        latest = latest[latest["year"] >= stock.advice_year - SURVEY_YEARS]
    if latest.empty:
        known = () if old is None else old["index"].unique()
        name = "+".join(["new", *known])  # longer than any name in use
        kind = "new_survey"
        latest = pd.DataFrame([{"index": name, "year": 0, "log_se": NEW_SURVEY_LOG_SE}])
        latest = latest.assign(value=1.0, month=7.0, units="biomass")
        changes["index"] = {name: {"extra_sd": 0}} if old is not None else None
    # An index that was observed as the advice year began takes its next five turns.
    late = latest["year"] == stock.advice_year
    new = [latest.assign(year=year + late) for year in years]
    indices = pd.concat([*([] if old is None else [old]), *new], ignore_index=True)
    future = stock.replace(indices=indices, **changes)
    return kind, Model(future, family_method(METHODS[model.method].family, fits_data=True))


@compiled()
def _log_likelihood(
    observations: Index, parameters: Parameters, abundance: Float[Array, "observation draw"]
) -> Float[Array, " draw"]:
    return observations.score(abundance, parameters)["log_likelihood"].sum(axis=0)


def _more_survey_years(fit: Fit) -> dict[str, object] | None:
    """Five more years of each current index or, if there is none, of a new survey.

    Both SDs are those of the OFL after the five years, over which the catch is its recent average
    or the median OFL, whichever is less. Draws that cannot supply it count in neither.
    """
    if not METHODS[fit.model.method].has_trajectory:
        return None
    fit, generator = fit.first(_DRAWS), random_stream(fit.seed, "future surveys")
    kind, future = _future_model(fit)
    parameters = {name: np.zeros(fit.size) for name in future.setup.parameters} | fit.parameters
    for name in future.setup.sampled_latent():
        later = generator.standard_normal((fit.size, SURVEY_YEARS))
        parameters[name] = np.hstack([parameters[name], later])
    outcome = run_draws(future, parameters)
    kept, table = outcome.code == DrawCode.KEPT, future.stock.tables[INDICES]
    row = {"information": kind, "year": future.stock.advice_year, "lost": 1 - kept.mean()}
    if kept.sum() < 20:
        return row
    known = fit.draws()
    q = np.column_stack([known.get(f"q[{name}]", np.ones(fit.size)) for name in table["index"]])
    parameters, outcome, q = jax.tree.map(lambda values: values[kept], (parameters, outcome, q))
    observations = fitted_index(future)
    sd = observations.sd(parameters, len(table))
    abundance = outcome.index_fit["abundance"]
    by_index = table.groupby("index")
    going_on = by_index["year"].transform("max") > fit.model.stock.advice_year
    new = (going_on & (by_index.cumcount(ascending=False) < SURVEY_YEARS)).to_numpy()
    padding = len(observations.log_value) - len(table)
    padded = np.pad(abundance.T, [(0, padding), (0, 0)], constant_values=1)

    def likelihoods() -> Iterator[Float[np.ndarray, " draw"]]:
        before = _log_likelihood(observations.only(~new), parameters, padded)
        for truth in range(min(_TRUTHS, len(q))):
            simulated = generator.normal(np.log(q[truth] * abundance[truth]), sd[truth])
            values = np.pad(np.where(new, simulated, np.log(table["value"])), (0, padding))
            after = _log_likelihood(replace(observations, log_value=values), parameters, padded)
            yield np.asarray(after - before)

    with jax.enable_x64(True):
        return row | _remaining(outcome.quantities["ofl"], likelihoods())


def value_of_information(fit: Fit) -> pd.DataFrame:
    """A row for each kind of new information that could narrow this OFL."""
    rows = []
    if "ofl" in varying_outputs(fit):
        rows = [row for row in (_better_mortality(fit), _more_survey_years(fit)) if row]
    return pd.DataFrame(rows, columns=_COLUMNS)
