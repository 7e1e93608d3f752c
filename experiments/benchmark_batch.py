"""A batch of 31 real stocks, and how time and memory grow with a job ten times larger."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.reference_data import reference_path
from experiments.timing import machine, run_python


def write_job(folder: Path, stocks: int = 1, years: int = 80, indices: int = 0) -> Path:
    """A table of invented stocks, with their catch and any indices beside it."""
    folder.mkdir()
    shape = 100 * np.sin(np.linspace(0.01, 3, years)) ** 2
    names = pd.DataFrame({"stock": [f"stock {number}" for number in range(stocks)]})
    names.assign(M=0.1, age_at_maturity=6).to_csv(folder / "stocks.csv", index=False)
    catch = pd.DataFrame({"year": 2020 - np.arange(years)[::-1], "catch": shape})
    names.merge(catch, how="cross").to_csv(folder / "catch.csv", index=False)
    noise = np.random.default_rng(0).lognormal(0, 0.3, 20 * indices)
    surveys = {"index": np.arange(indices).repeat(20), "year": [*range(2001, 2021)] * indices}
    rows = pd.DataFrame(surveys | {"value": noise, "log_se": 0.3})
    names.merge(rows, how="cross").to_csv(folder / "indices.csv", index=False)
    return folder


def main() -> None:
    """Each figure is of a whole command. The first run of each job fills the cache."""
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        scratch, runs = Path(name), iter(range(99))

        def batch(*arguments: object) -> tuple[float, float]:
            out = ("--out", scratch / f"out-{next(runs)}")
            cache = str(scratch / "cache")
            return run_python("-m", "dlmodels", "batch", *arguments, *out, DLMODELS_CACHE_DIR=cache)

        data = reference_path("data", "catch-only")
        real = data / "stocks_table1.csv", "--catch", data / "catch_table1.csv"
        for state in ("compiling", "cached"):
            print("31 stocks, 10,000 draws, {}: {:.1f} s, {:.2f} GB".format(state, *batch(*real)))
        for size, usual in {"stocks": 30, "years": 100, "indices": 3, "draws": 100_000}.items():
            figures = []
            for count in (usual, 10 * usual):
                job = write_job(
                    scratch / f"{size}-{count}", **({} if size == "draws" else {size: count})
                )
                flags = {"draws": ["--draws", count], "indices": ["--indices", job / "indices.csv"]}
                arguments = job / "stocks.csv", *flags.get(size, ())
                if size in ("years", "indices"):
                    batch(*arguments)
                figures.append(batch(*arguments))
            (time, memory), (later, more) = figures
            print(
                f"{usual:,} {size}: {time:.1f} s, {memory:.2f} GB. Ten times as many: "
                f"{later / time:.1f} times the time, {more / memory:.1f} times the memory",
                flush=True,
            )


if __name__ == "__main__":
    main()
