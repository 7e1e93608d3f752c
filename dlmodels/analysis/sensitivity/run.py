"""One call from a stock to all its sensitivities."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dlmodels.analysis.conflict import conflicts, uncertain_draws
from dlmodels.analysis.describing import describe_fit
from dlmodels.analysis.fitting import fit_model
from dlmodels.analysis.refits import refit_warnings, without_each_index
from dlmodels.analysis.sensitivity import influence, prior_effects
from dlmodels.analysis.sensitivity.elasticities import catch_elasticities, input_elasticities
from dlmodels.analysis.sensitivity.gradients import gradients_of
from dlmodels.analysis.sensitivity.information import value_of_information
from dlmodels.analysis.sensitivity.life_inputs import life_history_directions
from dlmodels.analysis.sensitivity.result import Sensitivity
from dlmodels.analysis.sensitivity.shares import uncertainty_shares
from dlmodels.analysis.sensitivity.summary import Output, SensitivitySummary
from dlmodels.base.progress import progress_bar
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model
from dlmodels.methods.prior_checks import conflict_warnings
from dlmodels.results.summary import records
from dlmodels.stock.file import as_stock, saved_inputs
from dlmodels.stock.stock import Stock
from inference.checks import MOST_PARETO_K

if TYPE_CHECKING:
    from inference import Sampler

_LEAST_EXPLAINED = 0.9
_LEAST_EFFECTIVE = 30
_MOST_LOST = 0.01


def _means(tables: dict[str, pd.DataFrame]) -> dict[Output, dict[str, Any]]:
    means: dict[Output, dict[str, Any]] = {}
    for row in tables["elasticities"].itertuples():
        if row.kind != "catch":
            means.setdefault(row.quantity, {})[row.input] = row.mean
    for row in tables["catch_elasticities"].itertuples():
        means[row.quantity].setdefault("catch", {})[str(row.year)] = row.mean
    return means


def _reweighed(table: pd.DataFrame) -> dict[Output, dict[str, float]]:
    groups = table.dropna(subset="reweighed").groupby("quantity", sort=False)
    return {name: dict(zip(own["input"], own["reweighed"], strict=True)) for name, own in groups}


def _warnings(tables: dict[str, pd.DataFrame], used: int, rejected: float) -> list[str]:
    warnings = conflict_warnings(tables["conflicts"])
    if rejected > _MOST_LOST:
        warnings.append(
            f"An input also changes which draws are rejected ({rejected:.0%} of the prior's now). "
            "Elasticities leave that out, and the effects of the priors include it. To see it for "
            "a fixed parameter, give that a narrow prior."
        )
    for row in tables["elasticities"].query("quantity == 'ofl' and draws < @used").itertuples():
        warnings.append(
            f"The elasticity to {row.input} leaves out {used - row.draws:,} of {used:,} draws, "
            "which do not survive a change in it."
        )
    explained = tables["shares"].groupby("quantity")["explained"].max()
    for name, share in explained[explained < _LEAST_EXPLAINED].items():
        warnings.append(
            f"The variance shares of {name} account for {share:.0%} of it (under "
            f"{_LEAST_EXPLAINED:.0%}): it is far from smooth in the parameters, or the draws are "
            "few. Read them as rough."
        )
    for row in tables["information"].query("effective_draws < @_LEAST_EFFECTIVE").itertuples():
        warnings.append(
            f"The value of {row.information} rests on about {row.effective_draws:.0f} draws for "
            f"each simulated data set (under {_LEAST_EFFECTIVE}). Read it as rough."
        )
    for row in tables["information"].query("lost > @_MOST_LOST").itertuples():
        warnings.append(
            f"The value of {row.information} leaves out {row.lost:.0%} of the draws, which cannot "
            "supply the catch of those years."
        )
    if "observation_influence" in tables:
        doubtful = int(np.sum(~tables["observation_influence"]["reliable"]))
        if doubtful:
            warnings.append(
                f"The influence of {doubtful} observations is unreliable (Pareto k over "
                f"{MOST_PARETO_K}). The table marks them. Check the fit and the indices' "
                "errors."
            )
    return warnings


def _from_gradients(fit: Fit, used: int) -> dict[str, pd.DataFrame]:
    some, directions = fit.first(used), life_history_directions(fit.model)
    gradients = gradients_of(some, directions)
    scores = prior_effects.scores_of(fit, uncertain_draws(fit))
    return {
        "elasticities": input_elasticities(some, gradients, directions),
        "catch_elasticities": catch_elasticities(some, gradients),
        "prior_derivatives": prior_effects.prior_derivatives(fit, scores),
        "shares": uncertainty_shares(fit, gradients),
    }


def sensitivity(
    stock: Stock | str | os.PathLike[str],
    method: str | None = None,
    *,
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Sensitivity:
    """Find how the OFL, MSY, B0 and status depend on each input, prior and observation.

    The arguments, and so the draws, are those of `assess`.

    Raises:
        InputError: for bad input, or if every draw is rejected.
    """
    model = Model(as_stock(stock), method)
    with progress_bar("Finding the sensitivities", 4, progress) as advance:
        fit = fit_model(model, sampler, draws, seed)
        advance(1)
        used = min(fit.size, model.setup.traits.gradient_draws)
        tables = _from_gradients(fit, used) | {"conflicts": conflicts(fit)}
        advance(1)
        tables["information"] = value_of_information(fit)
        advance(1)
        without = without_each_index(fit)
        if without:
            tables["index_influence"] = influence.index_influence(fit, without)
            tables["observation_influence"] = influence.observation_influence(fit)
    summary: SensitivitySummary = {
        **describe_fit(fit, "sensitivity", sampler, draws),
        "elasticity": _means(tables),
        "reweighed_elasticity": _reweighed(tables["elasticities"]) if fit.run else {},
        "gradient_draws": used,
        "shares": records(tables["shares"]),
        "conflicts": records(tables["conflicts"]),
        "information": records(tables["information"]),
        "index_influence": records(tables.get("index_influence", pd.DataFrame())),
    }
    summary["warnings"] += _warnings(tables, used, fit.diagnostics["rejected_fraction"])
    summary["warnings"] += refit_warnings({f"Without {k}": v for k, v in without.items()})
    return Sensitivity(summary, tables, saved_inputs(model.stock))
