"""How long a user waits for a forecast of Georges Bank cod, and for its update."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import dlmodels
from experiments.reference_data import new_england_stock
from experiments.timing import machine, median_seconds, run_python, seconds


def main() -> None:
    """Print the times of the commands, and of warm calls. With --nuts, also of that sampler."""
    print(machine())
    earlier, later = (new_england_stock("gb_cod", last_year) for last_year in (2017, 2018))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for label, stock in (("old", earlier), ("new", later)):
            stock.catch.to_csv(folder / f"{label}-catch.csv", index=False)
            stock.indices.to_csv(folder / f"{label}-indices.csv", index=False)
        (folder / "stock.toml").write_text('catch = "old-catch.csv"\nindices = "old-indices.csv"')
        new = "--indices", folder / "new-indices.csv", "--catch", folder / "new-catch.csv"
        commands = {
            "forecast, nothing cached": ("forecast", folder / "stock.toml"),
            "update": ("update", folder / "0", *new),
        }
        for place, (label, words) in enumerate(commands.items()):
            arguments = "-m", "dlmodels", *words, "--out", folder / str(place)
            elapsed, peak = run_python(*arguments, DLMODELS_CACHE_DIR=str(folder / "cache"))
            print(f"{label}: {elapsed:.1f} s, {peak:.1f} GB")
    old = dlmodels.forecast(earlier)
    rivals = {
        "forecast": lambda: dlmodels.forecast(later),
        "update": lambda: dlmodels.update_forecast(old, indices=later.indices, catch=later.catch),
    }
    for label, elapsed in median_seconds(rivals, 3).items():
        print(f"{label}, warm: {elapsed:.1f} s")
    for sampler in ("ais", "nuts") * ("--nuts" in sys.argv):
        elapsed = seconds(partial(dlmodels.forecast, later, model="level", sampler=sampler))
        print(f"The level model by {sampler}, with compiling: {elapsed:.0f} s")


if __name__ == "__main__":
    main()
