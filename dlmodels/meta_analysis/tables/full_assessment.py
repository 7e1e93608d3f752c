"""The estimates of a full assessment: `year, spawning_biomass[, status]`."""

import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.sources import TableSource

_LAYOUT = Layout(
    kind="assessment",
    spellings={
        "year": ("yr", "years"),
        "spawning_biomass": ("spawning_output", "ssb", "spawnbio", "biomass"),
        "status": ("depletion", "b_b0"),
    },
    required=("year", "spawning_biomass"),
)


def read_full_assessment(source: TableSource, year: int) -> tuple[dict[str, float], list[str]]:
    """`b0`, and `current_biomass` and `current_status` at the start of `year`; and notes."""
    table = read_table(source, _LAYOUT)
    years = table.years()
    table.refuse_repeats(pd.DataFrame({"year": years}), "Give each year once.")
    if year not in years:
        raise InputError(
            f"{table.source}: there is no row for {year}, the year after the last catch. Add it, "
            "or end the stock's catch in the assessment's last year."
        )
    last, first = years.index(year), years.index(min(years))
    needed = [last] if "status" in table.columns else [first, last]
    biomass = table.checked(
        "spawning_biomass", lambda value: value > 0, "Give it, above 0.", needed
    )
    if "status" in table.columns:
        remedy = "Give B/B0 as a fraction above 0: write 40% as 0.4."
        status = table.checked("status", lambda value: 0 < value <= 3, remedy, needed)[last]
    elif first == last:
        raise InputError(
            f"{table.source}: it does not show unfished biomass. Add a status column, or the "
            "first year of the fishery."
        )
    else:
        table.note(f"there is no status column, so the stock is taken as unfished in {min(years)}.")
        status = biomass[last] / biomass[first]
    values = {
        "b0": biomass[last] / status,
        "current_biomass": biomass[last],
        "current_status": status,
    }
    return {name: float(value) for name, value in values.items()}, table.notes
