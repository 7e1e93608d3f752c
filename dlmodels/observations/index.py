"""Lognormal abundance indices, with catchability q integrated out."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Array, Bool, Float, Int

from dlmodels.base.errors import year_ranges
from dlmodels.base.lognormal import index_variance
from dlmodels.base.random import random_stream
from dlmodels.observations.observation import Measure, Observation
from dlmodels.priors.distributions import Fixed, LogNormal, Prior
from dlmodels.priors.parameters import Parameters, Values
from dlmodels.settings.resolver import Resolver

# Observations are padded to a multiple of this, so that stocks share compiled code.
_OBSERVATION_BUCKET = 48


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Index(Observation):
    """Every index of one stock."""

    when: Measure
    log_value: Float[Any, " observation"]
    log_se: Float[Any, " observation"]
    owner: Int[Any, " observation"]
    """The place of its index in `names`."""
    membership: Float[Any, "index observation"]
    """1 where the observation is of that index, and counts."""
    flat_q: Bool[Any, " index"]
    """Whether log q has a flat prior."""
    log_q_mean: Float[Any, " index"]
    log_q_sd: Float[Any, " index"]
    """With `log_q_mean`, a normal prior on log q. Both are 0 where q is a parameter."""
    added_to_se: Bool[Any, ""]
    """Whether the extra SD is added to `log_se`, as in Stock Synthesis, rather than in squares."""
    names: tuple[str, ...] = field(metadata={"static": True})

    def measure(self) -> Measure:
        return self.when

    def only(self, kept: Bool[Any, " observation"]) -> "Index":
        """An index that is left with nothing has a likelihood of one, and no q worth the name."""
        padding = self.membership.shape[1] - len(kept)
        counted = np.pad(kept, (0, padding)) if padding else kept
        return replace(self, membership=self.membership * counted)

    def score(
        self, predicted: Float[Array, "observation draw"], parameters: Parameters
    ) -> dict[str, Float[Array, "index draw"]]:
        """Score the predicted abundance against the indices.

        Returns the `log_likelihood` with q integrated out, and the `log_q_mean`
        and `log_q_sd` of the normal posterior of log q given each draw.

        With residuals r = log(value / abundance) and weights w = 1 / variance, the
        likelihood is a part free of q times a normal density of log q, whose mean is the weighted
        mean of r and whose variance is 1 / sum(w).
        """
        ones = jnp.ones(predicted.shape[1])
        extra_sd = jnp.stack([parameters[f"extra_sd[{name}]"] for name in self.names])
        known_q = jnp.stack([parameters.get(f"q[{name}]", ones) for name in self.names])
        prior_mean = self.log_q_mean[:, None] + jnp.log(known_q)
        prior_variance = self.log_q_sd[:, None] ** 2

        extra_sd = self.membership.T @ extra_sd
        variance = index_variance(self.log_se[:, None], extra_sd, self.added_to_se)
        # One that does not count has no extra SD, and may have no error of its own.
        variance += 1 - jnp.sum(self.membership, axis=0)[:, None]
        residual = self.log_value[:, None] - jnp.log(jnp.where(predicted > 0, predicted, 1.0))
        precision = self.membership @ (1 / variance)
        mean_variance = 1 / jnp.where(precision > 0, precision, 1.0)
        mean = mean_variance * (self.membership @ (residual / variance))
        scatter = self.membership @ _log_normal(residual - self.membership.T @ mean, variance)
        shape = scatter + jnp.log(2 * math.pi * mean_variance) / 2
        level = _log_normal(mean - prior_mean, mean_variance + prior_variance)

        flat = self.flat_q[:, None]
        trust = jnp.where(flat, 1.0, prior_variance / (prior_variance + mean_variance))
        trust *= precision > 0
        # The square root has no derivative at zero, where q is known and its SD stays zero.
        log_q_variance = trust * mean_variance
        uncertain = log_q_variance != 0
        return {
            "log_likelihood": jnp.where(precision > 0, shape + jnp.where(flat, 0.0, level), 0.0),
            "log_q_mean": prior_mean + trust * (mean - prior_mean),
            "log_q_sd": uncertain * jnp.sqrt(jnp.where(uncertain, log_q_variance, 1.0)),
        }

    def integrates_out(self, name: str, prior: Prior) -> bool:
        return name in (f"q[{index}]" for index in self.names) and _is_conjugate(prior)

    def integrated_draws(self, scores: Values, seed: int) -> Values:
        noise = random_stream(seed, "catchability").standard_normal(scores["log_q_sd"].shape)
        values = np.exp(scores["log_q_mean"] + scores["log_q_sd"] * noise)
        return {f"q[{name}]": q for name, q in zip(self.names, values.T, strict=True)}

    def by_observation(
        self, draws: Values, parameter: str, count: int
    ) -> Float[np.ndarray, "draw observation"]:
        """The `q` or `extra_sd` of each of the first `count` observations."""
        by_index = np.column_stack([draws[f"{parameter}[{name}]"] for name in self.names])
        return by_index[:, self.owner[:count]]

    def sd(self, draws: Values, count: int) -> Float[np.ndarray, "draw observation"]:
        """The whole log SD of each of the first `count` observations."""
        extra_sd = self.by_observation(draws, "extra_sd", count)
        return np.sqrt(index_variance(self.log_se[:count], extra_sd, self.added_to_se))

    def predict(
        self,
        generator: np.random.Generator,
        predicted: Float[np.ndarray, "draw observation"],
        draws: Values,
    ) -> tuple[Float[np.ndarray, "draw observation"], Float[np.ndarray, "draw observation"]]:
        first = {name: values[: len(predicted)] for name, values in draws.items()}
        expected = self.by_observation(first, "q", predicted.shape[1]) * predicted
        sd = self.sd(first, predicted.shape[1])
        return expected, expected * np.exp(sd * generator.standard_normal(sd.shape))


def _log_normal(deviation: Array, variance: Array) -> Array:
    return -(deviation**2 / variance + jnp.log(2 * math.pi * variance)) / 2


def _is_conjugate(q: Prior) -> bool:
    return isinstance(q, LogNormal) and q.lower == 0 and math.isinf(q.upper)


def build_index(
    resolver: Resolver, table: pd.DataFrame, years: range
) -> tuple[dict[str, Prior], Index]:
    """The priors `extra_sd[NAME]` and any `q[NAME]`, and the arrays. `years` have a catch."""
    priors: dict[str, Prior] = {}
    names = tuple(table["index"].unique())
    normal_priors = np.zeros((len(names), 2))
    shared = None
    for position, name in enumerate(names):
        rows = table[table["index"] == name]
        _check_years(resolver, name, rows, years)
        if resolver.given("index", name, "extra_sd") is not None:
            extra_sd = resolver.prior("index", name, "extra_sd")
        else:
            extra_sd = shared = shared or resolver.prior("priors", "extra_sd", default=0.0)
        priors[f"extra_sd[{name}]"] = extra_sd
        exact = set(rows["year"][rows["log_se"] == 0])
        if extra_sd == Fixed(0.0) and exact:
            raise resolver.error(
                ("priors", "extra_sd"),
                f"index '{name}' has no error in {year_ranges(exact)}. Give it a log_se or cv, "
                "or estimate one: under [priors] add "
                'extra_sd = { dist = "uniform", lower = 0.01, upper = 1 }.',
            )
        if resolver.given("index", name, "q") is not None:
            q = priors[f"q[{name}]"] = resolver.prior("index", name, "q")
            if isinstance(q, LogNormal) and _is_conjugate(q):
                normal_priors[position] = math.log(q.median), q.log_sd
        elif len(rows) == 1:
            resolver.warnings.append(
                f"Index '{name}' has one observation and no prior on q, so it says nothing. If it "
                f'measures absolute biomass, give q a prior under [index."{name}"].'
            )

    def padded(values: pd.Series, filler: float = 0) -> np.ndarray:
        padding = -len(values) % _OBSERVATION_BUCKET
        return np.pad(values.to_numpy(), (0, padding), constant_values=filler)

    membership = np.stack([padded(table["index"] == name) for name in names])
    return priors, Index(
        when=Measure(padded(table["year"] - years.start), padded((table["month"] - 1) / 12)),
        log_value=padded(np.log(table["value"])),
        log_se=padded(table["log_se"], 1),
        owner=membership.argmax(axis=0),
        membership=membership.astype(float),
        flat_q=np.array([f"q[{name}]" not in priors for name in names]),
        log_q_mean=normal_priors[:, 0],
        log_q_sd=normal_priors[:, 1],
        added_to_se=np.bool_(resolver.given("model", "extra_sd_added_to") == "se"),
        names=names,
    )


def _check_years(resolver: Resolver, name: str, rows: pd.DataFrame, years: range) -> None:
    early = rows["year"][rows["year"] < years.start]
    late = rows["year"][rows["year"] + (rows["month"] - 1) / 12 > years.stop]
    if len(early):
        raise resolver.error(
            ("indices",),
            f"index '{name}' has values in {year_ranges(set(early))}, before the first catch in "
            f"{years.start}. Extend the catch back, with 0 if nothing was caught, or remove those "
            "rows.",
        )
    if len(late):
        raise resolver.error(
            ("indices",),
            f"index '{name}' has values in {year_ranges(set(late))}, after the start of "
            f"{years.stop}, where the catch ends. Extend the catch, or remove those rows.",
        )
