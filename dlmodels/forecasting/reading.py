"""From a stock's tables to the data of a forecast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmodels.base.errors import suggestion, year_ranges
from dlmodels.forecasting.data import (
    LEAST_YEARS,
    OBSERVATION_COLUMNS,
    Cutoff,
    ForecastData,
    Notes,
    Tables,
    known_by,
    surveyed_by,
)
from dlmodels.forecasting.names import ABSOLUTE, ASSESSMENT
from dlmodels.forecasting.settings import ForecastSettings, given_or, read_settings
from dlmodels.stock.catch_slips import catch_slips
from dlmodels.stock.stock import Stock

_CURRENT_YEARS = 3


def _chosen_surveys(tables: Tables, settings: ForecastSettings) -> pd.DataFrame:
    """The rows of the indices that forecasts use, with the names in [forecast] checked."""
    table, keys = tables.get("indices"), settings.keys
    if table is None:
        table = pd.DataFrame(columns=OBSERVATION_COLUMNS, dtype=float)
        table = table.astype({"index": str, "year": int})
    at_age = tables["indices_at_age"]["index"] if "indices_at_age" in tables else ()
    given = list(dict.fromkeys([*table["index"], *at_age]))
    names = keys.indices or given
    shifted = [item.index for item in keys.intervention or () if item.index is not None]
    for place, used, known in (
        ("indices", names, given),
        ("threshold_in", [given_or(keys.threshold_in, ABSOLUTE)], [*names, ABSOLUTE]),
        ("intervention", shifted, names),
        ("rules.weights", list(keys.rules.weights or ()), names),
        ("rules.swept_area", list(keys.rules.swept_area or ()), names),
    ):
        if unknown := [name for name in used if name not in known]:
            problem = f"no index '{unknown[0]}'. {suggestion(unknown[0], known)}"
            raise settings.error(f"forecast.{place}", problem)
    if ASSESSMENT in names:
        raise settings.error(
            "indices",
            f"the name '{ASSESSMENT}' is kept for estimates of biomass. Rename the index, or name "
            'its table as assessments = "assessments.csv".',
        )
    chosen = table["index"].isin(names) & (table["year"] >= (keys.first_year or 0))
    return table.loc[chosen, OBSERVATION_COLUMNS]


def read_surveys(
    tables: Tables, settings: ForecastSettings, cutoff: Cutoff | None, notes: Notes
) -> pd.DataFrame:
    """The chosen surveys that caught anything, with an error for every row."""
    table = surveyed_by(cutoff, _chosen_surveys(tables, settings))
    empty = table.groupby("index")["value"].transform("max") == 0
    for name in table.loc[empty, "index"].unique():
        notes.omit(f"Index '{name}' is all zeros, so it is left out.")
    table = table[~empty]
    # A survey that caught nothing has no CV to give.
    unknown = table["log_se"].isna() | ((table["value"] == 0) & (table["log_se"] == 0))
    usual = table["log_se"].mask(unknown).groupby(table["index"]).transform("median")
    for name, rows in table[table["log_se"].isna() & (table["value"] > 0)].groupby("index"):
        some = usual[rows.index].notna().all()
        remedy = "the median of its others is used" if some else "extra_sd is its whole error"
        notes.append(f"Index '{name}' has no CV in {year_ranges(set(rows['year']))}, so {remedy}.")
    return table.assign(log_se=table["log_se"].mask(unknown, usual).fillna(0.0))


def _biomass_estimates(
    tables: Tables, settings: ForecastSettings, cutoff: Cutoff | None, last: int, notes: Notes
) -> pd.DataFrame | None:
    """The latest assessment's, up to the `last` survey, as rows like a survey's."""
    table, keys = tables.get("assessments"), settings.keys
    if table is None:
        return None
    if "vintage" in table:
        table = known_by(cutoff, table, "vintage")
        table = table[table["vintage"] == table["vintage"].max()]
    elif cutoff:
        notes.omit(
            "The assessments have no vintage column, so they may hold later data and are left out."
        )
        return None
    inside = table["year"].between(keys.first_year or 0, last)
    if (late := table["year"] > last).any():
        years = year_ranges(table.loc[late, "year"])
        notes.append(f"The assessment's estimates for {years} are after the last survey: not used.")
    log_se = table["log_se"].fillna(given_or(keys.assessment_log_se, np.nan))[inside]
    if not (log_se > 0).all():
        raise settings.error(
            "assessments",
            f"there is no error for {year_ranges(table['year'][inside & ~(log_se > 0)])}. Give a "
            "cv or log_se column, or under [forecast] add assessment_log_se = 0.3.",
        )
    rows = table[inside].assign(index=ASSESSMENT, month=1.0, log_se=log_se)
    return rows.rename(columns={"biomass": "value"})[OBSERVATION_COLUMNS] if len(rows) else None


def _with_logs(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A zero is taken to lie under its series' least other value."""
    limit = table["value"].where(table["value"] > 0).groupby(table["index"]).transform("min")
    table = table.assign(zero=table["value"] == 0, log_value=np.log(np.fmax(table["value"], limit)))
    for name, rows in table[table["zero"]].groupby("index"):
        notes.append(
            f"Index '{name}' is zero in {year_ranges(set(rows['year']))}, which is taken to mean "
            f"under {limit[rows.index[0]]:g}, its least other value."
        )
    return table


