import jax
import jax.numpy as jnp
import numpy as np
import pytest

from inference.bracketing import TOLERANCE, Search
from inference.implicit import with_implicit_derivative
from inference.outcome import Outcome
from inference.roots import find_roots

pytestmark = pytest.mark.usefixtures("float64")


def solve(probe, problems, upper, grid_steps=0, lanes=4):
    problems = jnp.asarray(problems, float)
    zero = jnp.zeros_like(problems)
    search = Search(
        jnp.minimum(*probe(problems, zero)),
        zero + upper / 3,
        zero + upper,
        jnp.full(problems.shape, grid_steps),
    )
    return find_roots(probe, problems, search, lanes)


def test_roots_match_a_closed_form_whatever_the_number_of_lanes():
    wanted = np.geomspace(1e-3, 900, 23)
    results = [
        solve(lambda a, x: (1 - x**3 / a, 1 + 0 * x), wanted, 10, lanes=lanes) for lanes in (1, 8)
    ]
    for roots, outcomes in results:
        assert np.all(outcomes == Outcome.FOUND)
        np.testing.assert_allclose(roots, np.cbrt(wanted), rtol=1e-8)


def test_a_constraint_that_binds_first_is_infeasible():
    roots, outcomes = solve(lambda limit, x: (2 - x, limit - x), [1.0, 1.999, 2.001, 3.0], 5)
    assert outcomes.tolist() == [Outcome.INFEASIBLE] * 2 + [Outcome.FOUND] * 2
    np.testing.assert_allclose(roots[2:], 2, rtol=1e-8)


def test_a_grid_finds_the_first_feasible_root():
    # cos has roots at pi/2, 3pi/2, ...; the slack rules out a stretch around `hole`.
    def probe(hole, x):
        return jnp.cos(x), jnp.abs(x - hole) - 0.4

    roots, outcomes = solve(probe, [20.0, np.pi / 2], 9.5, grid_steps=64)
    assert np.all(outcomes == Outcome.FOUND)
    np.testing.assert_allclose(roots, [np.pi / 2, 3 * np.pi / 2], rtol=1e-8)


@pytest.mark.parametrize(
    ("residual", "outcome"),
    [
        (lambda x: -1 - x, Outcome.NO_CROSSING),
        (lambda x: jnp.where(x < 1, 0.5, -0.5), Outcome.UNRESOLVED),
        (lambda x: jnp.where(x == 0, 0.5, jnp.nan), Outcome.UNRESOLVED),
    ],
)
def test_failures_carry_a_code(residual, outcome):
    assert solve(lambda _, x: (residual(x), 1 + 0 * x), [0.0], 5)[1].tolist() == [outcome]


def test_implicit_derivatives_of_first_and_second_order():
    def cube_root(a):
        roots, _ = solve(lambda a, x: (1 - x**3 / a, 1 + 0 * x), a[None], 10)
        return with_implicit_derivative(lambda a, x: 1 - x**3 / a, a, roots)[0]

    a = jnp.asarray(8.0)
    assert jax.jit(jax.grad(cube_root))(a) == pytest.approx(1 / 12, rel=1e-7)
    assert jax.jit(jax.hessian(cube_root))(a) == pytest.approx(-1 / 144, rel=1e-7)


def test_a_derivative_taken_later_keeps_the_precision_of_products():
    @jax.jit
    def roots(matrix):
        with jax.default_matmul_precision("highest"):
            return with_implicit_derivative(lambda a, x: a @ x - 1, matrix, jnp.ones(2)).sum()

    lines = jax.jit(jax.grad(roots)).lower(jnp.eye(2)).as_text().splitlines()
    products = [line for line in lines if "dot_general" in line]
    assert products and all("HIGHEST" in line for line in products)


def _cube_root(a):
    roots, _ = solve(lambda a, x: (1 - x**3 / a, 1 + 0 * x), a[None], 10)
    return with_implicit_derivative(lambda a, x: 1 - x**3 / a, a, roots)[0]


