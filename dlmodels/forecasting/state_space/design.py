"""From the data to the arrays that the filter and the simulation take."""

import numpy as np
from jaxtyping import Int

from dlmodels.forecasting.covariates import lagged_covariates
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import ASSESSMENT, USES_CATCH
from dlmodels.forecasting.state_space.equations import (
    SCALE_KINDS,
    SWITCHED_OFF,
    Design,
    Forcing,
    SurveyObservations,
)
from dlmodels.forecasting.state_space.priors import ModelPriors, kind_of, shift_name

# Years are padded to a multiple of this, so that stocks and origins share compiled code.
_YEAR_BUCKET = 16


def build_forcing(data: ForecastData, model: str, years: Int[np.ndarray, " year"]) -> Forcing:
    """What acts on the stock in these years."""
    catch = np.zeros(len(years))
    if model in USES_CATCH and data.catch is not None:
        catch = data.catch.reindex(years).to_numpy()
    jump, jump_variance = np.zeros((2, len(years)))
    for item in data.jumps:
        jump[years == item.year] += np.log(item.multiplier)
        jump_variance[years == item.year] += item.log_sd**2
    shifted = np.zeros((len(years), len(data.series), len(data.shifts)))
    for place, item in enumerate(data.shifts):
        shifted[years >= item.year, data.series.index(str(item.index)), place] = 1
    means, variances = lagged_covariates(data, years)
    known = ~np.isnan(catch)
    return Forcing(np.nan_to_num(catch), known, means, variances, jump, jump_variance, shifted)


def _observations(
    data: ForecastData, first: int, years: Int[np.ndarray, " year"]
) -> SurveyObservations:
    table = data.observations.sort_values(["year", "month", "index"])
    place = table.groupby("year").cumcount().to_numpy()
    columns = {
        "seen": table["year"] >= first,
        "series": table["index"].map(data.series.index),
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


def padded_years(data: ForecastData) -> Int[np.ndarray, " year"]:
    """The years of every model's arrays. They end with the last observation."""
    count = data.last_observed - min(data.first_year(True), data.first_year(False)) + 1
    count += -count % _YEAR_BUCKET
    return np.arange(1 - count, 1) + data.last_observed


def _scale_name(priors: ModelPriors, series: str) -> str:
    names = (f"q[{series}]", f"ratio[{series}]", "harvest_rate", "unfished_index")
    return next((name for name in names if name in priors.distributions), f"q[{series}]")


def vector_names(data: ForecastData, priors: ModelPriors) -> list[str]:
    """The name of each entry of the vector of parameters. A q that has no prior is 1."""
    return [
        *SWITCHED_OFF,
        *(_scale_name(priors, name) for name in data.series),
        *(f"extra_sd[{name}]" for name in data.series),
        *(f"effect[{name}]" for name in data.covariate_names),
        *(shift_name(item) for item in data.shifts),
    ]


def build_design(data: ForecastData, priors: ModelPriors) -> Design:
    """One model of these data."""
    years, first = padded_years(data), data.first_year(priors.model in USES_CATCH)
    kinds = [kind_of(_scale_name(priors, name)) for name in data.series]
    return Design(
        active=years >= first,
        forcing=build_forcing(data, priors.model, years),
        observations=_observations(data, first, years),
        scale_kinds=np.array([SCALE_KINDS.index(kind) for kind in kinds]),
        is_assessment=np.array([name == ASSESSMENT for name in data.series]),
        rough_first_level=np.float64(priors.rough_first_level),
        has_zeros=bool(data.observations["zero"].any()),
        heavy_tails="outlier_share" in priors.distributions,
    )
