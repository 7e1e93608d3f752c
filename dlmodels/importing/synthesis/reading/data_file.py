"""Reading the data file, as far as its length bins."""

from pathlib import Path

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.base import limits
from dlmodels.importing.synthesis.reading.compositions import (
    enter_rows,
    read_compositions,
    read_options,
)
from dlmodels.importing.synthesis.reading.data import (
    BYCATCH,
    EQUILIBRIUM_YEAR,
    FISHERY,
    SURVEY,
    Data,
    Fleet,
)
from dlmodels.importing.synthesis.reading.ledger import Ledger, Option, Reason, take_all
from dlmodels.importing.synthesis.reading.source import Source

_MOST_BINS = 999
_POOLED = "They are pooled into one."
_CATCH = ["year", "fleet", "catch", "se"]
_OBSERVATION = ["year", "month", "fleet", "value", "se"]


def _dimensions(source: Source, data: Data, sexes: float, max_age: float) -> None:
    if sexes not in (-1, 1, 2) or not 2 <= max_age <= limits.AGES:
        raise source.error(f"expected 1 or 2 sexes and at most {limits.AGES} ages. Check those.")
    data.sexes, data.max_age = int(sexes), int(max_age)


def _enter_spawning(source: Source, month: float, place: str) -> None:
    name, instead = "the spawning month", "Fish spawn on 1 January."
    source.enter(name, month, month == 1, instead=instead, about="biology", place=place)


def _old_fleets(source: Source, data: Data, first: list[Option[float]]) -> None:
    season, fishing, surveys, data.areas = map(int, take_all(first))
    source.enter(
        "the number of areas", data.areas, data.areas == 1, instead=_POOLED, place=first[3].place
    )
    if not (fishing > 0 and surveys >= 0 and fishing + surveys <= 2 * limits.SERIES):
        raise source.error(f"there are {fishing} fleets and {surveys} surveys. Check those counts.")
    _enter_spawning(source, 1 + float(data.months[: max(season - 1, 0)].sum()), first[0].place)
    count = fishing + surveys
    names = [name for name in source.word("the fleets' names").take().split("%") if name]
    if len(names) < count:
        raise source.error(f"expected {count} names, joined by % with no spaces. Check them.")
    timing = source.numbers("the fleets' timing", count).take()
    source.skip("the fleets' areas", count, Reason.COVERED)
    units = [source.whole("the units of catch", 1, 2).take() for _ in range(fishing)]
    errors = source.numbers("the errors of catch", fishing).take()
    for at in range(count):
        fishes = at < fishing
        in_numbers = fishes and units[at] == 2
        data.fleets[at + 1] = Fleet(
            names[at], FISHERY if fishes else SURVEY, in_numbers, timing[at]
        )
    _dimensions(source, data, *source.numbers("the number of sexes and the oldest age", 2).take())
    start = source.numbers("the equilibrium catch", fishing).take()
    lines = source.numbers("the catch", source.count("the count of catches"), fishing + 2).take()
    rows = [(EQUILIBRIUM_YEAR, at + 1, start[at], errors[at]) for at in range(fishing)]
    rows += [(line[-2], at + 1, line[at], errors[at]) for line in lines for at in range(fishing)]
    data.catch = pd.DataFrame(rows, columns=_CATCH)


def _new_fleets(source: Source, data: Data, first: list[Option[float]]) -> None:
    subseasons, spawning_month, sexes, max_age = take_all(first)
    data.subseasons = max(int(subseasons), 1)
    _enter_spawning(source, spawning_month, first[1].place)
    _dimensions(source, data, sexes, max_age)
    data.areas = source.whole("the number of areas", 1, 100, neutral=1, instead=_POOLED).value
    for number in range(1, source.count("the number of fleets", 1, 2 * limits.SERIES) + 1):
        kind = source.whole("a fleet's type", 1, 4).take()
        timing = source.number("a fleet's timing").take()
        source.skip("a fleet's area", 1, Reason.COVERED)
        bounds = (1, 2) if kind == FISHERY else ()
        units = source.whole("a fleet's units", *bounds).take()
        multiplied = source.whole("the switch for a catch multiplier").take() > 0
        name = source.word("a fleet's name").take()
        data.fleets[number] = Fleet(name, kind, units == 2, timing, multiplied)
        source.drop_label()
    source.numbers(
        "the F of bycatch fleets in the benchmarks and forecast",
        sum(fleet.kind == BYCATCH for fleet in data.fleets.values()),
        6,
    )
    data.catch = pd.DataFrame(source.listed("the catch", 5).take()[:, [0, 2, 3, 4]], columns=_CATCH)
    if unknown := set(data.positive_catch["fleet"]) - set(data.fleets):
        raise source.error(
            f"the catch above has a row for fleet {min(unknown):g}, but the fleets are 1 to "
            f"{len(data.fleets)}. Correct or remove that row."
        )


