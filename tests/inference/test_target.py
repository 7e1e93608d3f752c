import os
import subprocess
import sys

import jax
import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats

from inference import Target

pytestmark = pytest.mark.usefixtures("float64")


def test_a_u_shaped_beta_keeps_the_mass_that_rounds_onto_its_bounds():
    target = Target({"x": dist.Beta(0.05, 0.05)}, lambda p, _: 0.0)
    grid = np.linspace(-600, 600, 60_001)
    density = np.exp(target.log_prior(grid[:, None]))
    assert np.trapezoid(density, grid) == pytest.approx(1, abs=1e-8)
    draws = np.asarray(target.draw_prior(jax.random.key(0), 5000))[:, 0]
    cumulative = np.cumsum(density) / density.sum()
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cumulative)).pvalue > 1e-4


def test_arrays_flatten_alike_in_every_process():
    program = (
        "import jax, inference, numpyro.distributions as d;"
        "priors = {'a': d.TruncatedNormal(1.0, 2.0, low=3.0, high=4.0), 'b': d.Gamma(5.0, 6.0)};"
        "print([float(leaf) for leaf in jax.tree.leaves(inference.Target(priors, None))])"
    )
    runs = [
        subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, env=environment)
        for environment in (os.environ | {"PYTHONHASHSEED": str(seed)} for seed in range(3))
    ]
    outputs = {run.communicate()[0] for run in runs}
    assert len(outputs) == 1
    assert b"6.0" in outputs.pop()


@pytest.mark.parametrize("family", [dist.Gamma, dist.InverseGamma])
def test_a_vague_gamma_keeps_the_mass_that_underflows(family):
    target = Target({"x": family(0.002, 0.01)}, lambda p, _: 0.0)
    grid = np.linspace(-12_000, 20, 240_401)
    density = np.exp(target.log_prior(grid[:, None]))
    assert np.trapezoid(density, grid) == pytest.approx(1, abs=1e-8)
    exact = stats.loggamma(0.002, loc=-np.log(0.01)).pdf(grid[-999:])
    np.testing.assert_allclose(density[-999:], exact, atol=1e-12)
    draws = np.asarray(target.draw_prior(jax.random.key(0), 5000))[:, 0]
    cumulative = np.cumsum(density) / density.sum()
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cumulative)).pvalue > 1e-4
