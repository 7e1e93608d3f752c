"""The builder of each method."""

from collections.abc import Callable

from dlmodels.base.errors import InputError, suggestion
from dlmodels.base.labels import METHODS, family_method
from dlmodels.methods.building.age import build_sss, build_xsss
from dlmodels.methods.building.production import build_dbsra, build_dcac, build_xdbsra
from dlmodels.methods.evaluation import ForwardModel
from dlmodels.priors.distributions import Prior
from dlmodels.settings.resolver import Resolver
from dlmodels.stock.stock import Stock

BUILDERS: dict[str, Callable[[Resolver], tuple[dict[str, Prior], ForwardModel]]] = {
    "dcac": build_dcac,
    "dbsra": build_dbsra,
    "xdbsra": build_xdbsra,
    "sss": build_sss,
    "xsss": build_xsss,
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
