"""The builder of each method."""

from collections.abc import Callable

from dlmodels.methods.building.age import build_sss, build_xsss
from dlmodels.methods.building.production import build_dbsra, build_dcac, build_xdbsra
from dlmodels.methods.evaluation import Calculation
from dlmodels.priors.distributions import Prior
from dlmodels.settings.resolver import Assumptions

BUILDERS: dict[str, Callable[[Assumptions], tuple[dict[str, Prior], Calculation]]] = {
    "dcac": build_dcac,
    "dbsra": build_dbsra,
    "xdbsra": build_xdbsra,
    "sss": build_sss,
    "xsss": build_xsss,
}
