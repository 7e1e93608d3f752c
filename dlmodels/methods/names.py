"""The methods, and the words that results use for their quantities."""

METHOD_TITLES = {"dcac": "DCAC", "dbsra": "DB-SRA", "xdbsra": "XDB-SRA"}

METHOD_NAMES = {
    "dcac": "Depletion-Corrected Average Catch",
    "dbsra": "Depletion-Based Stock Reduction Analysis",
    "xdbsra": "Extended Depletion-Based Stock Reduction Analysis",
}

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
    "current_biomass": "Current biomass",
    "b0": "Unfished biomass, B0",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
}
"""Derived quantities, in the order in which tables list them."""

IN_CATCH_UNITS = frozenset({"ofl", "msy", "current_biomass", "b0", "bmsy"})
