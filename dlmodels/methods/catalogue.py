"""Choosing a method, and the builder of each family in `base.labels.METHODS`."""

from collections.abc import Callable

from dlmodels.base.errors import InputError, suggestion
from dlmodels.base.labels import METHODS, family_method
from dlmodels.methods.dcac import build_dcac
from dlmodels.methods.evaluation import ForwardModel
from dlmodels.methods.inputs import StockResolver
from dlmodels.methods.population import Traits
from dlmodels.methods.populations.age_structured.building import build_age_structured
from dlmodels.methods.populations.delay_difference import build_delay_difference
from dlmodels.priors.distributions import Prior
from dlmodels.stock.stock import Stock

BUILDERS: dict[str, Callable[[StockResolver], tuple[dict[str, Prior], ForwardModel, Traits]]] = {
    "dcac": build_dcac,
    "delay_difference": build_delay_difference,
    "age_structured": build_age_structured,
}


def method_name(stock: Stock, method: str | None) -> str:
    """The key in `METHODS` of the method that the user named, or else of the one that suits."""
    if method is None:
        biology = stock.settings.get("biology", {})
        ages_only = "female" in biology and "age_at_maturity" not in biology
        family = "age_structured" if ages_only else "delay_difference"
        return stock.sections.method or family_method(family, fits_data="indices" in stock.tables)
    name = str(method).lower().replace("-", "")
    if name not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggestion(name, METHODS)}")
    return name
