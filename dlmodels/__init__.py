"""Differentiable stock assessment for data-limited fisheries.

The names in `__all__` are the public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

from inference.exports import lazy_attributes

if TYPE_CHECKING:
    from dlmodels.assessment import assess
    from dlmodels.comparison import Comparison, compare
    from dlmodels.errors import InputError
    from dlmodels.io.stock_file import example, read_stock
    from dlmodels.methods.evaluation import DrawCode
    from dlmodels.methods.model import Model
    from dlmodels.result import Assessment, load_result
    from dlmodels.stock import Stock

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "Comparison",
    "DrawCode",
    "InputError",
    "Model",
    "Stock",
    "assess",
    "compare",
    "example",
    "load_result",
    "read_stock",
]

# Names load on first use, so that `dlmodels --help` does not wait for JAX.
__getattr__ = lazy_attributes(
    __name__,
    {
        "Assessment": "result",
        "Comparison": "comparison",
        "DrawCode": "methods.evaluation",
        "InputError": "errors",
        "Model": "methods.model",
        "Stock": "stock",
        "assess": "assessment",
        "compare": "comparison",
        "example": "io.stock_file",
        "load_result": "result",
        "read_stock": "io.stock_file",
    },
)


def __dir__() -> list[str]:
    return __all__
