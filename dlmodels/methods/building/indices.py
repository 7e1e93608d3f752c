"""From a stock's indices and their settings to priors and arrays."""

import math

import numpy as np
import pandas as pd

from dlmodels.base.errors import year_ranges
from dlmodels.observations.index import Index
from dlmodels.priors.distributions import Fixed, LogNormal, Prior
from dlmodels.settings.resolver import Resolver

# Observations are padded to a multiple of this, so that stocks share compiled code.
_OBSERVATION_BUCKET = 48


def integrates_out(name: str, prior: Prior) -> bool:
    """Whether this is a q whose prior is conjugate, so that it needs no sampling."""
    uncut = isinstance(prior, LogNormal) and prior.lower == 0 and math.isinf(prior.upper)
    return name.startswith("q[") and uncut


def build_observations(resolver: Resolver) -> tuple[dict[str, Prior], Index]:
    """The priors `extra_sd[NAME]` and any `q[NAME]`, and the observations."""
    stock, table = resolver.stock, resolver.stock.table_to_fit("indices")
    if table is None:
        raise stock.error(
            "indices",
            f'{resolver.method} fits abundance indices. Add indices = "indices.csv" at the top, '
            "or choose a method that uses catch alone.",
        )
    priors: dict[str, Prior] = {}
    names = tuple(table["index"].unique())
    normal_priors = np.zeros((len(names), 2))
    shared = None
    for position, name in enumerate(names):
        rows = table[table["index"] == name]
        _check_years(resolver, name, rows)
        if resolver.given("index", name, "extra_sd") is not None:
            extra_sd = resolver.prior("index", name, "extra_sd")
        else:
            extra_sd = shared = shared or resolver.prior("priors", "extra_sd", default=0.0)
        priors[f"extra_sd[{name}]"] = extra_sd
        exact = set(rows["year"][rows["log_se"] == 0])
        if extra_sd == Fixed(0.0) and exact:
            raise stock.error(
                "priors.extra_sd",
                f"index '{name}' has no error in {year_ranges(exact)}. Give it a log_se or cv, "
                "or estimate one: under [priors] add "
                'extra_sd = { dist = "uniform", lower = 0.01, upper = 1 }.',
            )
        if resolver.given("index", name, "q") is not None:
            q = priors[f"q[{name}]"] = resolver.prior("index", name, "q")
            if isinstance(q, LogNormal) and integrates_out(f"q[{name}]", q):
                normal_priors[position] = math.log(q.median), q.log_sd
        elif len(rows) == 1:
            resolver.warnings.append(
                f"Index '{name}' has one observation and no prior on q, so it says nothing. If it "
                f'measures absolute biomass, give q a prior under [index."{name}"].'
            )

    def padded(values: pd.Series, filler: float = 0) -> np.ndarray:
        padding = -len(values) % _OBSERVATION_BUCKET
        return np.pad(values.to_numpy(), (0, padding), constant_values=filler)

    return priors, Index(
        row=padded(table["year"] - stock.catch_by_fleet.index[0]),
        fraction=padded((table["month"] - 1) / 12),
        log_value=padded(np.log(table["value"])),
        log_se=padded(table["log_se"], 1),
        membership=np.stack([padded(table["index"] == name) for name in names]).astype(float),
        flat_q=np.array([f"q[{name}]" not in priors for name in names]),
        log_q_mean=normal_priors[:, 0],
        log_q_sd=normal_priors[:, 1],
        added_to_se=np.bool_(resolver.given("model", "extra_sd_added_to") == "se"),
        names=names,
    )


def _check_years(resolver: Resolver, name: str, rows: pd.DataFrame) -> None:
    stock = resolver.stock
    first = int(stock.catch_by_fleet.index[0])
    early = rows["year"][rows["year"] < first]
    late = rows["year"][rows["year"] + (rows["month"] - 1) / 12 > stock.advice_year]
    if len(early):
        raise stock.error(
            "indices",
            f"index '{name}' has values in {year_ranges(set(early))}, before the first catch in "
            f"{first}. Extend the catch back, with 0 if nothing was caught, or remove those rows.",
        )
    if len(late):
        raise stock.error(
            "indices",
            f"index '{name}' has values in {year_ranges(set(late))}, after the start of "
            f"{stock.advice_year}, where the catch ends. Extend the catch, or remove those rows.",
        )
