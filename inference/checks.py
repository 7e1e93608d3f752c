"""The checks, of settings and of results, that several samplers share."""

from numbers import Integral
from typing import Any

from inference.posterior import Check

LEAST_ESS = 400
"""It leaves ten effective draws beyond each end of a 95% interval."""

MOST_PARETO_K = 0.7


def require_positive(settings: object, *names: str) -> None:
    """Refuse settings that are not whole numbers of at least one."""
    for name in names:
        value = getattr(settings, name)
        if not isinstance(value, Integral) or int(value) < 1:
            raise ValueError(
                f"{type(settings).__name__}: {name} is {value!r}. Give a whole number above 0."
            )


def ess_check(size: Any, remedy: str, least: int = LEAST_ESS) -> Check:
    """Whether there are enough effective draws for an interval."""
    return Check("The effective sample size", size, "at least", least, remedy)


def undefined_check(share: Any) -> Check:
    """Whether NaN is rare enough to be overflow far out in a proposal's tails."""
    remedy = "Make the log-likelihood minus infinity, not NaN, for impossible parameters."
    return Check("The share of likelihoods that were NaN", share, "at most", 0.001, remedy)
