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

_Residual = Callable[..., Array]
"""A function of the roots and then each input array."""

_known_roots = Primitive("known_roots")


def with_implicit_derivative(
    residual: Callable[[Any, Array], Array], inputs: Any, roots: Array
) -> Array:
    """Give known roots of an elementwise `residual(inputs, x)` derivatives of any order and mode.

    `residual` must not close over traced values. A run with no derivatives never traces it.
    """
    leaves, structure = jax.tree.flatten(inputs)
    # The residual may be traced after the caller's choice of precision has ended.
    precision = jax.default_matmul_precision.value

    def of_leaves(x: Array, *arrays: Array) -> Array:
        with jax.default_matmul_precision(precision):
            return residual(jax.tree.unflatten(structure, arrays), x)

    arrays = map(jnp.asarray, leaves)
    return _known_roots.bind(lax.stop_gradient(roots), *arrays, residual=of_leaves)


def _differentiate(
    primals: Sequence[Array], tangents: Sequence[Any], *, residual: _Residual
) -> tuple[Array, Array]:
    """The implicit function theorem: dx = -(dF/dinputs dinputs) / (dF/dx).

    The roots that it uses come from the primitive, so this rule can itself be differentiated.
    """
    roots = _known_roots.bind(*primals, residual=residual)
    inputs, changes = primals[1:], tangents[1:]
    moving = [place for place, change in enumerate(changes) if not isinstance(change, ad.Zero)]

    def at_roots(moved: dict[int, Array]) -> Array:
        return residual(roots, *(moved.get(place, one) for place, one in enumerate(inputs)))

    _, shift = jax.jvp(
        at_roots, ({i: inputs[i] for i in moving},), ({i: changes[i] for i in moving},)
    )
    _, slope = jax.jvp(lambda x: residual(x, *inputs), (roots,), (jnp.ones_like(roots),))
    return roots, -(shift / jnp.where(slope == 0, 1.0, slope))


def _batch(
    arrays: Sequence[Array], axes: Sequence[int | None], *, residual: _Residual
) -> tuple[Array, int]:
    """A batch of elementwise problems is a larger elementwise problem."""
    (roots, *inputs), (axis, *input_axes) = arrays, axes
    if axis is None:
        size = next(one.shape[at] for one, at in zip(arrays, axes, strict=True) if at is not None)
        roots = jnp.broadcast_to(roots, (size, *roots.shape))
    else:
        roots = jnp.moveaxis(roots, axis, 0)
    return _known_roots.bind(roots, *inputs, residual=jax.vmap(residual, (0, *input_axes))), 0


_known_roots.def_impl(lambda roots, *_, residual: roots)
_known_roots.def_abstract_eval(lambda roots, *_, residual: roots)
mlir.register_lowering(_known_roots, lambda _, roots, *__, residual: [roots])
ad.primitive_jvps[_known_roots] = _differentiate
batching.primitive_batchers[_known_roots] = _batch
