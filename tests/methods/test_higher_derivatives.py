"""Second and third derivatives through the solve, inside loops, against differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import dlmodels
from tests.references.stocks import aged_stock, toy_stock

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("float64")]

POINTS = {
    "dbsra": (toy_stock, {"fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.5}),
    "sss": (aged_stock, {"steepness": 0.7, "status": 0.6}),
}
LOOPS = {
    "map": lambda f: lambda m: lax.map(f, m[None])[0],
    "scan": lambda f: lambda m: lax.scan(lambda s, w: (s + w * f(m), 0), 0.0, jnp.ones(2) / 2)[0],
    "vmap": lambda f: lambda m: lax.map(jax.vmap(jax.jit(f)), m[None, None])[0, 0],
}
FORWARD, REVERSE = jax.jacfwd, jax.jacrev


@pytest.mark.parametrize(
    ("method", "loop", "modes"),
    [
        ("dbsra", "map", (REVERSE, FORWARD)),
        ("dbsra", "scan", (REVERSE, REVERSE)),
        ("dbsra", "vmap", (FORWARD, REVERSE)),
        ("dbsra", "map", (REVERSE, FORWARD, FORWARD)),
        ("sss", "map", (REVERSE, FORWARD)),
        ("sss", "scan", (REVERSE, REVERSE)),
    ],
)
def test_derivatives_of_the_ofl_match_differences(method, loop, modes):
    stock, others = POINTS[method]
    model, mortality, step = dlmodels.Model(stock(), method), 0.15, 5e-4

    def ofl(value):
        return model.evaluate(others | {"natural_mortality": value}).quantities["ofl"][0]

    derivative = LOOPS[loop](ofl)
    for mode in modes:
        derivative = mode(derivative)
    order = len(modes)
    grid = mortality + step * (np.arange(order + 1) - order / 2)
    values = model.run(others | {"natural_mortality": grid}).quantities["ofl"]
    expected = np.diff(values, order)[0] / step**order
    assert jax.jit(derivative)(jnp.asarray(mortality)) == pytest.approx(expected, rel=2e-3)


def test_the_sd_of_log_q_has_its_derivative():
    model = dlmodels.Model(aged_stock(biology={"age_at_maturity": 5}), "xdbsra")
    point = POINTS["dbsra"][1] | {"natural_mortality": 0.15, "extra_sd[survey]": 0.0}

    def sd(extra):
        return model.evaluate(point | {"extra_sd[cpue]": extra}).index_fit["log_q_sd"][0, 0]

    variances = np.array([0.1, 0.1, 0.3, 0.3, 0.2, 0.2]) ** 2 + 0.2**2
    expected = 0.2 * np.sum(variances**-2) * np.sum(1 / variances) ** -1.5
    assert jax.jit(jax.grad(sd))(0.2) == pytest.approx(expected)