def _in_order(settings: ForecastSettings, observations: pd.DataFrame) -> list[str]:
    """The reference is a survey with a prior on q, the threshold's, or the oldest still made."""
    recent = observations["year"].max() - _CURRENT_YEARS
    rank = {
        name: (
            name != ASSESSMENT,
            settings.index(name).q is not None,
            name == settings.keys.threshold_in,
            rows["year"].max() > recent,
            -rows["year"].min(),
        )
        for name, rows in observations.groupby("index")
    }
    return sorted(rank, key=rank.__getitem__, reverse=True)


def _catch(tables: Tables, cutoff: Cutoff | None, notes: Notes) -> pd.Series | None:
    if "catch" not in tables:
        return None
    by_fleet = tables["catch"].loc[: cutoff.whole_year if cutoff else None]
    notes += catch_slips(by_fleet)
    return by_fleet.sum(axis=1) if len(by_fleet) else None


def _covariates(
    tables: Tables, settings: ForecastSettings, cutoff: Cutoff | None, last: int, notes: Notes
) -> pd.DataFrame:
    """Those that vary enough in the years up to `last`."""
    table = tables.get("covariates", pd.DataFrame(columns=["covariate", "year", "value"]))
    names = list(table["covariate"].unique())
    if unknown := [name for name in settings.keys.covariate if name not in names]:
        remedy = suggestion(unknown[0], names) if names else 'Add covariates = "covariates.csv".'
        raise settings.error(f"forecast.covariate.{unknown[0]}", f"no such covariate. {remedy}")
    table = known_by(cutoff, table, "year")
    variety = table[table["year"] <= last].groupby("covariate")["value"]
    usable = variety.size().index[(variety.size() >= LEAST_YEARS) & (variety.nunique() > 1)]
    for name in [name for name in names if name not in usable]:
        notes.omit(
            f"Covariate '{name}' does not vary over {LEAST_YEARS} past years, so it is left out."
        )
    return table[table["covariate"].isin(usable)]


def gather_data(
    tables: Tables,
    settings: ForecastSettings,
    cutoff: Cutoff | None,
    series: Sequence[pd.DataFrame | None],
    notes: Notes,
    assessed_to: int = 0,
) -> ForecastData:
    """The rows of these `series`, with the catch, covariates and interventions known by `cutoff`.

    The past ends with the last of those rows, or in the year `assessed_to` if that is later.
    """
    observations = _with_logs(pd.concat(series, ignore_index=True), notes)
    last = max([*observations["year"], assessed_to])
    planned = settings.keys.intervention or []
    known = [item for item in planned if cutoff is None or item.year <= cutoff.year]
    return ForecastData(
        settings,
        observations,
        _in_order(settings, observations),
        _catch(tables, cutoff, notes),
        _covariates(tables, settings, cutoff, last, notes),
        jumps=[item for item in known if item.index is None],
        shifts=[item for item in known if item.index is not None],
        notes=notes,
    )


def read_data(
    stock: Stock, cutoff: Cutoff | None = None, settings: ForecastSettings | None = None
) -> ForecastData:
    """What the state-space models are fitted to. The `settings` default to the stock's own."""
    tables, settings, notes = stock.tables, settings or read_settings(stock), Notes(stock.notes)
    if "indices" not in tables:
        raise settings.error("indices", 'a forecast needs them. Add indices = "indices.csv".')
    surveys = read_surveys(tables, settings, cutoff, notes)
    years = surveys.loc[surveys["value"] > 0, "year"].nunique()
    if years < LEAST_YEARS:
        raise settings.error(
            "indices",
            f"there are values above zero in only {years} year(s)"
            f"{f' up to {cutoff.year}' if cutoff else ''}. A forecast needs {LEAST_YEARS}.",
        )
    estimates = _biomass_estimates(tables, settings, cutoff, surveys["year"].max(), notes)
    data = gather_data(tables, settings, cutoff, [surveys, estimates], notes)
    return replace(data, shifts=[item for item in data.shifts if item.index in data.series])
