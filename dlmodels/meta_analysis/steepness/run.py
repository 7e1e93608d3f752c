"""One call from other stocks' evidence to the steepness prior of a new one."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.base.formatting import flags
from dlmodels.meta_analysis.names import (
    INPUT_TABLE,
    MU_PRIORS,
    STEEPNESS_METHODS,
    STEEPNESS_SAMPLERS,
    TAU_PRIORS,
)
from dlmodels.meta_analysis.pairs import Pairs
from dlmodels.meta_analysis.quantiles import beta_moments, quantiles
from dlmodels.meta_analysis.result import DerivedPrior
from dlmodels.meta_analysis.steepness.fit import EDGES, LOWEST, SteepnessFit
from dlmodels.meta_analysis.steepness.hierarchy import Hyperpriors
from dlmodels.meta_analysis.steepness.integrated import fit_by_quadrature
from dlmodels.meta_analysis.steepness.profiles import fit_profiles, profile_warnings
from dlmodels.meta_analysis.summary import Findings, prior_summary
from dlmodels.meta_analysis.tables.steepness import read_profiles, read_series
from dlmodels.priors.distributions import Beta
from dlmodels.tables.sources import TableSource

_DEFAULTS: dict[str, dict[str, Any]] = {
    "profile": {"mu_prior": "flat-steepness", "tau_prior": "west-coast", "profile_set": None},
    "bayes": {"mu_prior": "flat-logit", "tau_prior": "inverse-chi-squared", "sampler": "nuts"},
    "mixed": {},
}
_CHOICES = {"mu_prior": MU_PRIORS, "tau_prior": TAU_PRIORS, "sampler": STEEPNESS_SAMPLERS}


def steepness_prior(
    table: TableSource,
    method: str = "profile",
    *,
    mu_prior: str | None = None,
    tau_prior: str | None = None,
    sampler: str | None = None,
    profile_set: str | int | None = None,
    leave_one_out: bool = True,
    seed: int = 0,
) -> DerivedPrior:
    """The prior on Beverton-Holt steepness, by a method of Punt & Dorn (2014).

    Args:
        table: a file or DataFrame. For "profile" its columns are `stock, h, nll[, weight]`. For
            the others they are `stock, spawners, recruits, phi0[, year][, use]`.
        method: "profile", "bayes" or "mixed".
        mu_prior: the hyperprior of the mean logit: "flat-steepness" (the default for profiles) or
            "flat-logit" (that for "bayes").
        tau_prior: the hyperprior of the SD between stocks: "west-coast" (the default for
            profiles), "inverse-chi-squared" (that for "bayes"), "inverse-tau",
            "inverse-tau-squared" or "uniform".
        sampler: for "bayes": "nuts" (the default), or "quadrature", which gives no draws.
        profile_set: which profiles to fit, if the table has a `set` column.
        leave_one_out: whether to give each stock the prior of the others.
        seed: the same seed, inputs, version and device give the same result.

    Raises:
        InputError: naming the place and the remedy.
    """
    method = require_choice("method", method, STEEPNESS_METHODS)
    require_whole("seed", seed, 0)
    options = _options(
        method, mu_prior=mu_prior, tau_prior=tau_prior, sampler=sampler, profile_set=profile_set
    )
    if method == "profile":
        evidence, notes = read_profiles(table, options.pop("profile_set"))
        fit = fit_profiles(evidence, _hyperpriors(options))
        notes = profile_warnings(evidence) + notes
    else:
        evidence, notes = read_series(table)
        fit = _fit_series(evidence, method, options, leave_one_out, seed)
    names = evidence["stock"].unique()
    likelihood = np.exp(fit.log_likelihood - fit.log_likelihood.max(axis=1, keepdims=True))
    by_edge = pd.MultiIndex.from_product([names, EDGES], names=["stock", "steepness"])
    tables = {
        "predictive": pd.DataFrame({"steepness": EDGES, "cumulative": fit.cumulative}),
        "stocks": pd.DataFrame({"stock": names}).join(fit.stocks),
        "likelihoods": pd.DataFrame({"relative": likelihood.ravel()}, by_edge).reset_index(),
        INPUT_TABLE: evidence,
    }
    beta = _beta(fit.new_stock)
    settings = {"method": method, **options, "seed": int(seed)}
    findings = beta_moments(beta) | quantiles(beta) | cast(Findings, settings)
    findings |= {"mu": fit.parameters["mu"]["mean"], "tau": fit.parameters["tau"]["mean"]}
    findings |= {"stocks": len(names), "parameters": fit.parameters}
    if leave_one_out and fit.leave_one_out is not None:
        rows = fit.leave_one_out.to_dict("records")
        findings["leave_one_out"] = [
            {"stock": name, **row, **beta_moments(_beta(row))}
            for name, row in zip(names, rows, strict=True)
        ]
        tables["leave_one_out"] = pd.DataFrame(findings["leave_one_out"])
    summary = prior_summary(
        "steepness",
        "steepness",
        beta.keys(),
        findings,
        arguments=[f"{INPUT_TABLE}.csv", *flags(settings)],
        warnings=notes + _warnings(beta, fit),
        diagnostics=fit.diagnostics,
        checks=fit.checks,
    )
    return DerivedPrior(summary, tables, fit.data)


def _options(method: str, **given: object) -> dict[str, Any]:
    """The settings that this method takes, with its defaults."""
    options = dict(_DEFAULTS[method])
    for name, value in given.items():
        if value is None:
            continue
        if name not in options:
            takers = " and ".join(other for other in _DEFAULTS if name in _DEFAULTS[other])
            raise InputError(f"{name}: it goes with {takers}, not with {method}. Remove it.")
        options[name] = (
            require_choice(name, value, _CHOICES[name]) if name in _CHOICES else str(value)
        )
    return options


def _hyperpriors(options: Mapping[str, str]) -> Hyperpriors:
    return Hyperpriors(options["mu_prior"], options["tau_prior"])


def _fit_series(
    series: pd.DataFrame, method: str, options: Mapping[str, str], leave_one_out: bool, seed: int
) -> SteepnessFit:
    pairs = Pairs.from_table(series)
    if method == "mixed":
        from dlmodels.meta_analysis.steepness.mixed import fit_mixed  # Optax is slow to import

        return fit_mixed(pairs, leave_one_out)
    if options["sampler"] == "quadrature":
        return fit_by_quadrature(pairs, _hyperpriors(options))
    from dlmodels.meta_analysis.steepness.bayes import fit_by_nuts  # and so is NumPyro

    return fit_by_nuts(pairs, list(series["stock"].unique()), _hyperpriors(options), seed)


def _beta(moments: Mapping[str, float]) -> Beta:
    """The beta with these moments to four decimals, kept far enough inside its bounds to exist."""
    mean = min(max(round(float(moments["mean"]), 4), LOWEST + 1e-4), 1 - 1e-4)
    widest = 0.99 * math.sqrt((mean - LOWEST) * (1 - mean))
    return Beta(mean, round(min(max(float(moments["sd"]), 1e-4), widest), 4), LOWEST, 1)


def _warnings(beta: Beta, fit: SteepnessFit) -> list[str]:
    warnings = []
    if not 0.3 < beta.mean < 0.9:
        warnings.append(
            f"Mean steepness is {beta.mean:.2f}, close to a bound. The stocks may say only that it "
            "is extreme, and not by how much, so look at their likelihoods before you use this."
        )
    elif min(beta.shapes()) < 1:
        warnings.append(
            "The prior is so wide for its mean that its peak is at a bound. Compare the beta with "
            "the predictive distribution in the report."
        )
    tau = fit.parameters["tau"].get("median", fit.parameters["tau"]["mean"])
    if tau < 0.1 or beta.sd < 0.02:
        warnings.append(
            f"This prior treats all stocks as alike (tau {tau:.2f}, SD {beta.sd:.3f}), and is "
            "probably too narrow. Use a method that has a tau_prior, with its default."
        )
    return warnings
