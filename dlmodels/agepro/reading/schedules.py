"""The sections of an AGEPRO file that give weights, M and the other values by age."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from dlmodels.agepro.reading.lines import Lines
from dlmodels.agepro.scenario import LognormalSchedule, SampledSchedule, Schedule
from dlmodels.base.lognormal import log_sd_of_cv

WEIGHTS = {
    "january": "STOCK_WEIGHT",
    "spawning": "SSB_WEIGHT",
    "mean": "MEAN_WEIGHT",
    "catch": "CATCH_WEIGHT",
}
# AGEPRO draws again until a value is within its bound. Beyond this many SDs it hardly gets there.
_FURTHEST_OVER_BOUND = 3


class Sizes(NamedTuple):
    """The content of [GENERAL]."""

    years: Int[np.ndarray, " year"]
    ages: Int[np.ndarray, " age"]
    repeats: int
    fleets: int
    models: int
    has_discards: bool


def _sampled(lines: Lines, shape: tuple[int, int], most: float, yearly: bool) -> SampledSchedule:
    rows = lines.named_file("draws", f"agepro-{lines.title.strip('[]').lower()}.txt")
    what = "a draw by fleet and age" if shape[0] > 1 else "a draw by age"
    draws = [rows.numbers(shape[0] * shape[1], what, -np.inf) for _ in range(rows.unread() or 1)]
    values = np.reshape(draws, (-1, *shape))
    if outside := np.sum((values < 0) | (values > most)):
        rows.warn(f"{outside:,} values are outside 0 to {most:g}, and are cut back as in AGEPRO.")
    rows.finish()
    return SampledSchedule(values.clip(0, most), yearly)


def _check_bound(lines: Lines, mean: np.ndarray, cv: np.ndarray, most: float) -> None:
    if mean.max() <= most:
        return
    remedy = (
        " A larger limit goes in [BOUNDS]."
        if "WEIGHT" in lines.title or "MORT" in lines.title
        else ""
    )
    hopeless = mean > most * np.exp(_FURTHEST_OVER_BOUND * log_sd_of_cv(cv))
    if hopeless.any():
        raise lines.error(
            f"{mean[hopeless][0]:g} is impossible for the means above. Give 0 to {most:g}.{remedy}"
        )
    lines.warn(
        f"a mean of {mean.max():g} is over the bound of {most:g}. As in AGEPRO, every draw is "
        f"under the bound.{remedy}"
    )


def _schedule(
    lines: Lines, sizes: Sizes, fleets: int, most: float, earlier: list[Schedule]
) -> Schedule:
    """`earlier` are the weights that this one may reuse."""
    source, yearly = lines.wholes(2, "the source and time-varying flags", -4)
    ages = len(sizes.ages)
    if source > 0:
        # Selectivity from a file is only rescaled, and never cut off.
        most = np.inf if lines.title == "[FISHERY]" else most
        return _sampled(lines, (fleets, ages), most, bool(yearly))
    if source < 0:
        if -source > len(earlier):
            raise lines.error(f"source flag {source} does not apply here. Use 0.")
        return earlier[-source - 1]
    years = len(sizes.years) if yearly else 1
    mean = lines.table(fleets * years, ages, "the means by age").reshape(fleets, years, ages)
    mean = np.broadcast_to(mean.swapaxes(0, 1), (len(sizes.years), fleets, ages))
    cv = lines.table(fleets, ages, "the CVs by age", 10)
    _check_bound(lines, mean, cv, most)
    return LognormalSchedule(mean, cv, most, bool(yearly))


def _values(schedule: Schedule) -> np.ndarray:
    return schedule.values if isinstance(schedule, SampledSchedule) else schedule.mean


def _discards(
    sections: dict[str, Lines], sizes: Sizes, most: float, weights: list[Schedule]
) -> dict[str, Schedule]:
    if not sizes.has_discards:
        if "DISC_WEIGHT" in sections:
            sections["DISC_WEIGHT"].drop_rest()
        rows = sections["DISCARD"].drop_rest()[1:] if "DISCARD" in sections else []
        if "".join(rows).strip("0. \t"):
            sections["DISCARD"].warn("it is not used, since the discard flag in [GENERAL] is 0.")
        return {}
    share = _schedule(sections["DISCARD"], sizes, sizes.fleets, 1, [])
    if np.ptp(_values(share), axis=1).any():
        sections["DISCARD"].warn(
            "each fleet discards its own share here. AGEPRO gives every fleet the mean share of "
            "all, weighted by F, so its landings and discards by fleet will differ."
        )
    weight = _schedule(sections["DISC_WEIGHT"], sizes, sizes.fleets, most, weights)
    return {"discarded": share, "discard": weight}


def read_schedules(sections: dict[str, Lines], sizes: Sizes) -> dict[str, Schedule]:
    """By the names that `Scenario.schedules` has."""
    bounds = sections.get("BOUNDS")
    weight, mortality = bounds.numbers(2, "the greatest weight and M") if bounds else (10, 1)
    found: dict[str, Schedule] = {}
    for name, title in WEIGHTS.items():
        fleets = sizes.fleets if name == "catch" else 1
        found[name] = _schedule(sections[title], sizes, fleets, weight, list(found.values()))
    discards = _discards(sections, sizes, weight, list(found.values()))
    found["mortality"] = _schedule(sections["NATMORT"], sizes, 1, mortality, [])
    if not _values(found["mortality"]).all():
        raise sections["NATMORT"].error("an M above is 0. Give every age an M above 0.")
    found["maturity"] = _schedule(sections["MATURITY"], sizes, 1, 1, [])
    found["selectivity"] = _schedule(sections["FISHERY"], sizes, sizes.fleets, 1, [])
    if not _values(found["selectivity"]).any(axis=-1).all():
        raise sections["FISHERY"].error("a row above selects no age. Give one above 0.")
    return found | discards
