"""Elementary functions in forms that are smooth at their removable singularities, and fast."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_ROOT_HALF_BITS = np.uint64(0x3FE6A09E667F3BCD)
_MANTISSA_BITS = np.uint64(52)
_BIAS = 1023
# A whole number that is added to this lands, unchanged, in the low bits of the sum. That converts
# it to or from an integer in one vector instruction, which AVX2 otherwise lacks.
_SHIFT, _SHIFT_BITS = 2.0**52, np.uint64(0x4330000000000000)
_LARGEST_EXPONENT = 700.0


@jax.custom_jvp
def vector_log(x: Array) -> Array:
    """Natural logarithm of numbers from 1e-307 to 1e307, to rounding error.

    XLA's float64 logarithm calls the C library once for each element on a CPU, and would take
    two thirds of DB-SRA's time. This one vectorises: with x = m 2^e and m within a factor
    sqrt(2) of one, log x = e log 2 + 2 atanh((m - 1) / (m + 1)).
    """
    if x.dtype != jnp.float64:
        return jnp.log(x)
    one_bits = np.uint64(_BIAS) << _MANTISSA_BITS
    biased = (_bits(x) + (one_bits - _ROOT_HALF_BITS)) >> _MANTISSA_BITS
    exponent = _number(biased | _SHIFT_BITS) - (_SHIFT + _BIAS)
    # Scaling x, where editing its bits would do, keeps this body differentiable. JAX drops the
    # rule below inside a linearised loop, and second derivatives then come from the body.
    mantissa = x * _number((np.uint64(2 * _BIAS) - biased) << _MANTISSA_BITS)
    ratio = (mantissa - 1) / (mantissa + 1)
    series = _polynomial([2 / (2 * k + 1) for k in range(10)], ratio * ratio)
    return exponent * math.log(2) + ratio * series


vector_log.defjvps(lambda tangent, _, x: tangent / x)


def _bits(number: Array) -> Array:
    return lax.bitcast_convert_type(number, jnp.uint64)


def _number(bits: Array) -> Array:
    return lax.bitcast_convert_type(bits, jnp.float64)


def _polynomial(coefficients: list[Any], x: Array) -> Array:
    """Lowest power first, by Estrin's scheme, whose products need not wait for one another."""
    while len(coefficients) > 1:
        pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
        odd_one = coefficients[len(coefficients) // 2 * 2 :]
        coefficients, x = [low + high * x for low, high in pairs] + odd_one, x * x
    return coefficients[0]


@jax.jit  # or it would take a compilation for each of its operations, where it is not traced
def exprel(z: Array) -> Array:
    """(exp(z) - 1) / z up to z = 700, with its value and every derivative smooth through z = 0.

    With z = k log 2 + r, exp(z) - 1 = 2^k r exprel(r) + 2^k - 1, so one series serves every z.
    """
    bounded = jnp.clip(z, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    doublings = lax.stop_gradient(jnp.floor(bounded * (1 / math.log(2)) + 0.5))
    rest = bounded - doublings * math.log(2)
    series = _polynomial([1 / math.factorial(k + 1) for k in range(12)], rest)
    if z.dtype == jnp.float64:
        scale = _number(_bits(doublings + (_SHIFT + _BIAS)) << _MANTISSA_BITS)
    else:
        scale = jnp.exp2(doublings)
    small = doublings == 0
    return jnp.where(small, series, (scale * rest * series + (scale - 1)) / jnp.where(small, 1, z))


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
