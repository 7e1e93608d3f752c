"""Elementary functions in forms that are smooth at their removable singularities, and fast."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax

# Below this, exp(z) - 1 loses digits and eight terms of the series are exact in float64.
_SERIES_LIMIT = 0.03
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_MANTISSA_BITS = 52
_BIAS = 1023


@jax.custom_jvp
def vector_log(x: Array) -> Array:
    """Natural logarithm of numbers from 1e-307 to 1e307, to rounding error.

    XLA's float64 logarithm calls the C library once for each element on a CPU, and would take
    two thirds of DB-SRA's time. This one vectorises: with x = m 2^e and m within a factor
    sqrt(2) of one, log x = e log 2 + 2 atanh((m - 1) / (m + 1)).
    """
    if x.dtype != jnp.float64:
        return jnp.log(x)
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    # Scaling x, where editing its bits would do, keeps this body differentiable. JAX drops the
    # rule below inside a linearised loop, and second derivatives then come from the body.
    mantissa = x * lax.bitcast_convert_type((_BIAS - exponent) << _MANTISSA_BITS, jnp.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    series = _polynomial([2 / (2 * k + 1) for k in range(10)], ratio * ratio)
    return exponent * math.log(2) + ratio * series


vector_log.defjvps(lambda tangent, _, x: tangent / x)


def _polynomial(coefficients: list[float], x: Array) -> Array:
    """Horner's rule, lowest power first."""
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in reversed(coefficients[:-2]):
        total = total * x + coefficient
    return total


def exprel(z: Array) -> Array:
    """(exp(z) - 1) / z, with its value and every derivative smooth through z = 0."""
    small = jnp.abs(z) < _SERIES_LIMIT
    series = _polynomial([1 / math.factorial(k + 1) for k in range(8)], z)
    return jnp.where(small, series, (jnp.exp(z) - 1) / jnp.where(small, 1.0, z))


def decay(x: Array) -> Array:
    """exp(-x) for x from 0 to 4, in a third of the time: the (4, 4) Pade form at x / 4.

    Its relative error is under 1e-12 up to x = 1, and under 2e-7 at 4.
    """
    square = x * x
    even = 1 + square * (3 / 448 + square * (1 / 430080))
    odd = x * (1 / 8 + square * (1 / 5376))
    return ((even - odd) / (even + odd)) ** 4


def box_cox(x: Array, power: Array) -> Array:
    """(x^power - 1) / power for x > 0, which passes smoothly through log x at power = 0."""
    logarithm = vector_log(x)
    # The cap keeps very skewed production curves finite above B0. Any population that meets it
    # is driven far below zero all the same.
    return logarithm * exprel(jnp.minimum(power * logarithm, 40.0))
