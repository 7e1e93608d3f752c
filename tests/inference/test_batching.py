import jax.numpy as jnp
import numpy as np
import pytest

from inference.batching import map_chunks
from inference.devices import map_threads


@pytest.mark.parametrize("chunk_size", [1, 4, 5, 10, 11])
def test_chunks_give_the_whole_result(chunk_size):
    draws = {"a": jnp.arange(30.0).reshape(3, 10), "b": jnp.arange(10.0)}
    result = map_chunks(lambda d: d["a"] * d["b"], draws, chunk_size)
    np.testing.assert_array_equal(result, draws["a"] * draws["b"])


def test_threads_keep_the_order_and_use_float64():
    results = list(map_threads(lambda i: jnp.asarray(i + 1e-12), range(20), workers=3))
    assert [float(value) for value in results] == [i + 1e-12 for i in range(20)]


def test_a_failure_on_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(map_threads(lambda i: 1 / (i - 7), range(20), workers=2))
