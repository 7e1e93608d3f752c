"""The 17 stocks and the hyperpriors of Cope et al. (2015), Fisheries Research 171."""

import pandas as pd

LIMIT = 10.0
"""The intercept and slopes are uniform within plus or minus this, and sigma from zero to it."""

ASSUMED_LOG_SE = 0.1
"""The paper does not print its standard errors. Three of the assessments have CVs of 0.08-0.14."""

# Table 1: vulnerability as scored for 2000, and spawning biomass in 2000 over the unfished.
_TABLE_1 = (
    ("Yelloweye rockfish", 2.53, 0.17),
    ("Canary rockfish", 2.52, 0.11),
    ("Bocaccio", 2.43, 0.12),
    ("Darkblotched rockfish", 2.38, 0.13),
    ("Blackgill rockfish", 2.17, 0.18),
    ("Pacific ocean perch", 2.08, 0.14),
    ("Widow rockfish", 2.05, 0.32),
    ("Aurora rockfish", 2.01, 0.70),
    ("Splitnose rockfish", 1.95, 0.36),
    ("Petrale sole", 1.94, 0.09),
    ("Shortspine thornyhead", 1.80, 0.78),
    ("Lingcod", 1.71, 0.41),
    ("Cabezon", 1.69, 0.36),
    ("Sablefish", 1.67, 0.53),
    ("Pacific whiting", 1.62, 0.38),
    ("Dover sole", 1.54, 0.70),
    ("Longspine thornyhead", 1.53, 0.46),
)


def paper_stocks() -> pd.DataFrame:
    """The stocks as `stock, vulnerability, status, log_se`."""
    table = pd.DataFrame(_TABLE_1, columns=["stock", "vulnerability", "status"])
    return table.assign(log_se=ASSUMED_LOG_SE)
