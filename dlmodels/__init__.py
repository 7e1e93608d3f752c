"""Differentiable stock assessment for data-limited fisheries.

The names in `__all__` are the public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

from inference.exports import lazy_attributes

if TYPE_CHECKING:
    from dlmodels.analysis.diagnosis.run import Diagnosis, diagnose
    from dlmodels.analysis.samplers import SamplerComparison, compare_samplers
    from dlmodels.analysis.sensitivity.run import Sensitivity, sensitivity
    from dlmodels.assessment import assess
    from dlmodels.batches.run import Batch, assess_batch
    from dlmodels.checking import StockCheck, check
    from dlmodels.comparison import Comparison, compare
    from dlmodels.errors import InputError
    from dlmodels.forecasting.hindcasting import Hindcast, hindcast
    from dlmodels.forecasting.result import Forecast, load_forecast
    from dlmodels.forecasting.run import forecast
    from dlmodels.forecasting.updating import update_forecast
    from dlmodels.hardware import devices
    from dlmodels.importing.run import Imported, import_stocks
    from dlmodels.io.stock_file import example, read_stock
    from dlmodels.methods.evaluation import DrawCode
    from dlmodels.methods.model import Model
    from dlmodels.mse.procedures import ManagerData
    from dlmodels.mse.result import MSEResult
    from dlmodels.mse.run import run_mse
    from dlmodels.mse.tuning.run import Tuning, tune
    from dlmodels.priors.against_full import FullComparison, compare_with_full
    from dlmodels.priors.mortality import mortality_prior
    from dlmodels.priors.result import DerivedPrior
    from dlmodels.priors.status.analysis import status_prior
    from dlmodels.priors.steepness.analysis import steepness_prior
    from dlmodels.priors.vulnerability import psa
    from dlmodels.projection.run import Projection, project
    from dlmodels.result import Assessment, load_result
    from dlmodels.stock import Stock

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "Batch",
    "Comparison",
    "DerivedPrior",
    "Diagnosis",
    "DrawCode",
    "Forecast",
    "FullComparison",
    "Hindcast",
    "Imported",
    "InputError",
    "MSEResult",
    "ManagerData",
    "Model",
    "Projection",
    "SamplerComparison",
    "Sensitivity",
    "Stock",
    "StockCheck",
    "Tuning",
    "assess",
    "assess_batch",
    "check",
    "compare",
    "compare_samplers",
    "compare_with_full",
    "devices",
    "diagnose",
    "example",
    "forecast",
    "hindcast",
    "import_stocks",
    "load_forecast",
    "load_result",
    "mortality_prior",
    "project",
    "psa",
    "read_stock",
    "run_mse",
    "sensitivity",
    "status_prior",
    "steepness_prior",
    "tune",
    "update_forecast",
]

# Names load on first use, so that `dlmodels --help` does not wait for JAX.
__getattr__ = lazy_attributes(
    __name__,
    {
        "Assessment": "result",
        "Batch": "batches.run",
        "Comparison": "comparison",
        "DerivedPrior": "priors.result",
        "Diagnosis": "analysis.diagnosis.run",
        "DrawCode": "methods.evaluation",
        "Forecast": "forecasting.result",
        "FullComparison": "priors.against_full",
        "Hindcast": "forecasting.hindcasting",
        "Imported": "importing.run",
        "InputError": "errors",
        "MSEResult": "mse.result",
        "ManagerData": "mse.procedures",
        "Model": "methods.model",
        "Projection": "projection.run",
        "SamplerComparison": "analysis.samplers",
        "Sensitivity": "analysis.sensitivity.run",
        "Stock": "stock",
        "StockCheck": "checking",
        "Tuning": "mse.tuning.run",
        "assess": "assessment",
        "assess_batch": "batches.run",
        "check": "checking",
        "compare": "comparison",
        "compare_samplers": "analysis.samplers",
        "compare_with_full": "priors.against_full",
        "devices": "hardware",
        "diagnose": "analysis.diagnosis.run",
        "example": "io.stock_file",
        "forecast": "forecasting.run",
        "hindcast": "forecasting.hindcasting",
        "import_stocks": "importing.run",
        "load_forecast": "forecasting.result",
        "load_result": "result",
        "mortality_prior": "priors.mortality",
        "project": "projection.run",
        "psa": "priors.vulnerability",
        "read_stock": "io.stock_file",
        "run_mse": "mse.run",
        "sensitivity": "analysis.sensitivity.run",
        "status_prior": "priors.status.analysis",
        "steepness_prior": "priors.steepness.analysis",
        "tune": "mse.tuning.run",
        "update_forecast": "forecasting.updating",
    },
)


def __dir__() -> list[str]:
    return __all__
