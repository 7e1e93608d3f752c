"""How tables and axes name the quantities of a summary."""

from collections.abc import Mapping
from typing import Any

from dlmodels.base.formatting import with_units
from dlmodels.base.labels import BIOMASSES, CATCHES, QUANTITY_LABELS
from dlmodels.priors.parameters import PARAMETERS

Summary = Mapping[str, Any]


def biomass_units(summary: Mapping[str, Any]) -> str:
    """The units of B0. Spawning output has those of the user's fecundity, which are unknown."""
    return "" if summary["biomass"] == "spawning output" else summary["units"]


def biomass_label(summary: Mapping[str, Any]) -> str:
    """What B measures in this result, with its units."""
    return with_units(summary["biomass"].capitalize(), biomass_units(summary))


def quantity_label(name: str, summary: Mapping[str, Any]) -> str:
    """How tables and axes name a quantity. `name` may end in a qualifier, as in `q[survey]`."""
    base, _, qualifier = name.partition("[")
    label = (QUANTITY_LABELS.get(base) or PARAMETERS[base].label).format(**summary)
    label += f": {qualifier[:-1]}" if qualifier else ""
    if base in BIOMASSES:
        return with_units(label, biomass_units(summary))
    return with_units(label, summary["units"]) if base in CATCHES else label
