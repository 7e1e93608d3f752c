import jax
import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats

from inference import SIR, Target, sample
from inference.host import HostTarget
from inference.plain_priors import CutNormal, Exponentiated, PlainPriors, StretchedBeta
from tests.references.comparisons import assert_mean

pytestmark = pytest.mark.usefixtures("float64")

CASES = {
    "beta": (StretchedBeta.of(0.6, 3.0, 2.0, 5.0), stats.beta(0.6, 3.0, loc=2, scale=3)),
    "normal": (CutNormal.of(1.0, 2.0), stats.norm(1, 2)),
    "above": (CutNormal.of(1.0, 2.0, lower=2.0), stats.truncnorm(0.5, np.inf, 1, 2)),
    "below": (CutNormal.of(1.0, 2.0, upper=2.0), stats.truncnorm(-np.inf, 0.5, 1, 2)),
    "between": (CutNormal.of(1.0, 2.0, -1.0, 2.0), stats.truncnorm(-1, 0.5, 1, 2)),
    "lognormal": (Exponentiated(CutNormal.of(1.0, 0.5)), stats.lognorm(0.5, scale=np.e)),
}


def target_of(priors):
    return Target(priors, None)


@pytest.mark.parametrize("case", CASES)
def test_numpy_draws_follow_scipys_distribution_and_their_own_density(case):
    prior, expected = CASES[case]
    target = HostTarget.of(target_of(PlainPriors({"x": prior})))
    values = target.constrain(target.draw_prior(np.random.default_rng(0), 20_000))["x"]
    assert stats.kstest(values, expected.cdf).pvalue > 1e-4
    points, step = np.linspace(-2, 1.5, 9)[:, None], 1e-5
    above, below = (expected.cdf(target.constrain(points + s)["x"]) for s in (step, -step))
    np.testing.assert_allclose(
        np.exp(target.log_prior(points)), np.abs(above - below) / (2 * step), rtol=1e-5
    )


def test_jax_and_numpyro_give_the_same_coordinates():
    priors = {name: prior for name, (prior, _) in CASES.items()}
    priors = PlainPriors(priors | {"vector": CutNormal.of(np.arange(3.0), 0.5)})
    plain, by_numpyro = target_of(priors), target_of(dict(priors))
    points = np.random.default_rng(0).normal(size=(20, plain.dimension))
    both = jax.jit(lambda target: (target.constrain(points), target.log_prior(points)))
    host = HostTarget.of(plain)
    for found in (both(plain), (host.constrain(points), host.log_prior(points))):
        jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, 1e-11), found, both(by_numpyro))
    draws = jax.jit(lambda key: plain.constrain(plain.draw_prior(key, 5000)))(jax.random.key(0))
    for name, (_, expected) in CASES.items():
        assert stats.kstest(draws[name], expected.cdf).pvalue > 1e-4


def test_a_prior_that_a_user_puts_in_is_the_one_that_is_sampled():
    target = Target(PlainPriors({"x": CASES["normal"][0], "y": CASES["beta"][0]}), lambda *_: 0.0)
    assert target.dimension == 2
    target.priors["x"] = dist.Normal(50.0, 1.0)
    draws = sample(target, SIR(draws=400)).draws
    assert_mean(draws["x"][0], 50)
    assert_mean(draws["y"][0], CASES["beta"][1].mean())
