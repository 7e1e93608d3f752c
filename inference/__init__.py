"""Bayesian inference that knows no fish: a `Target` goes in and a `Posterior` comes out.

The names in `__all__` are the public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

from inference.exports import lazy_attributes

if TYPE_CHECKING:
    from inference.ais import AIS
    from inference.importance import SIR
    from inference.laplace import Laplace, Mode, find_mode
    from inference.nuts import NUTS
    from inference.posterior import Check, Posterior
    from inference.sampling import Sampler, sample
    from inference.smc import SMC
    from inference.target import Target

__all__ = [
    "AIS",
    "NUTS",
    "SIR",
    "SMC",
    "Check",
    "Laplace",
    "Mode",
    "Posterior",
    "Sampler",
    "Target",
    "find_mode",
    "sample",
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "AIS": "ais",
        "NUTS": "nuts",
        "SIR": "importance",
        "SMC": "smc",
        "Check": "posterior",
        "Laplace": "laplace",
        "Mode": "laplace",
        "Posterior": "posterior",
        "Sampler": "sampling",
        "Target": "target",
        "find_mode": "laplace",
        "sample": "sampling",
    },
)


def __dir__() -> list[str]:
    return __all__
