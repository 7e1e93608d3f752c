"""The input file of ASAP 3. Its ages run from 1, and its matrices are by year and age."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dlmodels import limits
from dlmodels.importing.draft import Draft, rounded
from dlmodels.importing.words import Words
from dlmodels.lognormal import log_sd_of_cv

TEST_VALUE = "-23456"
_RECENT_YEARS = 5


class _Sizes(NamedTuple):
    years: int
    first: int
    ages: int
    fleets: int
    blocks: int
    indices: int


def _names(text: str, heading: str, count: int, stem: str) -> list[str]:
    """The names that follow the end of the data, or numbered ones if they will not do."""
    section = re.split(rf"(?im)^# *{heading} names *$", text.partition(TEST_VALUE)[2])[1:2]
    names = []
    for line in "".join(section).strip().split("\n"):
        if re.match(r"#(?!\$)", line):
            break
        names.append(" ".join(line.removeprefix("#$").split()))
    if len({name.casefold() for name in names[:count] if name}) < count:
        return [f"{stem} {number + 1}" for number in range(count)]
    return names[:count]


def _add_biology(draft: Draft, words: Words, sizes: _Sizes) -> None:
    shape = sizes.years, sizes.ages
    mortality = words.numbers("natural mortality", *shape, least=0)
    counts_fish = words.whole("the fecundity option", 0, 1)
    spawning = words.number("the time of spawning", 0, 1)
    maturity = words.numbers("maturity", *shape, least=0)
    count = words.whole("the number of weight matrices", 1, 1000)
    weights = words.numbers("the weights", count, *shape)
    *_, landed, _, spawners, _ = (
        weights[words.whole("a pointer to the weights", 0, count) - 1]
        for _ in range(2 * sizes.fleets + 4)
    )
    if min(landed[-_RECENT_YEARS:].min(), spawners[-_RECENT_YEARS:].min()) < 0:
        draft.assumed.append("A negative weight is a missing one.")
    mortality, maturity, landed, spawners = (
        np.append(0, np.ma.masked_less(one[-_RECENT_YEARS:], 0).mean(axis=0).filled(0))
        for one in (mortality, maturity, landed, spawners)
    )
    adult = np.average(mortality[1:], weights=maturity[1:] + 1e-9)
    draft.set("priors", "natural_mortality", to={"median": rounded(adult)})
    biology = {
        "age_at_maturity": max(int(np.argmax(maturity >= maturity.max() / 2)), 1),
        "max_age": sizes.ages,
        "sexes": 1,
        "maturity": {"at_age": rounded(maturity / max(maturity.max(), 1))},
        "spawning_output_at_age": rounded(maturity) if counts_fish else None,
        "female": {"weight": {"at_age": rounded(spawners), "mid_year": rounded(landed)}},
    }
    draft.set("biology", to=biology)
    draft.assumed += [
        f"Maturity, weights and M are means of the last {_RECENT_YEARS} years. M is that of the "
        "mature ages, and is the median of a prior with the default spread.",
        "The first age class is age 1. The age at maturity is the first at which half are mature.",
    ]
    draft.assumed += [f"Spawning is on 1 January, not {spawning:g} of a year on."] * (spawning > 0)


def _add_catch(draft: Draft, words: Words, sizes: _Sizes) -> None:
    words.numbers("the selectivity blocks", sizes.fleets * sizes.years + sizes.blocks)
    words.numbers("the selectivity parameters", sizes.blocks, sizes.ages + 6, 4)
    words.numbers("the fleets' ages and the options for F", 3 * sizes.fleets + 4)
    shape = sizes.fleets, sizes.years, sizes.ages + 1
    landed, discarded = (words.numbers(what, *shape)[..., -1] for what in ("catch", "discards"))
    words.numbers("the shares released", sizes.fleets, sizes.years, sizes.ages)
    if np.any(discarded > 0):
        draft.assumed.append("The discards are dead, and are added to their fleet's catch.")
    years = range(sizes.first, sizes.first + sizes.years)
    names = _names(words.text, "fleet", sizes.fleets, "Fleet")
    for name, catch in zip(names, landed + discarded.clip(0), strict=True):
        draft.add_catch(name, dict(zip(years, catch, strict=True)))


def _add_indices(draft: Draft, words: Words, sizes: _Sizes) -> None:
    options = words.numbers("the options of the indices", 10, sizes.indices)
    words.numbers("the indices' selectivity", sizes.indices, sizes.ages + 6, 4)
    names = _names(words.text, "survey", sizes.indices, "Index")
    for name, (units, _, _, month, _, _, young, old, _, used) in zip(names, options.T, strict=True):
        years, values, cvs = words.numbers(f"index '{name}'", sizes.years, sizes.ages + 4).T[:3]
        if units not in (1, 2) or np.any(years != sizes.first + np.arange(sizes.years)):
            raise words.error(f"index '{name}' has the wrong years or units. Check the counts.")
        if not used:
            draft.left_out.append(f"Index '{name}', which the run does not use.")
        elif old == young:
            draft.left_out.append(f"Index '{name}', which is of age class {old:g} alone.")
        else:
            values, errors = np.where(values < 0, np.nan, values), log_sd_of_cv(cvs).tolist()
            kind = "biomass" if units == 1 else "numbers"
            draft.add_index(name, years, values, errors, month if month > 0 else 7.0, kind)


def read_asap(path: Path) -> Draft:
    """The stock of an input file."""
    words = Words(path)
    sizes = _Sizes(
        words.whole("the number of years", 2, limits.YEARS),
        words.whole("the first year", 0, 9000),
        words.whole("the number of ages", 2, limits.AGES),
        words.whole("the number of fleets", 1, limits.SERIES),
        words.whole("the number of selectivity blocks", 1, 1000),
        words.whole("the number of indices", 0, limits.SERIES),
    )
    draft = Draft(str(path), path.stem, {"units": "t"}, ["The catch is in tonnes."])
    _add_biology(draft, words, sizes)
    _add_catch(draft, words, sizes)
    _add_indices(draft, words, sizes)
    if TEST_VALUE not in words.text:
        raise words.error(f"the test value {TEST_VALUE} never comes. Check that the file is whole.")
    draft.left_out += [
        f"The stock's state in {sizes.first}, which ASAP estimates. Here it is unfished unless you "
        "add earlier catch or give priors.initial_status.",
        "Catch and indices at age, selectivity, recruitment, steepness and the indices' weights.",
    ]
    return draft
