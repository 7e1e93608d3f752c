"""The choices that the meta-analyses offer. Help text reads them, so nothing heavy is imported."""

INPUT_TABLE = "inputs/table"
"""The name, among a result's tables, of the evidence as it was read."""

STATUS_FORMS = ("midpoint", "printed", "regularised")

STEEPNESS_METHODS = {
    "profile": "likelihood profiles",
    "bayes": "hierarchical Bayes",
    "mixed": "non-linear mixed effects",
}
STEEPNESS_SAMPLERS = ("nuts", "quadrature")

MU_PRIORS = ("flat-steepness", "flat-logit")
"""Uniform in the steepness that mu stands for, or uniform on -1000 to 1000 as in the paper."""

TAU_PRIORS = {
    "west-coast": (12, 2.5),
    "inverse-chi-squared": (11, 2.5),
    "inverse-tau": (1, 0),
    "inverse-tau-squared": (2, 0),
    "uniform": (0, 0),
}
"""The (a, b) of a density of tau proportional to tau^-a exp(-b / tau^2).

The second is tau^2 ~ scaled inverse chi-squared(10, 0.5), of Punt & Dorn (2014). The first is the
same without its Jacobian, which is how the published west coast priors were computed.
"""

CONCERN_LIMITS = {"low": 0.0, "medium": 1.8, "high": 2.0, "major": 2.2}
"""The least vulnerability of each class of concern, as used for US west coast groundfish."""
