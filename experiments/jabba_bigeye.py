"""The production model beside JABBA on Atlantic bigeye tuna, and beside exact sampling.

The filter takes each year's state to be normal. NUTS on the states themselves shows what that
costs, for the tuna and for a heavily fished groundfish.
"""

import json
import os

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS, init_to_value

import dlmodels
from experiments.reference_data import new_england_stock, reference_path
from experiments.timing import machine, seconds

JABBA_SECONDS = 81
# JABBA's name for each quantity, and the power of ours that gives it.
NAMES = {
    "k": ("K", 1),
    "r": ("r", 1),
    "initial_status": ("psi", 1),
    "process_sd": ("sigma2", 2),
    "q[early]": ("q[1]", 1),
    "q[late]": ("q[2]", 1),
    "extra_sd[early]": ("tau2[1]", 2),
    "extra_sd[late]": ("tau2[2]", 2),
    "msy": ("MSY", 1),
    "last_b_over_bmsy": ("BtoBmsy[68]", 1),
    "last_h_over_hmsy": ("HtoHmsy[68]", 1),
}
QUANTILES = ["q025", "q25", "median", "q75", "q975"]


def bigeye() -> dlmodels.Stock:
    """The data and priors of the JABBA run.

    JABBA's penalty on a status over 1.3 is a bound on the first year's here. Its q is uniform to
    1,000, which is the same as to 1e-4, since the likelihood is nil above that.
    """
    data = json.loads(
        reference_path("reference", "forecasting", "jabba", "jagsdata.json").read_text()
    )
    years, values = 1950 + np.arange(data["N"]), np.array(data["I"], float)
    indices = pd.concat(
        pd.DataFrame({"index": name, "year": years, "value": value, "log_se": variance**0.5})
        for name, value, variance in zip(
            ("early", "late"), values.T, np.transpose(data["SE2"]), strict=True
        )
    )
    priors = {
        name: {"dist": "lognormal", "median": data[key][0], "log_sd": data[key][1]}
        for name, key in {"r": "r.pr", "k": "K.pr", "initial_status": "psi.pr"}.items()
    }
    priors["initial_status"]["upper"] = 1.3
    priors["process_sd"] = {"dist": "inverse_gamma", "shape": 4, "scale": 0.01}
    priors["extra_sd"] = {"dist": "inverse_gamma", "shape": 0.001, "scale": 0.001}
    q = {"q": {"dist": "uniform", "lower": 0, "upper": 1e-4}}
    return dlmodels.Stock(
        pd.DataFrame({"year": years, "catch": data["TC"]}),
        indices.dropna(),
        name="Atlantic bigeye tuna",
        index={"early": q, "late": q},
        forecast={
            "model": "production",
            "first_year": 1950,
            "heavy_tails": False,
            "priors": priors | {"shape": 1.001, "availability_sd": 0},
        },
    )


def against_jabba(result: dlmodels.Forecast) -> pd.DataFrame:
    """Both sets of quantiles, and their differences in Monte Carlo standard errors."""
    jabba = pd.read_csv(reference_path("reference", "forecasting", "jabba", "posterior.csv"))
    jabba = jabba.rename(columns={"q50": "median"}).set_index("par")
    # Summaries rest on 1,000 of the draws.
    size, rows = 1 / (1 / result.summary["diagnostics"]["min_ess"] + 1 / 1000), []
    for name, (key, power) in NAMES.items():
        ours = np.array([result.summary["quantities"][name][q] for q in QUANTILES])
        theirs = jabba.loc[key, QUANTILES].to_numpy(float) ** (1 / power)
        # A normal's quantiles have these errors, in SDs over the root of the sample size.
        spread = np.log(theirs[-1] / theirs[0]) / 3.92 * np.array([2.67, 1.36, 1.25, 1.36, 2.67])
        scores = np.log(ours / theirs) / spread / np.sqrt(1 / size + 1 / jabba.loc[key, "ess"])
        rows += zip([name] * 5, QUANTILES, ours, theirs, scores, strict=True)
    return pd.DataFrame(rows, columns=["quantity", "quantile", "ours", "jabba", "errors"])


