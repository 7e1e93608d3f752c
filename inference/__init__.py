"""Bayesian inference that knows no fish: a `Target` goes in and a `Posterior` comes out.

The names in `__all__` are the public API. Every submodule is private.
"""

import time as _time

import lazy_loader

# Source that is edited after this may not be what runs, so its programs are not cached.
_IMPORTED_AT = _time.time()

# The names are listed in __init__.pyi, and load on first use: `--help` does not wait for JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
