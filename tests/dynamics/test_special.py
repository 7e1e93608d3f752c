import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.special

from dlmodels.dynamics.special import box_cox, exprel, vector_log

pytestmark = pytest.mark.usefixtures("float64")


def test_vector_log_is_exact_to_rounding():
    x = np.concatenate([np.geomspace(1e-300, 1e300, 20001), np.linspace(0.5, 2, 20001)])
    np.testing.assert_allclose(jax.jit(vector_log)(x), np.log(x), rtol=1e-15, atol=0)


def test_exprel_and_its_derivatives():
    z = np.concatenate([np.linspace(-0.1, 0.1, 201), np.linspace(-30, 30, 201)])
    np.testing.assert_allclose(exprel(jnp.asarray(z)), scipy.special.exprel(z), rtol=2e-14)
    assert jax.grad(exprel)(0.0) == pytest.approx(1 / 2)
    assert jax.hessian(exprel)(0.0) == pytest.approx(1 / 3)


@pytest.mark.parametrize("power", [-0.7, -1e-9, 0.0, 1e-9, 3.0])
def test_box_cox(power):
    x = np.geomspace(1e-6, 3, 50)
    expected = scipy.special.boxcox(x, power)
    np.testing.assert_allclose(box_cox(jnp.asarray(x), power), expected, rtol=1e-13)