def exact_model(catch: pd.Series, rows: pd.DataFrame) -> None:
    """The production model with no availability or outliers, and explicit states and catches."""
    medians = {"process_sd": 0.15, "r": 0.25, "k": 8 * catch.max(), "initial_status": 0.6}
    sigma, r, k, first = (
        numpyro.sample(name, dist.LogNormal(np.log(medians[name]), sd))
        for name, sd in zip(medians, (0.6, 0.7, 1.0, 0.6), strict=True)
    )
    series, names = pd.factorize(rows["index"])
    offsets = numpyro.sample("offsets", dist.Normal(0, 100).expand([len(names)]))
    extra = numpyro.sample("extra", dist.LogNormal(np.log(0.2), 0.8).expand([len(names)]))
    levels = numpyro.sample("levels", dist.Normal(0, 100).expand([len(catch) + 1]))
    taken = numpyro.sample("taken", dist.LogNormal(0, 0.1).expand([len(catch)])) * catch.to_numpy()
    status = jnp.exp(levels[:-1])
    ratio = 1 + r / 0.2 * (1 - status**0.2) - taken / (k * status)
    expected = jnp.append(jnp.log(first), levels[:-1] + jnp.log(jnp.maximum(ratio, 1e-3)))
    numpyro.factor("process", dist.Normal(expected, sigma).log_prob(levels).sum())
    row, fraction = rows["year"].to_numpy() - catch.index[0], (rows["month"].to_numpy() - 1) / 12
    seen = (1 - fraction) * levels[row] + fraction * levels[row + 1] + offsets[series]
    errors = dist.Normal(seen, jnp.hypot(rows["log_se"].to_numpy(), extra[series]))
    numpyro.sample("surveys", errors, obs=np.log(rows["value"].to_numpy()))
    numpyro.deterministic("msy", r * k * 1.2**-6)
    numpyro.deterministic("current_status", jnp.exp(levels[-1]))


def against_exact(stock: dlmodels.Stock) -> pd.DataFrame:
    """Medians and 95% intervals by the filter, and by NUTS on the states."""
    keys = {"model": "production", "heavy_tails": False, "priors": {"availability_sd": 0}}
    result = dlmodels.forecast(stock.replace(forecast=keys))
    rows, ours = result.tables["observations"], result.summary["quantities"]
    catch = stock.catch.set_index("year")["catch"].loc[rows["year"].min() :]
    rows = rows[rows["year"] >= catch.index[0]]
    start = {name: ours[name]["median"] for name in ("process_sd", "r", "k", "initial_status")}
    start |= {"levels": np.full(len(catch) + 1, -0.5), "taken": np.ones(len(catch))}
    sampler = NUTS(exact_model, target_accept_prob=0.9, init_strategy=init_to_value(values=start))
    with jax.enable_x64(True):
        chain = MCMC(sampler, num_warmup=2000, num_samples=10_000, progress_bar=False)
        chain.run(jax.random.key(0), catch, rows)
        draws = jax.tree.map(np.asarray, chain.get_samples())
    shown = ["q025", "median", "q975"]
    table = {
        name: [
            *(ours[name][q] for q in shown),
            *np.quantile(draws[name], [0.025, 0.5, 0.975]),
            effective_sample_size(np.log(draws[name])[None]),
        ]
        for name in ("k", "r", "process_sd", "msy", "current_status")
    }
    return pd.DataFrame(table, [*shown, *(f"exact {q}" for q in shown), "exact ESS"]).T


def main() -> None:
    """Print the comparisons, and the effective draws a second."""
    print(machine())
    stock, results, times = bigeye(), [], []
    for seed in range(2):
        start = sum(os.times()[:2])
        wall = seconds(lambda seed=seed: results.append(dlmodels.forecast(stock, seed=seed)))
        times.append((wall, sum(os.times()[:2]) - start))
    print(against_jabba(results[0]).to_string(float_format="{:.3g}".format))
    for label, result, (wall, used) in zip(("First", "Warm"), results, times, strict=True):
        size = result.summary["diagnostics"]["min_ess"]
        ratio = size / used / (115 / JABBA_SECONDS)
        print(
            f"{label}: ESS {size:,.0f} in {wall:.1f} s ({used:.1f} s of CPU), {ratio:.0f} x JABBA"
        )
    for name in ("gb_cod", "gb_yellowtail"):
        table = against_exact(new_england_stock(name, last_year=2010))
        print(name, table.to_string(float_format="{:.3g}".format), sep="\n")


if __name__ == "__main__":
    main()
