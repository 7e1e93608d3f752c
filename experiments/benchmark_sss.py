"""SSS on the 81-age, two-sex rockfish example, against vectorised NumPy with bisection."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import dlmodels
from experiments.numpy_sss import NumpySss
from experiments.timing import machine, median_seconds, run_python, seconds

DRAWS = 10_240
# NumPy is quickest on batches that fit the cache, and its time is proportional to their number.
BASELINE_BATCH = 128
BASELINE_BATCHES = 2


def race(equation: str) -> None:
    """Print seconds for 10,000 draws. Ours include the reference points; NumPy only finds R0."""
    stock = dlmodels.example("rockfish").replace(model={"catch_equation": equation})
    model = dlmodels.Model(stock, "sss")
    draws = model.draw_priors(DRAWS)
    batches = [
        NumpySss(model.stock, {name: v[start:][:BASELINE_BATCH] for name, v in draws.items()})
        for start in BASELINE_BATCH * np.arange(BASELINE_BATCHES)
    ]
    first = seconds(lambda: model.run(draws))
    theirs = np.concatenate([batch.solve() for batch in batches])
    difference = np.nanmax(np.abs(model.run(draws).quantities["r0"][: len(theirs)] / theirs - 1))
    times = median_seconds(
        {
            "NumPy bisection": lambda: [batch.solve() for batch in batches],
            "Model.run, one thread": lambda: model.run(draws, workers=1),
            "Model.run": lambda: model.run(draws),
        },
        rounds=3,
    )
    times = {k: v * 1e4 / (len(theirs) if "NumPy" in k else DRAWS) for k, v in times.items()}
    print(f"\n{equation}: first run {first:.1f} s; R0 differs by at most {difference:.0e}")
    for name, time in times.items():
        print(f"{name:24}{time:8.2f} s{times['NumPy bisection'] / time:8.1f}")


def many_draws() -> None:
    """Print the time and peak memory of a large assessment, with nothing cached."""
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "dlmodels", "assess", "--example", "rockfish", "--method", "sss")
        flags = ("--draws", 200_000, "--out", Path(folder, "out"))
        time, memory = run_python(*command, *flags, DLMODELS_CACHE_DIR=folder)
    print(f"\nSSS rockfish, 200,000 draws: {time:.1f} s, {memory:.2f} GB")


def main() -> None:
    """Race both catch equations, then time a large assessment."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--skip-commands", action="store_true")
    print(machine())
    skip = parser.parse_args().skip_commands
    for equation in ("pope", "baranov"):
        race(equation)
    if not skip:
        many_draws()


if __name__ == "__main__":
    main()
