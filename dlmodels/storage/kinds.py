"""The kinds of result that a folder can hold. Manifests store the keys, so never rename one."""

from typing import NamedTuple

from dlmodels.base.labels import METHODS

RUN_FILE = "inputs/run.json"
STANDARD_FILES = ("summary.json", "report.html", RUN_FILE)


class Kind(NamedTuple):
    """What is known of a result before it has been computed."""

    title: str
    files: tuple[str, ...]
    """Those that it may write, so that a clash is refused at once. Saving checks the real ones."""


def _kind(title: str, tables: str = "", *others: str) -> Kind:
    return Kind(title, (*STANDARD_FILES, *(f"{name}.csv" for name in tables.split()), *others))


_STOCK = ("inputs/stock.toml", "inputs/catch.csv", "inputs/indices.csv")
_FORECAST = (
    "indices biomass observations options risk_curve parameters limits numbers_at_age catchability"
)

KINDS = {
    "assessment": _kind("an assessment"),  # its files depend on the method
    "batch": _kind("a batch", "summary"),
    "batch-stock": _kind("one stock of a batch"),
    "check": _kind("a check of a stock", "methods"),
    "compare": _kind("a comparison", "quantities advice trajectories"),
    "diagnostics": _kind(
        "the diagnostics of a fit",
        "checklist profiles conflicts residuals without_index trajectories peels hindcasts",
        *_STOCK,
    ),
    "forecast": _kind("a forecast", _FORECAST, "posterior.nc", *_STOCK),
    "full-comparison": _kind("a comparison with a full assessment"),
    "hindcast": _kind(
        "a hindcast", "scores scores_by_index forecasts members observations advice", *_STOCK
    ),
    "import": _kind("an import", "notes"),
    "mse": _kind("a management strategy evaluation"),
    "prior": _kind("a prior"),
    "projection": _kind(
        "a projection",
        "quantities fleet_catch numbers_at_age thresholds",
        *("inputs/agepro.inp", "inputs/agepro.bsn"),
    ),
    "samplers": _kind("a comparison of samplers"),
    "sensitivity": _kind(
        "a sensitivity analysis",
        "elasticities catch_elasticities prior_derivatives shares conflicts information "
        "index_influence observation_influence",
        *_STOCK,
    ),
    "tuning": _kind("a tuning", "tuned trials steps", "inputs/study.toml"),
    "update": _kind("an update of a forecast", f"{_FORECAST} changes", "posterior.nc", *_STOCK),
}


def kind_title(kind: str) -> str:
    """A kind in a sentence. A later release may have kinds that this one does not know."""
    return KINDS[kind].title if kind in KINDS else "a result of another kind"


def assessment_files(method: str, has_indices: bool, whole: bool = True) -> list[str]:
    """The files of an assessment by this method; unless `whole`, only its summary and inputs.

    Folders of version 0.1.0 list no files and are taken to hold these, so a file that is added
    later must be left out for them in `released_folders`.
    """
    inputs = _STOCK if has_indices else _STOCK[:2]
    if not whole:
        return ["summary.json", RUN_FILE, *inputs]
    tables = ["quantities", "draws", "rejected_draws"]
    if METHODS[method].has_trajectory:
        tables += ["trajectories", "advice", "decision_table"]
    if METHODS[method].fits_data:
        tables.append("index_fits")
    return [*STANDARD_FILES, "posterior.nc", *(f"{name}.csv" for name in tables), *inputs]
