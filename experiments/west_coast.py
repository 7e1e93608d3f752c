"""XSSS on a real west coast stock, by AIS and by NUTS, beside its full assessment."""

import argparse
import json
from typing import Any

import numpy as np
import pandas as pd

import dlmodels
from experiments.reference_data import reference_path


def _biology_at_age(given: dict[str, Any], sexes: list[str]) -> dict[str, Any]:
    female = given["female"]["at_age"]
    # One model has a single sex, and counts half of its fish as spawners.
    share = 0.5 if round(given["SB0_rebuilt_over_reported"]) == 2 else 1
    biology = {
        "sexes": len(sexes),
        "maturity": {"at_age": np.clip(female["maturity"], 0, 1)},
        "spawning_output_at_age": share * np.array(female["spawning_output_per_female"]),
    }
    for sex in sexes:
        at_age = given[sex]["at_age"]
        weights = {"at_age": at_age["weight_begin"], "mid_year": at_age["weight_mid"]}
        biology[sex] = {"weight": weights}
    return biology


def _biology_from_growth(given: dict[str, Any], sexes: list[str]) -> dict[str, Any]:
    """For the one assessment, canary's, whose vectors at age were not archived."""
    bins, fecundity = given["len_bins"], given["fecundity"]
    biology = {
        "max_age": given["max_age"],
        "reference_ages": [given["female"]["A1"], given["female"]["A2"]],
        "length_bins": {"first": bins[0], "last": bins[-1], "width": bins[1] - bins[0]},
        "maturity": {"at_length": given["maturity"]["at_length"]},
        "first_mature_age": given["maturity"]["first_mature_age"],
        "fecundity": {"form": "per_weight", "a": fecundity["a"], "b": fecundity["b"]},
    }
    for sex in sexes:
        keys = given[sex]
        biology[sex] = {
            "lengths": [keys["L1"], keys["L2"]],
            "growth_rate": keys["K"],
            "length_cv": [keys["cv1"], keys["cv2"]],
            "weight": {"a": keys["wa"], "b": keys["wb"]},
        }
    return biology


def read_stock(name: str) -> dlmodels.Stock:
    """The assessment's catch, indices and life history, with the priors of Cope et al. (2015)."""
    folder = reference_path("data", "west-coast", name)
    given = json.loads((folder / "life_history.json").read_text())
    sexes = ["female", "male"][: given["n_sexes"]]
    build = _biology_at_age if "at_age" in given["female"] else _biology_from_growth
    biology = build(given, sexes)
    # Canary females' M rises with age. A constant 0.08 gives the same unfished eggs per recruit.
    mortality = 0.08 if "M_young" in given["female"] else given["female"]["M"]
    priors = {
        "natural_mortality": {"mean": mortality},
        "natural_mortality_male": {"mean": given["male"]["M"]} if "male" in sexes else None,
        "steepness": {"mean": min(given["h"], 0.85), "sd": 0.1},
        "status": {"mean": 0.4, "sd": 0.2, "year": 2000},
        "extra_sd": {"dist": "uniform", "lower": 0.01, "upper": 1},
    }
    return dlmodels.Stock(
        folder / "catch.csv",
        folder / "indices.csv",
        name=name,
        units="t",
        biology=biology,
        priors=priors,
        advice={"spr_target": given["spr_target"]},
    )


def main() -> None:
    """Print each sampler's means of the logs, and how many standard errors they differ by."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("stock", nargs="?", default="cabezon_sca_2019")
    stock = read_stock(parser.parse_args().stock)
    results = {sampler: dlmodels.assess(stock, sampler=sampler) for sampler in ("ais", "nuts")}
    names = ["ofl", "b0", "current_status", *results["ais"].summary["priors"]]
    table, variance, means = pd.DataFrame(), 0.0, []
    for sampler, result in results.items():
        diagnostics, draws = result.summary["diagnostics"], result.draws()[names]
        print(f"{sampler}: converged {diagnostics['converged']}, ESS {diagnostics['min_ess']:,.0f}")
        print(*result.summary["warnings"], sep="\n")
        for level in (0.025, 0.5, 0.975):
            table[f"{sampler} {level:.1%}"] = draws.quantile(level)
        variance += np.log(draws).var() / diagnostics["min_ess"]
        means.append(np.log(draws).mean())
    table["difference in SEs"] = (means[0] - means[1]) / np.sqrt(variance)
    print(table.to_string(float_format="{:.4g}".format))
    full = pd.read_csv(reference_path("data", "west-coast", stock.name, "reference.csv"))
    print("The full assessment:", full.query("era == 'terminal'").to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()
