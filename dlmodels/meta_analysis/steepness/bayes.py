"""The hierarchical Bayesian method in NumPyro (Punt & Dorn 2014, section 2.1.2)."""

import math
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import xarray as xr
from jax import Array
from numpyro.infer import MCMC, NUTS

from dlmodels.meta_analysis.pairs import Pairs
from dlmodels.meta_analysis.steepness.fit import SteepnessFit, predictive, steepness_at
from dlmodels.meta_analysis.steepness.hierarchy import LEAST_TAU, MOST_MU, MOST_TAU, Hyperpriors
from dlmodels.meta_analysis.steepness.integrated import LOG_SIGMA_RANGE, R0_CV, fit_by_quadrature
from dlmodels.results.summary import summarise
from inference.checks import ess_check
from inference.compiled.program import compiled
from inference.devices import map_threads
from inference.nuts import mixing
from inference.posterior import Check

_CHAINS, _WARMUP, _DRAWS = 4, 500, 1500
_STATISTICS = {"diverging": "diverging", "energy": "energy", "num_steps": "n_steps"}


def steepness_model(pairs: Pairs, priors: Hyperpriors) -> None:
    """The NumPyro model. R0 is relative to each stock's typical recruitment."""
    # A Uniform would be sampled on a logit scale some 500 times too coarse for this posterior.
    mu = numpyro.sample("mu", dist.ImproperUniform(dist.constraints.real, (), ()))
    numpyro.factor("mu_prior", jnp.where(jnp.abs(mu) < MOST_MU, priors.of_mu(mu), -jnp.inf))
    log_tau = numpyro.sample("log_tau", dist.Uniform(math.log(LEAST_TAU), math.log(MOST_TAU)))
    tau = numpyro.deterministic("tau", jnp.exp(log_tau))
    numpyro.factor("tau_prior", priors.of_log_tau(log_tau))
    with numpyro.plate("stock", len(pairs.typical)):
        logit = numpyro.deterministic("logit", mu + tau * numpyro.sample("offset", dist.Normal()))
        r0 = numpyro.sample("r0", dist.TruncatedNormal(1.0, R0_CV, low=0.0))
        log_sigma = numpyro.sample("log_sigma", dist.Uniform(*LOG_SIGMA_RANGE))
        steepness = steepness_at(logit, jax.nn.sigmoid)
        numpyro.factor("recruits", pairs.log_likelihood(steepness, r0, log_sigma))


@compiled(1)
def _run_chain(pairs: Pairs, priors: Hyperpriors, key: Array) -> tuple[dict[str, Array], ...]:
    kernel = NUTS(steepness_model, target_accept_prob=0.9)
    chain = MCMC(kernel, num_warmup=_WARMUP, num_samples=_DRAWS, progress_bar=False)
    chain.run(key, pairs, priors, extra_fields=tuple(_STATISTICS))
    return chain.get_samples(), chain.get_extra_fields()


def fit_by_nuts(pairs: Pairs, names: list[str], priors: Hyperpriors, seed: int) -> SteepnessFit:
    """The full posterior by NUTS, checked against the quadrature that gives the others."""
    exact = fit_by_quadrature(pairs, priors)
    with jax.enable_x64(True):
        keys = jax.random.split(jax.random.key(seed), _CHAINS)
        # NumPyro's effect handlers share one stack, so only this thread may trace the model.
        _run_chain.prepare(pairs, priors, keys[0])
    chains = map_threads(partial(_run_chain, pairs, priors), keys)
    sampled, statistics = jax.tree.map(lambda *parts: np.stack(parts), *chains)
    by_stock = {
        "steepness": steepness_at(sampled["logit"]),
        "r0": sampled["r0"] * pairs.typical,
        "sigma": np.exp(sampled["log_sigma"]),
    }
    shared = {name: sampled[name] for name in ("mu", "tau")}
    new_stock, cumulative = predictive(**shared)
    stocks = pd.DataFrame({name: np.median(x, axis=(0, 1)) for name, x in by_stock.items()})
    stocks["steepness"] = by_stock["steepness"].mean(axis=(0, 1))
    stocks.insert(1, "steepness_sd", by_stock["steepness"].std(axis=(0, 1)))
    diagnostics = mixing(np.dstack([*shared.values(), *by_stock.values()])) | {
        "divergent_share": statistics["diverging"].mean(),
        "gap_to_quadrature": max(abs(new_stock[key] - exact.new_stock[key]) for key in new_stock),
    }
    axes = ("chain", "draw", "stock")
    coordinates = {"chain": range(_CHAINS), "draw": range(_DRAWS)}
    posterior = {name: (axes[: x.ndim], x) for name, x in (shared | by_stock).items()}
    kept = {name: (axes[:2], statistics[field]) for field, name in _STATISTICS.items()}
    groups = {
        "posterior": xr.Dataset(posterior, coordinates | {"stock": names}),
        "sample_stats": xr.Dataset(kept, coordinates),
    }
    return replace(
        exact,
        new_stock=new_stock,
        cumulative=cumulative,
        parameters=summarise({name: values.ravel() for name, values in shared.items()}),
        stocks=stocks,
        checks=(*exact.checks, *_checks(diagnostics)),
        diagnostics=exact.diagnostics | diagnostics,
        data=xr.DataTree.from_dict(groups),
    )


def _checks(diagnostics: dict[str, float]) -> tuple[Check, ...]:
    remedy = "Use the sampler quadrature, which needs no chains, or the mu_prior flat-steepness."
    most = {
        "max_rhat": ("The largest R-hat", 1.01),
        "divergent_share": ("The share of divergent transitions", 0.01),
        # Chains can agree with each other and still all miss the plateau at extreme mu.
        "gap_to_quadrature": ("The gap to quadrature in a new stock's mean or SD", 0.015),
    }
    return (
        *(Check(label, diagnostics[key], "at most", x, remedy) for key, (label, x) in most.items()),
        ess_check(diagnostics["min_ess"], remedy),
    )
