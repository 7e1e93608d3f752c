"""The status meta-analysis with its 17 leave-one-out fits, beside NUTS on the same model."""

import itertools
import tempfile
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS

import dlmodels
from experiments.timing import machine, median_seconds, run_python, seconds


def model(vulnerability: jax.Array, status: jax.Array, fitted: jax.Array) -> None:
    """The midpoint form, as one would first write it."""
    intercept, slope = numpyro.sample("curve", dist.Uniform(-10, 10).expand([2]).to_event())
    variance = numpyro.sample("sigma", dist.Uniform(0, 10)) ** 2 + 0.1**2
    mean = numpyro.deterministic("mean", jax.nn.sigmoid(slope * (intercept - vulnerability)))
    errors = dist.LogNormal(jnp.log(mean) - variance / 2, jnp.sqrt(variance))
    numpyro.sample("status", errors.mask(fitted), obs=status)


def least_nuts_size(vulnerability: np.ndarray, status: np.ndarray) -> float:
    """Refit without each stock, by three chains of 1,000 draws; the least ESS of a prediction."""

    def refit(key: jax.Array, stock: jax.Array) -> jax.Array:
        chain = MCMC(NUTS(model), num_warmup=1000, num_samples=1000, progress_bar=False)
        chain.run(key, vulnerability, status, jnp.arange(len(status)) != stock)
        return chain.get_samples()["mean"][:, stock]

    with jax.enable_x64(True):
        run, keys = jax.jit(refit), jax.random.split(jax.random.key(0), (len(status), 3))
        draws = [np.array([run(key, stock) for key in row]) for stock, row in enumerate(keys)]
    return min(map(effective_sample_size, draws))


def main() -> None:
    """Print the times, compilation included, and the cost of the stock file's shorthands."""
    print(machine())
    results, sizes, seeds = [], [], itertools.count()
    first = seconds(lambda: results.append(dlmodels.status_prior()))
    warm = median_seconds({"warm": lambda: dlmodels.status_prior(seed=next(seeds))}, 3)["warm"]
    stocks = results[0].tables["leave_one_out"][["vulnerability", "status"]].to_numpy().T
    nuts = seconds(lambda: sizes.append(least_nuts_size(*stocks)))
    size = results[0].summary["diagnostics"]["min_ess"]
    print(f"NUTS, 17 refits: {nuts:.1f} s, least ESS {sizes[0]:,.0f}")
    print(f"status_prior: {first:.1f} s ({warm:.1f} s warm), least ESS {size:,.0f}")
    print(f"Ratio of effective draws a second: {size / first / (sizes[0] / nuts):,.0f}")
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "dlmodels", "prior", "status", "--vulnerability", 2.1
        elapsed, _ = run_python(*command, "--out", Path(folder, "out"), DLMODELS_CACHE_DIR="")
    print(f"The whole command, with nothing cached: {elapsed:.1f} s")
    stock = dlmodels.example("hake")
    dlmodels.Model(stock, "dbsra")
    short = {"status": {"vulnerability": 2.1}, "natural_mortality": {"max_age": 20}}
    plain = seconds(lambda: dlmodels.Model(stock, "dbsra"))
    cost = seconds(lambda: dlmodels.Model(stock.replace(priors=short), "dbsra")) - plain
    print(f"The shorthands add {cost:.2f} s")


if __name__ == "__main__":
    main()
