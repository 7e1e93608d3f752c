"""Every sampler on real and simulated stocks, by XDB-SRA and XSSS, against long reference runs.

Finished cases are kept in the output folder, so a stopped run resumes.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import dlmodels
import inference
from experiments import real_indices
from experiments.calibration import rank_pvalues, ranks_of, simulated_fits
from experiments.reference_data import reference_path
from experiments.timing import machine

TITLES = {"xdbsra": "XDB-SRA", "xsss": "XSSS"}
RUNS = {"xdbsra": 5, "xsss": 3}
SIMULATIONS = {"xdbsra": 100, "xsss": 40}
TRUTH = {"natural_mortality": 0.2, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.25, "steepness": 0.8}


def samplers(method: str) -> dict[str, inference.Sampler]:
    """Each at its default settings. The published AIS has the paper's sizes for the method."""
    sizes = (1200, 700, 1200) if method == "xsss" else ()
    return {
        "SIR": inference.SIR(),
        "AIS, published": inference.AIS.published(*sizes),
        "AIS": inference.AIS(),
        "SMC": inference.SMC(),
        "NUTS": inference.NUTS(),
        "Laplace": inference.Laplace(),
    }


def simulated(method: str, log_se: float, count: int) -> dlmodels.Stock:
    """The flatfish example, with `count` surveys simulated from the method's own dynamics."""
    flatfish = dlmodels.example("flatfish").replace(biology={"age_at_maturity": 5})
    design = pd.concat(
        flatfish.indices.assign(index=f"survey {number + 1}", log_se=log_se)[number % 2 :: 2]
        if count > 1
        else flatfish.indices.assign(log_se=log_se)
        for number in range(count)
    )
    model = dlmodels.Model(flatfish.replace(indices=design), method)
    truth = {name: TRUTH.get(name, 0.3) for name in model.draw_priors(1)}
    table = model.stock.indices
    error = np.random.default_rng(0).lognormal(0, np.hypot(log_se, log_se / 2), len(table))
    abundance = model.run(truth).index_fit["abundance"][0]
    return model.stock.replace(indices=table.assign(value=abundance * error))


def cases() -> Iterator[tuple[str, str, dlmodels.Stock]]:
    """The method, a label and the stock. All but cowcod estimate an extra SD for each index."""
    china = next(stock for stock in real_indices.stocks() if stock.name == "CHINA_S_2015")
    cowcod = dlmodels.read_stock(reference_path("reference", "cowcod_2007", "stock.toml"))
    hake = dlmodels.example("hake").replace(model={"catch_equation": "pope"})
    yield "xdbsra", "Cowcod", cowcod
    yield "xdbsra", "China rockfish", china
    for method in TITLES:
        yield method, "Hake", hake
        yield method, "Weak", simulated(method, 0.8, 1)
        yield method, "Strong", simulated(method, 0.03, 1)
        yield method, "Eight indices", simulated(method, 0.2, 8)


def compare(out: Path) -> pd.DataFrame:
    """A row for each case and sampler."""
    tables = []
    for method, label, stock in cases():
        path = out / f"{method}-{label.lower().replace(' ', '-')}.csv"
        if not path.exists():
            jax.clear_caches()  # Linux limits the memory maps that compiled programs take
            found = dlmodels.compare_samplers(
                stock, method, samplers=samplers(method), runs=RUNS[method]
            )
            found.tables["samplers"].to_csv(path, index=False)
            print(
                method,
                label,
                found.summary["reference"]["effective_draws"],
                *found.summary["warnings"],
                flush=True,
            )
        tables.append(pd.read_csv(path).assign(method=TITLES[method], case=label))
    return pd.concat(tables, ignore_index=True)


def calibrate(out: Path) -> pd.DataFrame:
    """Simulation-based calibration on the weak design with a log SE of 0.2.

    To keep it short each fit has 2,000 draws, and NUTS runs short chains, on XDB-SRA alone.
    """
    tables = []
    for method, count in SIMULATIONS.items():
        chosen = {name: replace(one, draws=2000) for name, one in samplers(method).items()}
        chosen["NUTS"] = inference.NUTS(draws=1000, chains=2, warmup=200)
        for name, sampler in chosen.items():
            path = out / f"ranks-{method}-{name.lower().replace(', ', '-')}.csv"
            if (method, name) == ("xsss", "NUTS"):
                continue
            if not path.exists():
                jax.clear_caches()
                fits = simulated_fits(simulated(method, 0.2, 1), count, sampler, method)
                failed = sum(not fit.converged for fit in fits)
                ranks_of(fits).assign(failed=failed).to_csv(path, index=False)
            ranks = pd.read_csv(path)
            row = {"method": TITLES[method], "sampler": name, "failed": ranks.pop("failed")[0]}
            row["inside_95"] = ((ranks - 0.5).abs() <= 0.475).to_numpy().mean()
            tables.append(row | {"least_p": rank_pvalues(ranks).min()})
    return pd.DataFrame(tables)


def plot(table: pd.DataFrame, path: Path) -> None:
    """Speed, efficiency and error in each case. A hollow marker has a failed run."""
    shown = {
        "per_second": "Effective draws a second",
        "per_evaluation": "Effective draws an evaluation",
        "error": "Largest error in a probability",
    }
    labels = table["method"] + ", " + table["case"]
    rows = pd.Series(pd.factorize(labels)[0])
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = figure.subplots(1, len(shown), sharey=True)
    for axes, (column, title) in zip(panels, shown.items(), strict=True):
        for number, (name, own) in enumerate(table.groupby("sampler", sort=False)):
            style = {"marker": "osD^vP"[number], "edgecolors": f"C{number}"}
            faces = np.where(own["failed"] > 0, "none", f"C{number}")
            axes.scatter(own[column], rows[own.index], c=faces, label=name, **style)
        axes.set(xscale="log", title=title)
        axes.grid(axis="y", alpha=0.3)
    panels[0].set_yticks(range(rows.max() + 1), labels.unique())
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Print the tables, and draw samplers.png in the output folder."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/sampler-comparison"))
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    print(machine())
    table = compare(out)
    plot(table, out / "samplers.png")
    print(table.set_index(["method", "case", "sampler"]).to_string(float_format="{:.3g}".format))
    groups = table.groupby(["method", "sampler"], sort=False)
    overall = groups.median(numeric_only=True).assign(
        runs=groups["runs"].sum(), failed=groups["failed"].sum(), worst=groups["error"].max()
    )
    print("\nMedians over the cases", overall.to_string(float_format="{:.3g}".format), sep="\n")
    print(calibrate(out).to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
