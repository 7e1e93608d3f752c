"""The past times from which a hindcast forecasts."""

from collections.abc import Sequence

import numpy as np

from dlmodels.base.errors import InputError, require_whole, year_ranges
from dlmodels.forecasting.data import Cutoff, ForecastData

_LEAST_TRAINING_YEARS = 8


def choose_origins(
    whole: ForecastData, origins: int | Sequence[int], years: int, first_vintage: int = 0
) -> list[int]:
    """Those that are listed, or so many of the latest that follow the `first_vintage`."""
    surveyed = whole.observations[whole.observations["index"].isin(whole.surveys)]
    seen = np.unique(surveyed.loc[surveyed["value"] > 0, "year"]).tolist()
    least = _LEAST_TRAINING_YEARS
    if not seen:
        raise whole.settings.error("indices", "a hindcast scores the surveys' totals. Add them.")
    if isinstance(origins, Sequence | np.ndarray) and not isinstance(origins, str) and len(origins):
        for origin in origins:
            require_whole("origins", origin, 0, 9999)
        allowed = range(min(seen[least - 1 :], default=seen[-1]), seen[-1])
        wanted = sorted({int(origin) for origin in origins})
        if outside := [year for year in wanted if year not in allowed]:
            raise InputError(
                f"origins: {outside[0]} needs {least} years of surveys up to it, and one after. "
                f"The surveys are in {year_ranges(seen)}."
            )
        return wanted
    require_whole("origins", origins, 1, 200)
    possible = [year for year in seen[least - 1 :] if year + years <= seen[-1]]
    if not possible:
        raise whole.settings.error(
            "indices",
            f"a hindcast needs {least} years of surveys to fit and {years} more to score, and "
            f"there are {len(seen)}. Ask for fewer years.",
        )
    # Where no assessment is early enough, the last origin is left to say so.
    possible = [year for year in possible if year > first_vintage] or [possible[-1]]
    return possible[-int(origins) :]  # type: ignore[arg-type]


def cutoffs_at(whole: ForecastData, origins: list[int], by_survey: bool) -> dict[Cutoff, list[str]]:
    """The time of each refit, and the surveys that it forecasts."""
    cutoffs: dict[Cutoff, list[str]] = {}
    for origin in origins:
        for name in sorted(whole.surveys):
            rows = whole.rows(name)
            rows = rows[rows["year"] <= origin]
            if (rows["value"] > 0).any():
                month = float(rows["month"].iloc[-1]) if by_survey else None
                cutoffs.setdefault(Cutoff(origin, month), []).append(name)
    return dict(sorted(cutoffs.items()))
