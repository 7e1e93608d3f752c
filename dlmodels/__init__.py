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
    from dlmodels.mse.procedures import ManagerData
    from dlmodels.mse.result import MSEResult
    from dlmodels.mse.run import run_mse
    from dlmodels.priors.against_full import FullComparison, compare_with_full
    from dlmodels.priors.mortality import mortality_prior
    from dlmodels.priors.result import DerivedPrior
    from dlmodels.priors.status.analysis import status_prior
    from dlmodels.priors.steepness.analysis import steepness_prior
    from dlmodels.priors.vulnerability import psa
    from dlmodels.result import Assessment, load_result
    from dlmodels.stock import Stock

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "Comparison",
    "DerivedPrior",
    "DrawCode",
    "FullComparison",
    "InputError",
    "MSEResult",
    "ManagerData",
    "Model",
    "Stock",
    "assess",
    "compare",
    "compare_with_full",
    "example",
    "load_result",
    "mortality_prior",
    "psa",
    "read_stock",
    "run_mse",
    "status_prior",
    "steepness_prior",
]

# Names load on first use, so that `dlmodels --help` does not wait for JAX.
__getattr__ = lazy_attributes(
    __name__,
    {
        "Assessment": "result",
        "Comparison": "comparison",
        "DerivedPrior": "priors.result",
        "DrawCode": "methods.evaluation",
        "FullComparison": "priors.against_full",
        "InputError": "errors",
        "MSEResult": "mse.result",
        "ManagerData": "mse.procedures",
        "Model": "methods.model",
        "Stock": "stock",
        "assess": "assessment",
        "compare": "comparison",
        "compare_with_full": "priors.against_full",
        "example": "io.stock_file",
        "load_result": "result",
        "mortality_prior": "priors.mortality",
        "psa": "priors.vulnerability",
        "read_stock": "io.stock_file",
        "run_mse": "mse.run",
        "status_prior": "priors.status.analysis",
        "steepness_prior": "priors.steepness.analysis",
    },
)


def __dir__() -> list[str]:
    return __all__
