"""Derivatives of known roots, of any order and under any transformation.

The rule belongs to a JAX primitive, not to `custom_jvp` or `lax.custom_root`. JAX inlines those
when it linearises a loop, and so forgets their rules: a second derivative through `lax.scan` or
`lax.map` would treat the root as a constant, and be silently wrong. A primitive is never inlined.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

_OfArrays = Callable[..., Array]

_known_roots = Primitive("known_roots")


def with_implicit_derivative(
    residual: Callable[[Any, Array], Array],
    inputs: Any,
    roots: Array,
    divide: Callable[[Any, Array, Array], Array] | None = None,
) -> Array:
    """Give known roots of `residual(inputs, x)` derivatives of any order and mode.

    Neither function may close over traced values. A run with no derivatives traces neither.

    Args:
        divide: for a residual that is not elementwise, `divide(inputs, x, b)` solves J y = b,
            where J is its Jacobian with respect to x. It must be transposable in b.
    """
    leaves, structure = jax.tree.flatten(inputs)
    # The residual may be traced after the caller's choice of precision has ended.
    precision = jax.default_matmul_precision.value

    def residual_of_leaves(x: Array, *arrays: Array) -> Array:
        with jax.default_matmul_precision(precision):
            return residual(jax.tree.unflatten(structure, arrays), x)

    def divide_by_slope(shift: Array, x: Array, *arrays: Array) -> Array:
        if divide is not None:
            return divide(jax.tree.unflatten(structure, arrays), x, shift)
        _, slope = jax.jvp(lambda at: residual_of_leaves(at, *arrays), (x,), (jnp.ones_like(x),))
        return shift / jnp.where(slope == 0, 1.0, slope)

    arrays = map(jnp.asarray, leaves)
    return _known_roots.bind(
        lax.stop_gradient(roots), *arrays, residual=residual_of_leaves, divide=divide_by_slope
    )


def _differentiate(
    primals: Sequence[Array], tangents: Sequence[Any], *, residual: _OfArrays, divide: _OfArrays
) -> tuple[Array, Array]:
    """The implicit function theorem: dx = -(dF/dinputs dinputs) / (dF/dx).

    The roots that it uses come from the primitive, so this rule can itself be differentiated.
    """
    roots = _known_roots.bind(*primals, residual=residual, divide=divide)
    inputs, changes = primals[1:], tangents[1:]
    moving = [place for place, change in enumerate(changes) if not isinstance(change, ad.Zero)]

    def at_roots(moved: dict[int, Array]) -> Array:
        return residual(roots, *(moved.get(place, one) for place, one in enumerate(inputs)))

    _, shift = jax.jvp(
        at_roots, ({i: inputs[i] for i in moving},), ({i: changes[i] for i in moving},)
    )
    return roots, -divide(shift, roots, *inputs)


def _batch(
    arrays: Sequence[Array], axes: Sequence[int | None], *, residual: _OfArrays, divide: _OfArrays
) -> tuple[Array, int]:
    """A batch of problems is one larger problem."""
    (roots, *inputs), (axis, *input_axes) = arrays, axes
    if axis is None:
        size = next(one.shape[at] for one, at in zip(arrays, axes, strict=True) if at is not None)
        roots = jnp.broadcast_to(roots, (size, *roots.shape))
    else:
        roots = jnp.moveaxis(roots, axis, 0)
    residual, divide = jax.vmap(residual, (0, *input_axes)), jax.vmap(divide, (0, 0, *input_axes))
    return _known_roots.bind(roots, *inputs, residual=residual, divide=divide), 0


_known_roots.def_impl(lambda roots, *_, **__: roots)
_known_roots.def_abstract_eval(lambda roots, *_, **__: roots)
mlir.register_lowering(_known_roots, lambda _, roots, *__, **___: [roots])
ad.primitive_jvps[_known_roots] = _differentiate
batching.primitive_batchers[_known_roots] = _batch
