"""DB-SRA on cowcod against vectorised NumPy bisection; memory; the wait for a whole command."""

import tempfile

import numpy as np

import dlmodels
from experiments.numpy_dbsra import NumpyDbsra
from experiments.reference_data import reference_path
from experiments.timing import machine, median_seconds, run_python, seconds

DRAWS = 10_000


def solver_speed(case: str) -> None:
    """The same draws through both solvers."""
    stock = dlmodels.read_stock(reference_path("reference", "cowcod_2009", f"{case}.toml"))
    model = dlmodels.Model(stock)
    draws = model.draw_priors(DRAWS)
    catch, lag = stock.catch["catch"].to_numpy(), stock.settings["biology"]["age_at_maturity"]
    first = seconds(lambda: model.run(draws))
    times = median_seconds(
        {
            "NumPy bisection": lambda: NumpyDbsra(catch, lag, draws).solve(),
            "Model.run, one thread": lambda: model.run(draws, workers=1),
            "Model.run": lambda: model.run(draws),
            "assess": lambda: dlmodels.assess(stock, draws=DRAWS),
        }
    )
    print(f"\n{case}, {DRAWS:,} draws; first call, with any compilation, {first:.2f} s")
    for name, value in times.items():
        print(f"  {name:24}{value:7.3f} s{times['NumPy bisection'] / value:6.1f} x")
    print(f"  all cores over one: {times['Model.run, one thread'] / times['Model.run']:.2f}")
    ratio = model.run(draws).quantities["b0"] / NumpyDbsra(catch, lag, draws).solve()
    print(f"  largest relative difference in B0: {np.nanmax(np.abs(ratio - 1)):.1e}")


def commands() -> None:
    """Whole commands, each in a new process."""
    stock = reference_path("reference", "cowcod_2009", "status40.toml")
    with tempfile.TemporaryDirectory() as folder:
        assess = ("-m", "dlmodels", "assess", stock, "--out", f"{folder}/out", "--force")
        print()
        for name, arguments in {
            "--help": ("-m", "dlmodels", "--help"),
            "assess, a million draws": (*assess, "--draws", 1_000_000),
        }.items():
            elapsed, memory = run_python(*arguments, DLMODELS_CACHE_DIR=folder)
            print(f"{name:26}{elapsed:7.2f} s{memory:6.2f} GB")


if __name__ == "__main__":
    print(machine())
    solver_speed("status40")
    solver_speed("status10")
    commands()