def _scanned(a):
    return jax.lax.scan(lambda total, w: (total + _cube_root(a) * w, None), 0.0, jnp.ones(2) / 2)[0]


ENCLOSED = {
    "map": lambda a: jax.lax.map(_cube_root, a[None])[0],
    "scan": _scanned,
    "vmap in a map": lambda a: jax.lax.map(jax.vmap(jax.jit(_cube_root)), a[None, None])[0, 0],
    "map in a vmap": lambda a: jax.vmap(lambda b: jax.lax.map(_cube_root, b))(a[None, None])[0, 0],
}
FORWARD, REVERSE = jax.jacfwd, jax.jacrev


@pytest.mark.parametrize(
    ("enclosure", "modes"),
    [
        ("map", (REVERSE, FORWARD)),
        ("scan", (REVERSE, REVERSE, FORWARD)),
        ("vmap in a map", (REVERSE, REVERSE)),
        ("map in a vmap", (FORWARD, REVERSE, REVERSE)),
    ],
)
def test_higher_derivatives_hold_inside_loops(enclosure, modes):
    function = ENCLOSED[enclosure]
    for mode in modes:
        function = mode(function)
    expected = {2: -2 / 9 * 8 ** (-5 / 3), 3: 10 / 27 * 8 ** (-8 / 3)}[len(modes)]
    assert jax.jit(function)(jnp.asarray(8.0)) == pytest.approx(expected, rel=1e-7)


def test_inputs_may_be_batched_where_the_roots_are_not():
    def root(pair):
        return with_implicit_derivative(lambda p, x: p[0] - p[1] * x, pair, jnp.full(1, 2.0))[0]

    pairs = jnp.array([[2.0, 6.0], [1.0, 3.0]])
    gradient = jax.grad(lambda both: jax.vmap(root, 1)(both).sum())(pairs)
    np.testing.assert_allclose(gradient, [[1, 1 / 3], [-2, -2 / 3]])


def _wavy(phase, x):
    """A stock that declines and swings. Its residual is never under its slack less 0.3."""
    lowest = 1 - x / 8
    return lowest + 0.25 * (1 + jnp.sin(9 * x + phase)) - 0.3, lowest


def test_a_walk_finds_the_same_root_whether_it_skips_or_borrows_lanes():
    phases = jnp.linspace(0, 6, 40)
    steps = jnp.where(jnp.arange(40) % 8 == 0, 400, 0)
    search = Search(jnp.minimum(*_wavy(phases, 0 * phases)), 0 * phases + 3, 0 * phases + 9, steps)
    skipping = search._replace(most_slack=0 * phases + 0.3)
    find = jax.jit(find_roots, static_argnums=(0, 3))
    roots, outcomes = find(_wavy, phases, search, 1)
    for other, lanes in [(search, 40), (skipping, 1), (skipping, 40)]:
        found = find(_wavy, phases, other, lanes)
        np.testing.assert_allclose(found[0], roots, rtol=1e-12)
        np.testing.assert_array_equal(found[1], outcomes)
    grid = np.linspace(0, 9, 900_001)
    for walker in range(0, 40, 8):
        first = grid[np.argmax(_wavy(phases[walker], grid)[0] < 0)]
        assert roots[walker] == pytest.approx(first, abs=1e-5)


@pytest.mark.parametrize("power", [0.3, 1.0, 7.0, 60.0])
def test_a_root_that_is_taken_on_trust_is_within_the_tolerance(power):
    wanted = np.random.default_rng(0).uniform(0.5, 9, 2000)
    roots, outcomes = solve(lambda a, x: (1 - (x / a) ** power, 1 + 0 * x), wanted, 10, lanes=2000)
    assert np.all(outcomes == Outcome.FOUND)
    assert np.max(np.abs(roots / wanted - 1) * max(power, 1)) <= 1.1 * TOLERANCE
