"""Bayesian inference that knows no fish: a `Target` goes in and a `Posterior` comes out.

The names in `__all__` are the public API. Every submodule is private.
"""

import lazy_loader

# The names are listed in __init__.pyi, and load on first use: `--help` does not wait for JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
