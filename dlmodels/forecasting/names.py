"""The forecasting models, and the words that results use for them."""

MODEL_TITLES = {
    "combination": "Combination",
    "level": "Local level",
    "trend": "Damped trend",
    "catch": "Effect of catch",
    "production": "Surplus production",
    "gp": "Gaussian process",
    "age": "Age-based",
}
USES_CATCH = ("catch", "production")
DEFAULT_MEMBERS = ("level", "trend", "production", "gp")
ABSOLUTE = "biomass"
"""The `threshold_in` of a threshold in the units of catch."""

ASSESSMENT = "assessment"
"""The name of the series of estimates from assessments."""

BASELINE_TITLES = {
    "last": "Last value",
    "mean3": "Three-year mean",
    "smoothed_trend": "Smoothed trend",
}
RULE_TITLES = {
    "planb": "PlanBsmooth",
    "swept_area": "Swept area",
    "derivatives": "First and second derivative",
}
