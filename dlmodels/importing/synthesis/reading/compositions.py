"""The end of the data file: observations that SSS does not fit, each named by its kind."""

import numpy as np
from jaxtyping import Float

from dlmodels.importing.synthesis.reading.data import Data
from dlmodels.importing.synthesis.reading.ledger import Option, Reason
from dlmodels.importing.synthesis.reading.source import Source


def read_options(source: Source, data: Data, listed: bool = False) -> None:
    """The table of options for one kind of composition."""
    name = "the options for compositions"
    if listed:
        errors = source.listed(name, 9).dismiss(Reason.COVERED)[:, 6]
    else:
        width = 6 if len(source.ahead()) == 6 else 7  # early releases lack the last column
        errors = source.numbers(name, len(data.fleets), width).dismiss(Reason.COVERED)[:, 4]
    data.compositions_weighted |= bool(errors.any())


def enter_rows(rows: Option[Float[np.ndarray, "row column"]], data: Data) -> None:
    """Dismiss observations if none is fitted. Each row begins with a year, month and fleet."""
    fitted = (rows.value[:, 0] >= data.years[0]) & (rows.value[:, 2] > 0)
    rows.dismiss(Reason.UNUSED, when=not fitted.any())


def _ages(source: Source, data: Data) -> int:
    """It returns the number of age bins."""
    bins = source.count("the number of age bins", 0, 998)
    if not (bins or data.old):
        return 0
    source.skip("the age bins", bins, Reason.COVERED)
    keys = source.count("the number of ageing errors", 0, 1000)
    source.skip("the ageing errors", 2 * keys * (data.max_age + 1), Reason.COVERED)
    name, width = "the age compositions", 9 + data.sex_count * bins
    if data.old:
        count = source.count("the count of age compositions")
        source.skip("the options for ages", 2, Reason.COVERED)
        enter_rows(source.numbers(name, count, width), data)
    else:
        read_options(source, data)
        source.skip("the method of their length bins", 1, Reason.COVERED)
        enter_rows(source.listed(name, width), data)
    return bins


def _size_frequencies(source: Source, data: Data) -> None:
    methods = source.count("the number of methods of size frequencies", -1, 1000)
    if weighted := methods < 0:
        methods = source.count("the number of methods of size frequencies", 0, 1000)
    bins = [source.count("the number of size bins", 1, 1000) for _ in range(methods)]
    source.skip("the options for size frequencies", 3 * methods, Reason.COVERED)
    counts = [source.count("the count of size frequencies") for _ in range(methods)]
    source.skip(
        "their errors and bins", (2 * methods if weighted else 0) + sum(bins), Reason.COVERED
    )
    for count, width in zip(counts, bins, strict=True):
        source.numbers("the generalized size compositions", count, 7 + data.sex_count * width)
    data.compositions_weighted |= weighted


def _tags_and_morphs(source: Source) -> None:
    if layout := source.count("the switch for tags", 0, 2):
        groups, recaptures = (source.count("the count of tags") for _ in range(2))
        source.skip("the options for tags", 1 + layout, Reason.COVERED)
        source.numbers("the tag releases and recaptures", 8 * groups + 5 * recaptures)
    if source.count("the switch for morph compositions", 0, 1):
        count, morphs = (source.count("the count of morphs") for _ in range(2))
        source.skip("the constant added to them", 1, Reason.COVERED)
        source.numbers("the morph compositions", count, 5 + morphs)


def _observations(source: Source, data: Data, name: str, width: int) -> None:
    if data.old:
        enter_rows(source.numbers(name, source.count(f"the count of {name}"), width), data)
    else:
        enter_rows(source.listed(name, width), data)


def read_compositions(source: Source, data: Data, length_bins: int) -> None:
    """Read from the length compositions to the end of the file."""
    if length_bins:
        _observations(source, data, "the length compositions", 6 + data.sex_count * length_bins)
    age_bins = _ages(source, data)
    if data.old or source.count("the switch for mean size at age", 0, 1):
        width = 7 + 2 * data.sex_count * age_bins
        _observations(source, data, "the observations of mean size at age", width)
    # These act only through a parameter's link to them, which has its own note.
    name, variables = "the environmental data", source.count("the number of environmental series")
    if data.old:
        source.skip(name, 3 * source.count("the count of environmental data"), Reason.COVERED)
    elif variables:
        source.listed(name, 3).dismiss(Reason.COVERED)
    _size_frequencies(source, data)
    _tags_and_morphs(source)
    if source.ahead()[:1] != [999]:
        source.whole("the switch for priors on selectivity", neutral=0)
    source.finish()
    data.read_whole = True
