"""Status priors against 24 west coast assessments: sections 2.3-2.4 of Cope et al. (2015).

Each stock is saved as it finishes, and one that is already in the output folder is not run again.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import dlmodels
import inference
from experiments.reference_data import reference_path
from experiments.west_coast import read_stock

# The row of the paper's Table 1, by the first word of an assessment's folder.
SPECIES = {
    "blackgill": "Blackgill rockfish",
    "bocaccio": "Bocaccio",
    "cabezon": "Cabezon",
    "canary": "Canary rockfish",
    "dover": "Dover sole",
    "lingcod": "Lingcod",
    "petrale": "Petrale sole",
    "pop": "Pacific ocean perch",
    "sablefish": "Sablefish",
    "shortspine": "Shortspine thornyhead",
    "widow": "Widow rockfish",
    "yelloweye": "Yelloweye rockfish",
}
QUANTITIES = {"b0": "SB0", "current_biomass": "Final SB", "current_status": "Status"}
RUNS = [("sss", "40"), ("sss", "V"), ("xsss", "40"), ("xsss", "V")]
RETRY = inference.SMC(draws=4000, most_moves=150)
COLOURS = ["#c9dfee", "#0072b2", "#f6d6bf", "#d55e00"]
BOX = {"q025": "whislo", "q25": "q1", "median": "med", "q75": "q3", "q975": "whishi"}


def compare(name: str, priors: dict[str, Any], folder: Path, **options: Any) -> pd.DataFrame:
    """One stock's errors, from `folder` if they are there. Any failed run is printed."""
    if not folder.exists():
        # Pope's equation takes a third of the time, and the full models' F is seldom high.
        stock = read_stock(name).replace(model={"catch_equation": "pope"})
        full = reference_path("data", "west-coast", name, "reference.csv")
        dlmodels.compare_with_full(stock, full, priors, **options).save(folder)
        jax.clear_caches()  # each stock has programs of its own, which would fill the memory
    for run in json.loads((folder / "summary.json").read_text())["runs"]:
        label = f"{name}, {run['method']} {run['prior']}" + " by SMC" * bool(options)
        if not run["converged"]:
            print(f"{label}: FAILED. {run['warnings'][0]}", flush=True)
        elif run["method"] == "sss" and run["rejected_fraction"] > 0.5:
            print(f"{label}: the catch rules out {run['rejected_fraction']:.0%} of the prior.")
    return pd.read_csv(folder / "relative_errors.csv", dtype={"prior": str})


def run_stock(name: str, prior: pd.Series | None, out: Path) -> pd.DataFrame:
    """Compare one stock, with its species' leave-one-out `prior` if it has one.

    A fit by AIS that fails its checks is done again by SMC.
    """
    priors, vulnerability, group = {"40": {"dist": "beta", "mean": 0.4, "sd": 0.2}}, np.nan, "other"
    if prior is not None:
        priors["V"] = {"dist": "beta", "mean": prior["mean"], "sd": prior["sd"]}
        vulnerability = prior["vulnerability"]
        group = "high" if vulnerability > 2 else "low"
    errors = compare(name, priors, out / name)
    if failed := {label: priors[label] for label in errors.loc[~errors["converged"], "prior"]}:
        again = compare(name, failed, out / name / "smc", methods=["xsss"], sampler=RETRY)
        errors = pd.concat([errors[errors["converged"]], again])
    return errors.assign(stock=name, vulnerability=vulnerability, group=group)


def draw_boxes(errors: pd.DataFrame, path: Path) -> None:
    """Fig. 4 or 5: a panel for each stock, and in it the four runs for each quantity."""
    stocks = errors.sort_values("vulnerability", ascending=False)["stock"].unique()
    rows = -(-len(stocks) // 3)
    figure = Figure(figsize=(12, 2.8 * rows + 0.4), layout="constrained")
    legend = {}
    for position, stock in enumerate(stocks, start=1):
        axes = figure.add_subplot(rows, 3, position, title=stock, ylabel="Relative error")
        axes.axhline(0, color="grey", linewidth=0.8)
        for _, row in errors[errors["stock"] == stock].iterrows():
            run = RUNS.index((row["method"], row["prior"]))
            drawn = axes.bxp(
                [row.rename(BOX).to_dict()],
                [5 * list(QUANTITIES).index(row["quantity"]) + run],
                widths=0.8,
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": COLOURS[run], "hatch": "" if row["converged"] else "xx"},
                medianprops={"color": "black"},
            )
            legend[f"{row['method'].upper()} {row['prior']}"] = drawn["boxes"][0]
        axes.set_xticks([1.5, 6.5, 11.5], QUANTITIES.values())
        axes.set_ylim(-1, min(axes.get_ylim()[1], 4))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def report(errors: pd.DataFrame) -> None:
    """Print the medians over stocks, and the paper's claims as counts of stocks."""
    errors = errors[errors["converged"]]
    errors = errors.assign(
        absolute=errors["median"].abs(),
        spread=errors["q75"] - errors["q25"],
        covered=(errors["q025"] <= 0) & (errors["q975"] >= 0),
    )
    both = errors[errors["group"] != "other"]
    groups = pd.concat([errors, both.assign(group="table 1"), errors.assign(group="all")])
    groups = groups.query("group != 'all' or prior == '40'").groupby(
        ["group", "quantity", "method", "prior"]
    )
    table = groups[["median", "absolute", "spread"]].median()
    print(table.assign(covered=groups["covered"].sum(), of=groups.size()).round(2).to_string())
    for rows, factor, new, old in ((both, "prior", "V", "40"), (errors, "method", "xsss", "sss")):
        others = ["group", "quantity", "method" if factor == "prior" else "prior"]
        wide = rows.pivot(index=[*others, "stock"], columns=factor).dropna(
            subset=[("median", new), ("median", old)]
        )
        wins = pd.DataFrame(
            {name: wide[name, new] < wide[name, old] for name in ("absolute", "median", "spread")}
        )
        wins["closer or lower"] = wins["absolute"] | wins["median"]
        counts = wins.groupby(others).sum().assign(of=wins.groupby(others).size())
        print(f"\nStocks for which {new} gives less than {old}:", counts.to_string(), sep="\n")


def main() -> None:
    """Run the stocks, print the tables, and draw Figs. 4-5."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/cope-2015"))
    out = parser.parse_args().out
    priors = dlmodels.status_prior().tables["leave_one_out"].set_index("stock")
    tables = []
    for path in sorted(reference_path("data", "west-coast").glob("*/life_history.json")):
        name = path.parent.name
        species = SPECIES.get(name.split("_")[0])
        tables.append(run_stock(name, None if species is None else priors.loc[species], out))
    errors = pd.concat(tables, ignore_index=True)
    errors.to_csv(out / "relative_errors.csv", index=False)
    report(errors)
    print("\nWith one assessment, the first by name, for each species:")
    species = errors["stock"].str.split("_").str[0]
    report(errors[errors["stock"] == errors.groupby(species)["stock"].transform("first")])
    for group, name in {"high": "figure-4", "low": "figure-5", "other": "other-stocks"}.items():
        draw_boxes(errors[errors["group"] == group], out / f"{name}.png")


if __name__ == "__main__":
    main()
