"""From a record to the arrays that the filter and the simulation take."""

import numpy as np
import pandas as pd

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import ASSESSMENT, USES_CATCH
from dlmodels.forecasting.state_space.equations import (
    SCALE_KINDS,
    SWITCHED_OFF,
    Design,
    Forcing,
    SurveyObservations,
)
from dlmodels.forecasting.state_space.priors import ModelPriors, shift_name

DEFAULT_LAG = 1
# Years are padded to a multiple of this, so that stocks and origins share compiled code.
_YEAR_BUCKET = 16


def standardised(rows: pd.DataFrame, last: int, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A covariate's mean and variance in any years, in SDs of its values up to `last`.

    It is taken as a first-order autoregression seen with error, which fills gaps and the future.
    """
    past = rows[rows["year"] <= last].set_index("year")
    centre, spread = past["value"].mean(), past["value"].std()
    scores, errors = (rows["value"] - centre) / spread, (rows["se"] / spread) ** 2
    signal = max(1 - ((past["se"] / spread) ** 2).mean(), 0.1)
    by_year = ((past["value"] - centre) / spread).reindex(range(past.index[0], last + 1))
    correlation = np.clip(np.nan_to_num((by_year * by_year.shift()).mean() / signal), 0, 0.95)
    seen = rows["year"].to_numpy()
    among, across = (signal * correlation ** np.abs(x[:, None] - seen) for x in (seen, years))
    weights = np.linalg.solve(among + np.diag(errors), across.T).T
    return weights @ scores.to_numpy(), np.maximum(signal - np.sum(weights * across, axis=1), 0)


def lagged_covariates(record: ForecastData, years: np.ndarray) -> np.ndarray:
    """The mean and variance of each as it acts in these years, as [2, year, covariate]."""
    found = np.zeros((2, len(years), len(record.covariate_names)))
    for place, (name, rows) in enumerate(record.covariates.groupby("covariate")):
        lag = record.keys.get("covariate", {}).get(name, {}).get("lag", DEFAULT_LAG)
        found[:, :, place] = standardised(rows, record.last_observed, years - lag)
    return found


def build_years(record: ForecastData, model: str, years: np.ndarray) -> Forcing:
    """What acts on the stock in these years."""
    catch = np.zeros(len(years))
    if model in USES_CATCH and record.catch is not None:
        catch = record.catch.reindex(years).to_numpy()
    jump, jump_variance = np.zeros((2, len(years)))
    for item in [item for item in record.interventions if "index" not in item]:
        jump[years == item["year"]] += np.log(item["multiplier"])
        jump_variance[years == item["year"]] += item["log_sd"] ** 2
    shifted = np.zeros((len(years), len(record.series), len(record.shifts)))
    for place, item in enumerate(record.shifts):
        shifted[years >= item["year"], record.series.index(item["index"]), place] = 1
    means, variances = lagged_covariates(record, years)
    known = ~np.isnan(catch)
    return Forcing(np.nan_to_num(catch), known, means, variances, jump, jump_variance, shifted)


def _sightings(record: ForecastData, first: int, years: np.ndarray) -> SurveyObservations:
    table = record.observations.sort_values(["year", "month", "index"])
    place = table.groupby("year").cumcount().to_numpy()
    columns = {
        "seen": table["year"] >= first,
        "series": table["index"].map(record.series.index),
        "fraction": (table["month"] - 1) / 12,
        "log_value": table["log_value"],
        "zero": table["zero"],
        "log_se": table["log_se"],
    }
    arrays = {}
    for name, column in columns.items():
        arrays[name] = np.zeros((len(years), place.max() + 1), column.to_numpy().dtype)
        arrays[name][table["year"] - years[0], place] = column
    return SurveyObservations(**arrays)


def padded_years(record: ForecastData) -> np.ndarray:
    """The years of every model's arrays. They end with the last observation."""
    count = record.last_observed - min(record.first_year(True), record.first_year(False)) + 1
    count += -count % _YEAR_BUCKET
    return np.arange(1 - count, 1) + record.last_observed


def _scale_name(assumed: ModelPriors, series: str) -> str | None:
    names = (f"q[{series}]", f"ratio[{series}]", "harvest_rate", "unfished_index")
    return next((name for name in names if name in assumed.priors), None)


def vector_names(record: ForecastData, assumed: ModelPriors) -> list[str | None]:
    """The name of each entry of the vector of parameters. None is a q that nothing needs."""
    return [
        *SWITCHED_OFF,
        *(_scale_name(assumed, name) for name in record.series),
        *(f"extra_sd[{name}]" for name in record.series),
        *(f"effect[{name}]" for name in record.covariate_names),
        *(shift_name(item) for item in record.shifts),
    ]


def build_design(record: ForecastData, assumed: ModelPriors) -> Design:
    """One model of this record."""
    years, first = padded_years(record), record.first_year(assumed.model in USES_CATCH)
    kinds = [(_scale_name(assumed, name) or "q").split("[")[0] for name in record.series]
    return Design(
        active=years >= first,
        years=build_years(record, assumed.model, years),
        sightings=_sightings(record, first, years),
        scale_kinds=np.array([SCALE_KINDS.index(kind) for kind in kinds]),
        is_assessment=np.array([name == ASSESSMENT for name in record.series]),
        rough_first_level=np.float64(assumed.rough_first_level),
        has_zeros=bool(record.observations["zero"].any()),
        heavy_tails="outlier_share" in assumed.priors,
    )
