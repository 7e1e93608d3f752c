"""When in the year an index is observed (get_data_timing, in SS_global.tpl)."""

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.synthesis.reading.data import SPAWNING, Data, Fleet
from dlmodels.importing.synthesis.reading.ledger import listing


def _season(
    data: Data, month: pd.Series
) -> tuple[Float[np.ndarray, " row"], Float[np.ndarray, " row"]]:
    """The month in which the season of each begins, and its length in months."""
    season = (np.searchsorted(data.season_starts, month, side="right") - 1).clip(0)
    return data.season_starts[season], data.months[season]


def _spans(data: Data, fleet: Fleet, given: pd.Series) -> pd.Series:
    """Whether each observation is of its whole season. In 3.30 only a fishery's can be."""
    return (given < 1000) & (fleet.timing < 0 and (fleet.fishes or data.old))


def index_months(data: Data, fleet: Fleet, given: pd.Series) -> pd.Series:
    """When each observation was made. One that spans its season is placed in the middle."""
    if fleet.index_units == SPAWNING:  # it is that of the time of spawning, whatever its month
        return pd.Series(1.0, given.index)
    if data.old:
        season = (given.clip(1, len(data.months)) - 1).astype(int)
        share = fleet.timing if 0 <= fleet.timing <= 1 else 0.5
        months = data.season_starts[season] + share * data.months[season]
        return pd.Series(months, given.index).clip(upper=12.99)
    month = given % 1000
    start, length = _season(data, month)
    return month.where(~_spans(data, fleet, given), start + length / 2)


def _meets_own_lengths(data: Data, months: pd.Series) -> bool:
    """Whether the model has the lengths of these months. In 3.24 it has those of mid-season."""
    start, length = _season(data, months)
    share = (months.to_numpy() - start) / length
    nearest = 0.5 if data.old else np.round(share * data.subseasons) / data.subseasons
    return bool(np.allclose(share, nearest, atol=1e-4))


def name_timing(draft: Draft, data: Data, observations: pd.DataFrame) -> None:
    """Name the draft's indices that see other fish here than they do in the model."""
    spanning, grown = [], []
    for number, fleet in data.fleets.items():
        if fleet.name not in draft.index_names or fleet.index_units == SPAWNING:
            continue
        given = observations["month"][observations["fleet"] == number]
        if _spans(data, fleet, given).any():
            spanning.append(f"'{fleet.name}'")
        if not _meets_own_lengths(data, index_months(data, fleet, given)):
            grown.append(f"'{fleet.name}'")
    if spanning:
        draft.left_out.append(
            f"The season-long timing of index {listing(spanning)}. The model sees the mean numbers "
            "of the season or, under Pope's F, those before any catch. Here it sees those alive in "
            "the middle of the season."
        )
    if grown:
        when = "the middle of its season" if data.old else "the start of its subseason"
        draft.left_out.append(
            f"The timing of growth for index {listing(grown)}. The model gives each observation "
            f"the lengths of {when}, and here it has those of its own month. That changes mainly "
            "its catchability (q), so check any q that is fixed or has a prior."
        )