def _observations(source: Source, data: Data) -> None:
    count = source.count("the count of observations") if data.old else None
    for number, fleet in data.fleets.items():
        width = len(source.ahead())
        if width not in (3, 4):
            raise source.error(
                f"expected the index units of fleet {number}. Check the lines above."
            )
        source.skip("a fleet's number", 1, Reason.UNUSED)
        fleet.index_units = source.whole("the units of an index").take()
        fleet.error_type = source.whole(
            f"the error type of index '{fleet.name}'",
            neutral=0,
            instead="It is lognormal, not Student's t, gamma or corrected for bias.",
            about=("index", number),
        )
        source.skip("the switch for an index's SDs", width - 3, Reason.OUTPUT)
    name = "the indices"
    rows = source.listed(name, 5) if count is None else source.numbers(name, count, 5)
    data.observations = pd.DataFrame(rows.take(), columns=_OBSERVATION)
    named = {*data.catch["fleet"].abs(), *data.observations["fleet"].abs()}
    if unknown := sorted(named - set(data.fleets)):
        raise source.error(
            f"a row above is for fleet {unknown[0]:g}, which is not listed. Correct it."
        )


def _discards_and_mean_weights(source: Source, data: Data) -> None:
    fleets = source.count("the number of fleets with discards", 0, len(data.fleets))
    data.has_discards = fleets > 0
    source.skip("the units of discards", 3 * fleets, Reason.COVERED)
    discards, weights = "the observations of discards", "the observations of mean body size"
    if data.old:
        enter_rows(source.numbers(discards, source.count("the count of discards"), 5), data)
        count = source.count("the count of mean weights")
        source.skip("the degrees of freedom", 1, Reason.COVERED)
        enter_rows(source.numbers(weights, count, 6), data)
        return
    if fleets:
        enter_rows(source.listed(discards, 5), data)
    if source.count("the switch for mean sizes", 0, 1):
        source.skip("the degrees of freedom", 1, Reason.COVERED)
        enter_rows(source.listed(weights, 6 if len(source.ahead()) == 6 else 7), data)


def _bins(source: Source, name: str) -> Float[np.ndarray, " bin"]:
    edges = source.numbers(name, source.count("the number of bins", 2, _MOST_BINS)).take()
    if np.diff(edges).min() < 1e-3:
        raise source.error("the length bins do not rise. Check them, and their count.")
    return edges


def _data_bins(source: Source, data: Data) -> Float[np.ndarray, " bin"] | None:
    if data.old:
        source.skip("the options for lengths", 3, Reason.COVERED)
    elif layout := source.count("the switch for length data", 0, 2):
        read_options(source, data, listed=layout == 2)
    else:
        return None
    return _bins(source, "the bins of the length data")


def _length_bins(source: Source, data: Data) -> Float[np.ndarray, " bin"] | None:
    """Set the population's bins, and return those of the data."""
    method, data_bins = source.whole("the method of length bins", 1, 3).take(), None
    if method == 1:
        if (data_bins := _data_bins(source, data)) is None:
            raise source.error("the length bins are the data's, but there are none. Give bins.")
        data.edges = data_bins
        return data_bins
    if method == 2:
        width = source.number("the width of the length bins", 1e-3, 1e4).take()
        first, last = (source.number("the length bins", 0, 1e4).take() for _ in range(2))
        count = min(max(int((last - first) / width + 1e-6), 1), _MOST_BINS)
        data.edges = first + width * np.arange(count + 1.0)
    else:
        data.edges = _bins(source, "the length bins")
    with source.may_end(whatever_the_fault=data.old):
        data_bins = _data_bins(source, data)
    if data_bins is not None:
        data.first_data_bin = int(np.searchsorted(data.edges[:-1], data_bins[0] - 1e-9))
    return data_bins


def read_data(path: Path, ledger: Ledger) -> Data:
    """Read either format. The fleets' names come at different places, which tells them apart."""
    source = Source(path, ledger)
    start = source.whole("the first year", 0, 9000).take()
    end = source.whole("the last year", start, start + limits.YEARS - 1).take()
    seasons = source.whole("the number of seasons", 1, 52, neutral=1, instead=_POOLED).value
    months = np.array([source.number("the months", 1e-3).take() for _ in range(seasons)])
    first = [source.number("the model's dimensions", -1, 1e4) for _ in range(4)]
    if not 11.9 <= months.sum() < 12.1:
        raise source.error(
            f"a year here has {months.sum():g} months. Seasons as years cannot be represented."
        )
    data = Data(path, not source.ahead(), range(start, end + 1), 12 * months / months.sum())
    (_old_fleets if data.old else _new_fleets)(source, data, first)
    _observations(source, data)
    _discards_and_mean_weights(source, data)
    data_bins = _length_bins(source, data)
    # Nothing that follows is carried over, so a fault in it need not stop the import.
    with source.may_end(whatever_the_fault=True):
        read_compositions(source, data, 0 if data_bins is None else len(data_bins))
    return data
