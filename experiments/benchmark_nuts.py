"""NUTS beside AIS, on a real age-structured stock, and on many latent deviations."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist

import dlmodels
import inference
from experiments.reference_data import reference_path
from experiments.timing import machine, run_python, seconds

SEEDS = range(1, 8)
CABEZON = """
import dlmodels
from experiments.west_coast import read_stock
result = dlmodels.assess(read_stock("cabezon_sca_2019"), sampler="nuts")
assert result.summary["diagnostics"]["converged"]
"""


def timed(target: inference.Target, sampler: inference.Sampler, seed: int) -> dict[str, float]:
    """A run's diagnostics, with its `seconds`."""
    found = {}
    time = seconds(lambda: found.update(inference.sample(target, sampler, seed=seed).diagnostics))
    return {name: float(value) for name, value in found.items()} | {"seconds": time}


def race(name: str, target: inference.Target, with_ais: bool = True) -> None:
    """Print warm means over the seeds. The samplers take turns."""
    nuts = inference.NUTS()
    samplers = {"NUTS": nuts} | ({"AIS": inference.AIS()} if with_ais else {})
    first = {label: timed(target, sampler, 0)["seconds"] for label, sampler in samplers.items()}
    runs = [{label: timed(target, one, seed) for label, one in samplers.items()} for seed in SEEDS]

    def mean(label: str, key: str) -> float:
        return float(np.mean([run[label][key] for run in runs]))

    rates = {label: mean(label, "min_ess") / mean(label, "seconds") for label in samplers}
    print(
        f"{name}: first run {first['NUTS']:.0f} s, warm {mean('NUTS', 'seconds'):.2f} s, "
        f"{mean('NUTS', 'min_ess'):,.0f} effective draws, {rates['NUTS']:,.0f} a second, "
        f"{mean('NUTS', 'divergences') / nuts.draws:.2%} divergent, "
        f"{mean('NUTS', 'infeasible_paths') / nuts.draws:.0%} ended at infeasible parameters"
        + (f"; AIS's rate is {rates['AIS'] / rates['NUTS']:.1f} times that" if with_ais else ""),
        flush=True,
    )


def _biomass(parameters: dict[str, jax.Array], catch: jax.Array) -> jax.Array:
    """A Schaefer stock with process error, as a share of K, by year and draw."""

    def step(status: jax.Array, year: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        grown = status * (1 + parameters["r"] * (1 - status)) - year[0] / parameters["k"]
        status = jnp.maximum(grown, 0.01) * jnp.exp(parameters["process_sd"] * year[1])
        return status, status

    years = catch, parameters["deviations"].T
    return jax.lax.scan(jax.checkpoint(step), jnp.ones_like(parameters["k"]), years)[1]


def _log_likelihood(parameters: dict[str, jax.Array], data: tuple[jax.Array, ...]) -> jax.Array:
    catch, log_index = data
    residuals = log_index[:, None] - jnp.log(_biomass(parameters, catch))
    scatter, sd = jnp.sum((residuals - residuals.mean(axis=0)) ** 2, axis=0), parameters["index_sd"]
    return -scatter / (2 * sd**2) - (len(catch) - 1) * jnp.log(sd)


def state_space(years: int) -> inference.Target:
    """A simulated stock with a deviation and an index for each year."""
    generator = np.random.default_rng(0)
    catch = np.interp(np.linspace(0, 2, years), [0, 1, 2], [0.01, 0.11, 0.05])
    truth = {"r": 0.5, "k": 1.2, "process_sd": 0.1, "index_sd": 0.2}
    one = {name: np.full(1, value) for name, value in truth.items()}
    status = _biomass(one | {"deviations": generator.normal(size=(1, years))}, catch)[:, 0]
    log_index = np.log(status) + truth["index_sd"] * generator.normal(size=years)
    priors = {name: dist.LogNormal(np.log(value), 0.4) for name, value in truth.items()}
    priors["deviations"] = dist.Normal(np.zeros(years), 1.0)
    return inference.Target(priors, _log_likelihood, (catch, log_index), batched=True)


def main() -> None:
    """Print a line for each case."""
    print(machine())
    cowcod = dlmodels.read_stock(reference_path("reference", "cowcod_2007", "stock.toml"))
    race("Cowcod", dlmodels.Model(cowcod).target())
    race("Flatfish", dlmodels.Model(dlmodels.example("flatfish")).target())
    for years in (60, 150):
        race(f"{years} deviations", state_space(years), with_ais=False)
    time, memory = run_python("-c", CABEZON, DLMODELS_CACHE_DIR="")
    print(f"Cabezon, a whole assessment with nothing cached: {time:.0f} s, {memory:.1f} GB")


if __name__ == "__main__":
    main()
