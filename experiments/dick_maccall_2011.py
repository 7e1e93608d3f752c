"""Dick & MacCall (2011) again: 31 stocks at nine status levels, for Table 3 and Figs. 7-11."""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import dlmodels
from experiments.reference_data import dick_maccall_stocks

LEVELS = [level / 10 for level in range(1, 10)]
QUANTITIES = {"msy": "MSY", "ofl": "OFL", "b0": "K"}


def run(draws: int) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A row for each stock and level, and the draws at status 0.4 over the assessment's values."""
    rows, relative = [], {}
    for printed, stock in dick_maccall_stocks():
        for level in LEVELS:
            model = dlmodels.Model(stock.replace(priors={"status": {"mean": level}}))
            result = model.run(model.draw_priors(draws))
            kept = result.code == dlmodels.DrawCode.KEPT
            ratios = pd.DataFrame(
                {
                    new: result.quantities[old][kept] / printed[new]
                    for old, new in QUANTITIES.items()
                }
            )
            if level == 0.4:
                relative[stock.name] = ratios
            threshold = 0.125 if printed["group"] == "Flatfish" else 0.25
            rows.append(
                {
                    "stock": stock.name,
                    "status": level,
                    "same_vintage": printed["same_vintage"],
                    "overfished": printed["depletion"] < threshold,
                    "rejected": 100 * (1 - kept.mean()),
                    "paper_rejected": 100 * printed.get(f"paper_reject_{level}", np.nan),
                }
                | {f"paper_{name}": printed[name] for name in ratios}
                | {name: ratios[name].median() * printed[name] for name in ratios}
                | {f"relative_{name}": ratios[name].median() for name in ratios}
            )
    return pd.DataFrame(rows), relative


def print_tables(table: pd.DataFrame) -> None:
    """Table 3, and the figures' content as numbers."""
    printed = table.dropna(subset="paper_rejected")
    cells = [f"{a:.0f} ({b:.0f})" for a, b in printed[["rejected", "paper_rejected"]].to_numpy()]
    print("Table 3: percent rejected (the paper's in brackets)")
    wide = printed.assign(cell=cells).pivot(index="stock", columns="status", values="cell")
    print(wide.to_string())
    same = printed[printed["same_vintage"]]
    close = (same["rejected"] - same["paper_rejected"]).abs() <= 3
    print(
        f"\nOf {same['stock'].nunique()} stocks with catch of the paper's vintage, within 3 points:"
    )
    print(close.groupby(same["status"]).sum().to_string())
    high = table[table["status"] >= 0.6].groupby("stock")["rejected"].max()
    print("\nOver 0.5% rejected at status 0.6 or more (the paper: only LSKT, under 3%):")
    print(high[high > 0.5].round(1).to_string())
    usual = table[table["status"] == 0.4].set_index("stock")
    print("\nFigs. 7-9: medians at status 0.4, and the assessments' values")
    columns = [f"{kind}{name}" for name in QUANTITIES.values() for kind in ("", "paper_")]
    print(usual[columns].round().astype(int).to_string())
    ratios = usual.filter(like="relative_")
    print("\nStocks between half and double the assessment (the paper: most, for MSY and K):")
    print(((ratios > 0.5) & (ratios < 2)).sum().to_string())
    print("\nFig. 11: median absolute relative error (the paper: least at low status)")
    errors = (table.filter(like="relative_") - 1).abs()
    print(errors.groupby(table["status"]).median().round(2).to_string())


def save_figures(table: pd.DataFrame, relative: dict[str, pd.DataFrame], folder: Path) -> None:
    """Figs. 7 to 11."""
    overfished = table.groupby("stock", sort=False)["overfished"].first()
    composite, errors = Figure(layout="constrained"), Figure((10, 3.5), layout="constrained")
    density = composite.subplots()
    panels = errors.subplots(1, 3)
    for number, name, panel in zip((7, 8, 9), QUANTITIES.values(), panels, strict=True):
        figure = Figure((10, 4.5), layout="constrained")
        axes = figure.subplots()
        draws = [ratios[name] for ratios in relative.values()]
        boxes = axes.boxplot(draws, tick_labels=list(relative), showfliers=False, patch_artist=True)
        for box, shaded in zip(boxes["boxes"], overfished, strict=True):
            box.set_facecolor("silver" if shaded else "white")
        axes.axhline(1, color="black", linestyle="--")
        axes.set(yscale="log", ylabel=f"{name} over the assessment's", title="Grey: overfished")
        axes.tick_params(axis="x", rotation=90)
        figure.savefig(folder / f"figure_{number}.png")
        edges = np.linspace(0, 4, 81)
        shares = np.mean([np.histogram(d, edges)[0] / len(d) for d in draws], axis=0)
        density.stairs(shares / np.diff(edges), edges, label=name)
        error = (table[f"relative_{name}"] - 1).abs()
        shown = LEVELS[:-1]
        panel.boxplot(
            [error[table["status"] == s] for s in shown], tick_labels=list(map(str, shown))
        )
        panel.set(title=name, xlabel="Mean status", ylabel="Absolute relative error", yscale="log")
    density.set(xlabel="DB-SRA over the assessment", ylabel="Density")
    density.legend()
    composite.savefig(folder / "figure_10.png")
    errors.savefig(folder / "figure_11.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10_000)
    parser.add_argument("--out", type=Path, default=Path("results/dick-maccall-2011"))
    arguments = parser.parse_args()
    start = time.perf_counter()
    table, relative = run(arguments.draws)
    elapsed = time.perf_counter() - start
    print_tables(table)
    arguments.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(arguments.out / "stocks.csv", index=False)
    save_figures(table, relative, arguments.out)
    print(f"\n{len(table)} runs took {elapsed:.0f} s. Figures and table: {arguments.out}")
