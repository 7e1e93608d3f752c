"""The methods, and the words that results use for their quantities."""

from typing import NamedTuple


class Method(NamedTuple):
    """What is known of a method without loading it."""

    title: str
    name: str
    family: str
    """Its key in `methods.catalogue`. Methods of one family differ only in `fits_data`."""
    fits_data: bool = False
    has_trajectory: bool = True
    """Whether it runs a population, and so has a status, a projection and a control rule."""
    has_ages: bool = False
    """Whether that population has numbers at age, and its biomass is spawning output."""


METHODS = {
    "dcac": Method("DCAC", "Depletion-Corrected Average Catch", "dcac", has_trajectory=False),
    "dbsra": Method("DB-SRA", "Depletion-Based Stock Reduction Analysis", "delay_difference"),
    "xdbsra": Method(
        "XDB-SRA",
        "Extended Depletion-Based Stock Reduction Analysis",
        "delay_difference",
        fits_data=True,
    ),
    "sss": Method("SSS", "Simple Stock Synthesis", "age_structured", has_ages=True),
    "xsss": Method(
        "XSSS", "Extended Simple Stock Synthesis", "age_structured", fits_data=True, has_ages=True
    ),
}
METHOD_TITLES = {key: method.title for key, method in METHODS.items()}


def family_method(family: str, *, fits_data: bool) -> str:
    """The method of this family that fits data, or the one that uses catch alone."""
    wanted = (family, fits_data)
    return next(key for key, one in METHODS.items() if (one.family, one.fits_data) == wanted)


SAMPLER_TITLES = {
    "ais": "AIS",
    "nuts": "NUTS",
    "smc": "SMC",
    "sir": "SIR",
    "laplace": "Laplace",
    "ais-published": "AIS with the published settings",
}

QUANTITY_LABELS = {
    "ofl": "OFL",
    "msy": "MSY",
    "current_status": "Current status, B/B0",
    "current_biomass": "Current {biomass}",
    "b0": "Unfished {biomass}, B0",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "spr_fishing": "F at the SPR target",
    "spr_yield": "Long-term catch at the SPR target",
    "spr_biomass": "Long-term {biomass} at the SPR target",
    "bmsy_over_b0": "Bmsy / B0",
    "r0": "Unfished recruits, R0",
}
"""Derived quantities, in the order in which tables list them."""

HEADLINE_QUANTITIES = ("ofl", "msy", "current_status", "current_biomass", "b0", "bmsy", "fmsy")
"""What every stock-reduction method gives, and a short table shows."""

CATCHES = frozenset({"ofl", "msy", "spr_yield"})
BIOMASSES = frozenset({"current_biomass", "b0", "bmsy", "spr_biomass"})

DEVICES = ("auto", "cpu", "gpu")
PRECISIONS = ("float64", "float32")
