"""Names that help text needs, so nothing heavy is imported."""

from dlmodels.base.labels import METHOD_TITLES

PRESETS = ("wetzel-punt-2015",)
PERFECT = "perfect"

BATCH = 10
"""Replicates in a batch. It is fixed, so that no result depends on how the work is divided."""

RISKS = {
    "overfishing": "share of years over the OFL",
    "overfishing_in_worst_year": "chance of overfishing in the worst year",
    "overfished": "chance of ending overfished",
    "below_target": "chance of ending below the target",
    "extinct": "chance of collapse",
}
"""What tuning can hold to a limit."""


def method_title(name: str) -> str:
    """How a method of a study is shown: a built-in one by its title, and any other as named."""
    return METHOD_TITLES.get(name, name)
