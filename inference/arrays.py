"""What lets one function run on NumPy's arrays or on JAX's, as it is given.

The importance samplers are written once with these. On a CPU they run in NumPy, which needs no
compiling; under `jit`, and on an accelerator, the same code is traced. Random numbers follow the
key, which is a NumPy generator or one of JAX's.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import PRNGKeyArray

State = TypeVar("State")
Values = Any
"""An array of either kind."""
Key = PRNGKeyArray | np.random.Generator


def namespace(value: Any) -> Any:
    """`jax.numpy` for JAX's arrays and keys, and otherwise NumPy."""
    return jnp if isinstance(value, jax.Array) else np


def cond(condition: Values, yes: Callable[[], State], no: Callable[[], State]) -> State:
    """`lax.cond`."""
    if isinstance(condition, jax.Array):
        return lax.cond(condition, yes, no)
    return yes() if condition else no()


def while_loop(
    xp: Any, going: Callable[[State], Values], step: Callable[[State], State], state: State
) -> State:
    """`lax.while_loop`."""
    if xp is jnp:
        return lax.while_loop(going, step, state)
    while going(state):
        state = step(state)
    return state


def fori_loop(
    xp: Any, start: int, stop: int, step: Callable[[Any, State], State], state: State
) -> State:
    """`lax.fori_loop`."""
    if xp is jnp:
        return lax.fori_loop(start, stop, step, state)
    for turn in range(start, stop):
        state = step(turn, state)
    return state


def put(array: Values, index: Any, values: Values) -> Values:
    """The array with `values` at `index`. NumPy's is changed in place: do not use it again."""
    if isinstance(array, jax.Array):
        return array.at[index].set(values)
    array[index] = values
    return array


def filled_part(array: Values, count: Values) -> Values:
    """The first `count` rows, where the rest are only padding. A traced array keeps them all."""
    return array if isinstance(array, jax.Array) else array[:count]


def sum_by(labels: Values, values: Values, count: int) -> Values:
    """The sum of the rows of `values` that have each of `count` labels."""
    if isinstance(values, jax.Array):
        return jax.ops.segment_sum(values, labels, num_segments=count)
    sums = np.zeros((count, *values.shape[1:]))
    np.add.at(sums, labels, values)
    return sums


def running_maximum(values: Values) -> Values:
    """The largest so far."""
    return lax.cummax(values) if isinstance(values, jax.Array) else np.maximum.accumulate(values)


def largest(values: Values, count: int) -> Values:
    """The `count` largest, in descending order."""
    if isinstance(values, jax.Array):
        # XLA selects quickly only in float32, and sorts the whole array otherwise.
        return values[lax.top_k(values.astype(jnp.float32), count)[1]]
    return -np.sort(np.partition(-values, count - 1)[:count])


def logsumexp(values: Values) -> Values:
    """Over the first axis."""
    xp = namespace(values)
    peak = values.max(axis=0)
    peak = xp.where(xp.isfinite(peak), peak, 0)
    return peak + xp.log(xp.exp(values - peak).sum(axis=0))


def cholesky(matrices: Values) -> Values:
    """The lower factors, or NaN where there are none."""
    try:
        return namespace(matrices).linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return np.full_like(matrices, np.nan)


def inverse_of_lower(factors: Values) -> Values:
    """The inverses of Cholesky factors."""
    if not isinstance(factors, jax.Array):
        return np.linalg.inv(factors)
    identity = jnp.broadcast_to(jnp.eye(factors.shape[-1]), factors.shape)
    return lax.linalg.triangular_solve(factors, identity, left_side=True, lower=True)


def split(key: Key, count: int = 2) -> Any:
    """Independent keys. A generator moves on as it is used, so it serves for them all."""
    return [key] * count if isinstance(key, np.random.Generator) else jax.random.split(key, count)


def fold_in(key: Key, turn: Values) -> Key:
    """A key for one turn of a loop."""
    return key if isinstance(key, np.random.Generator) else jax.random.fold_in(key, turn)


def standard_normals(key: Key, count: int, size: int) -> Values:
    """An array of shape [count, size]."""
    if isinstance(key, np.random.Generator):
        return key.standard_normal((count, size))
    # They are drawn flat, since XLA unrolls the generator along a short axis.
    return jax.random.normal(key, (count * size,)).reshape(count, size)


def uniforms(key: Key, shape: tuple[int, ...] = ()) -> Values:
    """From 0 up to 1."""
    if isinstance(key, np.random.Generator):
        return key.random(shape)
    return jax.random.uniform(key, shape)


def log_gammas(key: Key, shapes: Values, count: int) -> Values:
    """The logarithms of `count` standard gamma draws for each shape, however small it is."""
    size = (count, *np.shape(shapes))
    if isinstance(key, np.random.Generator):
        return np.log(key.standard_gamma(shapes + 1, size)) - key.exponential(size=size) / shapes
    return jax.random.loggamma(key, jnp.broadcast_to(shapes, size).ravel()).reshape(size)


def shuffled(key: Key, values: Values) -> Values:
    """In random order."""
    if isinstance(key, np.random.Generator):
        return key.permutation(values)
    return jax.random.permutation(key, values)


def generator_of(key: Key) -> np.random.Generator:
    """A NumPy generator that follows from a key."""
    if isinstance(key, np.random.Generator):
        return key
    return np.random.default_rng(np.asarray(jax.random.key_data(key)))


def select(condition: Values, chosen: State, otherwise: State) -> State:
    """`jnp.where`, for each array of a state."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)
