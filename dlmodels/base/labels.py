"""The methods, and the words that results use for their quantities."""

METHOD_TITLES = {
    "dcac": "DCAC",
    "dbsra": "DB-SRA",
    "xdbsra": "XDB-SRA",
    "sss": "SSS",
    "xsss": "XSSS",
}

METHOD_NAMES = {
    "dcac": "Depletion-Corrected Average Catch",
    "dbsra": "Depletion-Based Stock Reduction Analysis",
    "xdbsra": "Extended Depletion-Based Stock Reduction Analysis",
    "sss": "Simple Stock Synthesis",
    "xsss": "Extended Simple Stock Synthesis",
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
