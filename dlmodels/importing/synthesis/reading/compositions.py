"""The end of the data file: observations that SSS does not fit, each named by its kind."""

from dataclasses import dataclass

import numpy as np

from dlmodels.importing.synthesis.reading.source import Option, Reason, Source


@dataclass
class Compositions:
    """What the control file's layout depends on."""

    weighted: bool = False
    """Whether parameters weight them, as the Dirichlet-multinomial's do."""
    read_whole: bool = False

    def read_options(self, source: Source, fleets: int, listed: bool = False) -> None:
        """The table of options for one kind of composition."""
        name = "the options for compositions"
        if listed:
            errors = source.listed(name, 9).dismiss(Reason.COVERED)[:, 6]
        else:
            width = 6 if len(source.ahead()) == 6 else 7  # early releases lack the last column
            errors = source.numbers(name, fleets, width).dismiss(Reason.COVERED)[:, 4]
        self.weighted |= bool(errors.any())


def enter_rows(rows: Option[np.ndarray], first_year: int) -> None:
    """Dismiss observations if none is fitted. Each row begins with a year, month and fleet."""
    fitted = (rows.value[:, 0] >= first_year) & (rows.value[:, 2] > 0)
    rows.dismiss(Reason.UNUSED, when=not fitted.any())


def _ages(
    source: Source, found: Compositions, old: bool, fleets: int, sexes: int, max_age: int
) -> tuple[int, Option[np.ndarray] | None]:
    """The number of age bins, and the compositions."""
    bins = source.count("the number of age bins", 0, 998)
    if not (bins or old):
        return 0, None
    source.skip("the age bins", bins, Reason.COVERED)
    keys = source.count("the number of ageing errors", 0, 1000)
    source.skip("the ageing errors", 2 * keys * (max_age + 1), Reason.COVERED)
    name, width = "the age compositions", 9 + sexes * bins
    if old:
        count = source.count("the count of age compositions")
        source.skip("the options for ages", 2, Reason.COVERED)
        return bins, source.numbers(name, count, width)
    found.read_options(source, fleets)
    source.skip("the method of their length bins", 1, Reason.COVERED)
    return bins, source.listed(name, width)


def _size_frequencies(source: Source, found: Compositions, sexes: int) -> None:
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
        source.numbers("the generalized size compositions", count, 7 + sexes * width)
    found.weighted |= weighted


def _tags_and_morphs(source: Source) -> None:
    if layout := source.count("the switch for tags", 0, 2):
        groups, recaptures = (source.count("the count of tags") for _ in range(2))
        source.skip("the options for tags", 1 + layout, Reason.COVERED)
        source.numbers("the tag releases and recaptures", 8 * groups + 5 * recaptures)
    if source.count("the switch for morph compositions", 0, 1):
        count, morphs = (source.count("the count of morphs") for _ in range(2))
        source.skip("the constant added to them", 1, Reason.COVERED)
        source.numbers("the morph compositions", count, 5 + morphs)


def read_compositions(
    source: Source,
    found: Compositions,
    old: bool,
    first_year: int,
    fleets: int,
    sexes: int,
    max_age: int,
    length_bins: int,
) -> None:
    """Read from the length compositions to the end of the file."""

    def observations(name: str, width: int) -> None:
        if old:
            enter_rows(
                source.numbers(name, source.count(f"the count of {name}"), width), first_year
            )
        else:
            enter_rows(source.listed(name, width), first_year)

    if length_bins:
        observations("the length compositions", 6 + sexes * length_bins)
    age_bins, ages = _ages(source, found, old, fleets, sexes, max_age)
    if ages is not None:
        enter_rows(ages, first_year)
    if old or source.count("the switch for mean size at age", 0, 1):
        observations("the observations of mean size at age", 7 + 2 * sexes * age_bins)
    # These act only through a parameter's link to them, which has its own note.
    name, variables = "the environmental data", source.count("the number of environmental series")
    if old:
        source.skip(name, 3 * source.count("the count of environmental data"), Reason.COVERED)
    elif variables:
        source.listed(name, 3).dismiss(Reason.COVERED)
    _size_frequencies(source, found, sexes)
    _tags_and_morphs(source)
    if source.ahead()[:1] != [999]:
        source.whole("the switch for priors on selectivity", neutral=0)
    source.finish()
    found.read_whole = True
