"""Differentiable stock assessment for data-limited fisheries.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dlmodels.assessment import assess
    from dlmodels.errors import InputError
    from dlmodels.io.stock_file import example, read_stock
    from dlmodels.methods.evaluation import DrawCode
    from dlmodels.methods.model import Model
    from dlmodels.result import Assessment, load_result
    from dlmodels.stock import Stock

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "DrawCode",
    "InputError",
    "Model",
    "Stock",
    "assess",
    "example",
    "load_result",
    "read_stock",
]

# Names load on first use, so that `dlmodels --help` does not wait for JAX.
_MODULES = {
    "Assessment": "result",
    "DrawCode": "methods.evaluation",
    "InputError": "errors",
    "Model": "methods.model",
    "Stock": "stock",
    "assess": "assessment",
    "example": "io.stock_file",
    "load_result": "result",
    "read_stock": "io.stock_file",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'dlmodels' has no attribute '{name}'")
    return getattr(import_module(f"dlmodels.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
