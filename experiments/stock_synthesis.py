"""XSSS with fixed parameters beside five runs of Stock Synthesis 3.30.18."""

import gzip
import json
import math
from typing import Any

import numpy as np
import pandas as pd

import dlmodels
from experiments.reference_data import reference_path

RUNS = (
    "rockfish_hybrid",
    "flatfish_hybrid",
    "flatfish_pope",
    "flatfish_shepherd",
    "rockfish_two_fleets",
)


def _read(run: str, name: str) -> Any:
    path = reference_path("reference", "stock-synthesis", run, name)
    return pd.read_csv(path) if name.endswith(".csv") else json.loads(path.read_text())


def _spr_fishing(run: str) -> float:
    """F at the SPR target. The summary has only an exploitation rate, so it is from the report."""
    with gzip.open(reference_path("reference", "stock-synthesis", run, "Report.sso.gz")) as report:
        lines = report.read().decode().split("SPRloop")[1].splitlines()
    return next(float(line.split()[3]) for line in lines if line.startswith("4 "))


def _selectivity(fleet: dict[str, Any]) -> dict[str, Any]:
    if fleet["type"] == "double_normal":
        return {"double_normal": fleet["p"]}
    return {"length50": fleet["p"][0], "length95": sum(fleet["p"])}


def _biology(given: dict[str, Any]) -> dict[str, Any]:
    bins = given["len_bins"]
    form = {1: "per_weight", 2: "length_power"}[given["fec_option"]]
    sexes = {
        sex: {
            "lengths": [given[sex]["L1"], given[sex]["L2"]],
            "growth_rate": given[sex]["K"],
            "length_cv": [given[sex]["cv1"], given[sex]["cv2"]],
            "weight": {"a": given[sex]["wa"], "b": given[sex]["wb"]},
        }
        for sex in ("female", "male")
    }
    return sexes | {
        "max_age": given["max_age"],
        "length_bins": {"first": bins[0], "last": bins[-1], "width": bins[1] - bins[0]},
        "reference_ages": [given["A1"], given["A2"]],
        "plus_group_decay": "ss3.24" if given["plus_decay"] == -999 else given["plus_decay"],
        "maturity": {"length50": given["L50"], "slope": given["slope"]},
        "first_mature_age": given["first_mature_age"],
        "fecundity": {"form": form, "a": given["fec"][0], "b": given["fec"][1]},
    }


def stock_of(run: str) -> dlmodels.Stock:
    """The run as a stock, with the options that reproduce Stock Synthesis's conventions."""
    given = _read(run, "inputs.json")
    years, index = range(given["start_year"], given["end_year"] + 1), dict(given["index"])
    fleets = [f"fleet{number + 1}" for number in range(len(given["catch"]))]
    catch = pd.DataFrame(dict(zip(fleets, given["catch"], strict=True)) | {"year": years})
    extra_sd = index.pop("extra_sd") or 0
    return dlmodels.Stock(
        catch.melt("year", var_name="fleet", value_name="catch"),
        pd.DataFrame(index).assign(index="survey"),
        name=run,
        biology=_biology(given),
        priors={
            "natural_mortality": given["female"]["M"],
            "natural_mortality_male": given["male"]["M"],
            "steepness": given["h"],
            "status": {"value": given["depletion"], "year": given["depletion_year"]},
            "extra_sd": extra_sd,
        },
        model={
            "catch_equation": "pope" if given["F_method"] == 1 else "baranov",
            "recruitment": given["sr"],
            "shepherd_shape": given.get("c"),
            "spawning_offset": 0.1,
            "extra_sd_added_to": "se",
        },
        fleet={
            name: {"selectivity": _selectivity(fleet)}
            for name, fleet in zip(fleets, given["selectivity"], strict=True)
        },
        index={"survey": {"selectivity": "fleet1"}},
        advice={
            "spr_target": given["spr_target"],
            "control_rule": f"{100 * given['rule_top']:g}-{100 * given['rule_bottom']:g}",
            "buffer": given["buffer"],
            "rule_applies_to": "fishing",
            "buffer_applies_to": "fishing" if given["rule"] == 1 else "catch",
            "projection_years": given["n_forecast"],
        },
    )


def comparisons(run: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Our value and Stock Synthesis's, for each output of the assessment."""
    stock = stock_of(run)
    model = dlmodels.Model(stock, "xsss")
    ours = model.run(model.draw_priors(1))
    summary, series = _read(run, "summary.json"), _read(run, "timeseries.csv").set_index("year")
    past, fit = (
        series.loc[: stock.advice_year],
        _read(run, "index_fit.csv").query("Fleet_name == 'Survey'"),
    )
    numbers = _read(run, "numbers_at_age.csv").query(f"Yr == {stock.advice_year}").iloc[:, 2:]
    expected = np.exp(ours.index_fit["log_q_mean"][0]) * ours.index_fit["abundance"][0]
    sd = fit["SE"].to_numpy()
    # Stock Synthesis profiles q out and drops the constants, where we integrate over it.
    constants = (len(sd) - 1) * math.log(2 * math.pi) + math.log(np.sum(sd**-2))
    fishing = past.filter(regex="^(F|Hrate)_fleet").sum(axis=1)[:-1]
    pairs = {
        "R0": (ours.quantities["r0"], math.exp(summary["lnR0"])),
        "numbers at age": (ours.state["numbers"][0], numbers),
        "spawning output": (
            ours.series["status"][0] * ours.quantities["b0"],
            past["spawning_output"],
        ),
        "total biomass": (ours.series["total_biomass"][0], past["total_biomass"]),
        "recruits": (ours.series["recruits"][0], past["recruits"]),
        "F": (ours.series["fishing"][0, :-1], fishing),
        "index fit": (expected, fit["Exp"]),
        "index likelihood": (
            np.exp(ours.index_fit["log_likelihood"][0] + constants / 2),
            np.exp(-fit["Like+log(s)"].sum()),
        ),
        "F at the SPR target": (ours.quantities["spr_fishing"], _spr_fishing(run)),
        "catch at the SPR target": (ours.quantities["spr_yield"], summary["Dead_Catch_SPR"]),
        "output at the SPR target": (ours.quantities["spr_biomass"], summary["SSB_SPR"]),
        "MSY": (ours.quantities["msy"], summary["Dead_Catch_MSY"]),
        "output at MSY": (ours.quantities["bmsy"], summary["SSB_MSY"]),
        "OFL": (ours.quantities["ofl"], past["OFL"].iloc[-1]),
    }
    return {name: (np.ravel(a), np.ravel(b)) for name, (a, b) in pairs.items()}


def forecast_comparisons(run: str, ours: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The same for a table of advice, in the years under the control rule."""
    theirs = _read(run, "timeseries.csv").query("era == 'FORE'")
    return {
        "forecast OFL": (ours["ofl"].to_numpy(), theirs["OFL"].to_numpy()),
        "forecast output": (ours["biomass"].to_numpy(), theirs["spawning_output"].to_numpy()),
        "forecast catch": (ours["acl"].to_numpy(), theirs["forecast_catch"].to_numpy()),
    }


def main() -> None:
    """Print the largest relative difference in each output."""
    table = {}
    for run in RUNS:
        advice = dlmodels.assess(stock_of(run), "sss", draws=2).advice()
        pairs = comparisons(run) | forecast_comparisons(run, advice)
        table[run] = {name: np.max(np.abs(a / b - 1)) for name, (a, b) in pairs.items()}
    print(pd.DataFrame(table).to_string(float_format="{:.1e}".format))


if __name__ == "__main__":
    main()
