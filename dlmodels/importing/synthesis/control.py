"""The control file, as far as it bears on a deterministic model.

Its options are read word by word, as Stock Synthesis reads them. Between them lie blocks of
parameters whose number differs between releases; those are known by the width of their lines.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dlmodels.importing.synthesis.data import Data
from dlmodels.importing.words import Words

_LONG, _SHORT = 14, 7
_GROWTH_MODELS = {2: "Richards growth", 8: "growth cessation"}


@dataclass
class Parameter:
    """One line of parameters."""

    lower: float
    upper: float
    value: float
    estimated: bool
    varies: bool
    """Whether it changes with time: by a block, a trend, deviations or the environment."""

    @classmethod
    def from_row(cls, row: list[float] | np.ndarray) -> "Parameter":
        varies = len(row) == _LONG and any(row[at] for at in (7, 8, 12))
        return cls(float(row[0]), float(row[1]), float(row[2]), bool(row[6] > 0), varies)


@dataclass
class Control:
    """What is known from the control file."""

    unsupported: list[str] = field(default_factory=list)
    """What rules out its growth and maturity."""
    simplified: list[str] = field(default_factory=list)
    patterns: int = 1
    female_share: float = 0.5
    mortality_count: int = 1
    mortality_at_age: np.ndarray | None = None
    linked_to_maturity: bool = False
    growth_count: int = 5
    reference_ages: tuple[float, float] = (0, 0)
    plus_decay: float = -999
    spread_pattern: int = 0
    maturity_option: int = 1
    maturity: np.ndarray = field(default_factory=lambda: np.zeros(0))
    first_mature_age: float = 1
    fecundity_option: int = 1
    offsets: int = 1
    biology: list[Parameter] = field(default_factory=list)
    recruitment_form: int = 3
    recruitment: list[Parameter] = field(default_factory=list)
    has_deviations: bool = False
    starts_fished: bool = False
    fishing_method: int = 3
    most_fishing: float = 2.9
    rest: list[list[float]] = field(default_factory=list)
    """The lines from there on: catchability, selectivity and weights in the likelihood."""


def _structure(words: Words, data: Data, control: Control) -> None:
    """The options before those of M."""
    if not data.old and words.whole("the switch for wtatage.ss", 0, 1):
        control.unsupported.append("empirical weights at age (wtatage.ss)")
    patterns = control.patterns = words.whole("the number of growth patterns", 1, 100)
    control.unsupported += [f"{patterns} growth patterns"] * (patterns > 1)
    if (platoons := words.whole("the number of platoons", 1, 15)) > 1:
        words.numbers("the platoons", 1 + platoons)
        control.simplified.append("Platoons.")
    if not data.old:
        words.numbers("the distribution of recruits", 2)
    if not data.old or patterns * len(data.months) * data.areas > 1:
        count = words.whole("the number of settlements", 0, 1000)
        words.number("the switch for interactions")
        rows = [words.row() for _ in range(count)]
        if any(row[1:2] != [1] or any(row[3:4]) for row in rows):
            control.simplified.append("The time of settlement: fish enter at age 0 on 1 January.")
    if data.areas > 1 and (moves := words.whole("the number of movements", 0, 1000)):
        words.numbers("the movements", 1 + 6 * moves)
    designs = words.whole("the number of block designs", 0, 1000)
    blocks = [words.whole("the blocks in a design", 0, 1000) for _ in range(designs)]
    words.numbers("the years of the blocks", 2 * sum(blocks))
    if data.old:
        control.female_share = words.number("the share of females", 0, 1)
    else:
        words.numbers("the options for parameters that vary", 6)


def _mortality(words: Words, data: Data, control: Control) -> None:
    kind = words.whole("the type of natural mortality", 0, 6)
    if kind == 1:
        control.mortality_count = words.whole("the number of ages for M", 1, 200)
        words.numbers("the ages for M", control.mortality_count)
    elif kind in (2, 6):
        words.numbers("the reference ages for M", 1 if kind == 2 else 2)
        control.simplified.append(
            "Lorenzen's change in M with age. M is that of its reference age."
        )
    elif kind in (3, 4):
        control.mortality_count, rows = 0, control.patterns * abs(data.sexes)
        by_age = words.numbers("M at age", rows, data.max_age + 1)
        control.mortality_at_age = by_age[:: control.patterns]
    elif kind == 5:
        control.mortality_count = 6 if words.whole("the option for M", 1, 3) == 3 else 4
        control.linked_to_maturity = True


def _growth_and_maturity(words: Words, data: Data, control: Control) -> None:
    model = words.whole("the growth model", 1, 8)
    control.reference_ages = words.number("the first age", 0, 200), words.number("the second", 0)
    if not data.old:
        control.plus_decay, _ = words.numbers("the growth of the plus group", 2)
    if model != 1:
        control.unsupported.append(_GROWTH_MODELS.get(model, "a growth rate for each age"))
        control.growth_count = 6
    if model in (3, 4, 5):
        control.growth_count = 5 + words.whole("the number of ages for K", 0, 200)
        words.numbers("the ages for K", control.growth_count - 5)
    if words.number("the addition to the SD of length"):
        control.simplified.append("The constant that is added to the SD of length.")
    control.spread_pattern = words.whole("the pattern of CV", 0, 4)
    option = control.maturity_option = words.whole("the maturity option", 1, 6)
    if option in (3, 4, 6):
        count = len(data.edges) if option == 6 else data.max_age + 1
        control.maturity = words.numbers("the maturity", control.patterns, count, least=0)[0]
    if option == 5 and data.old:
        control.unsupported.append("empirical weights at age (wtatage.ss)")
    control.first_mature_age = words.number("the first mature age", 0, data.max_age)
    control.fecundity_option = words.whole("the fecundity option", 1, 5)
    if words.whole("the hermaphroditism option", -1, 1):
        words.numbers("the options for hermaphroditism", 2)
        control.unsupported.append("hermaphroditism")
    control.offsets = words.whole("the offset approach", 1, 3)
    if data.old:
        words.number("the method for parameters that vary")


def _parameters(words: Words, what: str, width: int) -> list[Parameter]:
    """The run of lines of this width that comes next."""
    found = []
    while len(words.peek()) >= width:
        found.append(Parameter.from_row(words.numbers(what, width)))
        words.drop_line()
    return found


def _recruitment(words: Words, data: Data, control: Control) -> None:
    while words.peek() and len(words.row()) != 10:  # the seasonal effects end the biology
        pass
    _parameters(words, "the seasonal parameters", _SHORT)
    control.recruitment_form = words.whole("the stock-recruit function", 1, 10)
    if not data.old:
        words.numbers("the options for recruitment", 2)
    control.recruitment = _parameters(words, "recruitment", _SHORT if data.old else _LONG)
    if len(control.recruitment) < 3:
        raise words.error("expected the parameters of recruitment. Check the lines above.")
    _parameters(words, "the changes in recruitment", _SHORT)
    if data.old:
        words.numbers("the link to the environment", 2)
    control.has_deviations = words.whole("the switch for deviations", 0, 4) > 0
    words.numbers("the years and phase of the deviations", 3)
    if words.whole("the switch for advanced options", 0, 1):
        *_, cycle, _, _, listed = words.numbers("the advanced options", 13).clip(0)
        words.numbers("the cycle and deviations", _LONG * int(cycle) + 2 * int(listed))


def read_control(path: Path, data: Data) -> Control:
    """Read the control file that goes with this data."""
    words, control = Words(path), Control()
    _structure(words, data, control)
    _mortality(words, data, control)
    _growth_and_maturity(words, data, control)
    control.biology = _parameters(words, "a parameter of biology", _LONG)
    needed = (control.mortality_count + control.growth_count + 2) * abs(data.sexes) + 4
    if len(control.biology) < needed:
        raise words.error(f"expected a parameter's {_LONG} numbers. Check the options above.")
    if not data.old and all(fleet.kind != 4 for fleet in data.fleets.values()):
        control.female_share = control.biology[-1].value
    del control.biology[needed:]
    _recruitment(words, data, control)
    words.numbers("the ballpark F", 2)
    control.fishing_method = words.whole("the method for F", 1, 4)
    control.most_fishing = words.number("the highest F", 1e-3, 100)
    control.rest = words.rows()
    if data.old:
        first = [row for row in control.rest if len(row) == _SHORT]
        fishing = sum(fleet.fishes for fleet in data.fleets.values())
        control.starts_fished = any(row[2] > 0 for row in first[:fishing])
    return control
