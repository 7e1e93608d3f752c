"""How long a user waits for whole commands, each in a new process, and how much memory they take.

With `--before FOLDER`, a checkout of an earlier version takes turns with this one.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from experiments.reference_data import new_england_stock, reference_path
from experiments.timing import machine, run_python

IMPORTS = "import jax, pandas, xarray, matplotlib.pyplot"


def checkouts(before: Path | None) -> dict[str, Path]:
    """The folders of the versions to run, by name."""
    return {"this": Path(__file__).parents[1]} | ({"before": before.resolve()} if before else {})


def run_command(checkout: Path, cache: Path | str, *words: object) -> tuple[float, float]:
    """Wall seconds and peak memory in GB of `dlmodels`, from the code in `checkout`."""
    environment = {"PYTHONPATH": str(checkout), "DLMODELS_CACHE_DIR": str(cache)}
    return run_python("-P", "-m", "dlmodels", *words, **environment)


def commands(folder: Path) -> dict[str, tuple[object, ...]]:
    """The words of each command. The forecast's stock is written to `folder`."""
    cod = new_england_stock("gb_cod", 2017)
    cod.catch.to_csv(folder / "catch.csv", index=False)
    cod.indices.to_csv(folder / "indices.csv", index=False)
    (folder / "stock.toml").write_text('catch = "catch.csv"\nindices = "indices.csv"')
    return {
        "hake": ("assess", "--example", "hake"),
        "cowcod": ("assess", reference_path("reference", "cowcod_2009", "status40.toml")),
        "flatfish": ("assess", "--example", "flatfish"),
        "rockfish": ("assess", "--example", "rockfish"),
        "forecast": ("forecast", folder / "stock.toml"),
    }


def compare(words: tuple[object, ...], versions: dict[str, Path], rounds: int) -> None:
    """Print the median times, and their ratios to the imports' and to the earlier version's."""
    imports, runs = [], dict[tuple[str, str], list[tuple[float, float]]]()
    for _ in range(rounds):
        for version, checkout in versions.items():
            with tempfile.TemporaryDirectory() as name:
                for state in ("nothing cached", "cached"):
                    imports.append(run_python("-c", IMPORTS)[0])
                    measured = run_command(checkout, name, *words, "--out", Path(name, state))
                    runs.setdefault((state, version), []).append(measured)
    times = {key: statistics.median(time for time, _ in rows) for key, rows in runs.items()}
    print(f"  the imports{statistics.median(imports):19.2f} s")
    for (state, version), time in sorted(times.items(), reverse=True):
        peak = max(memory for _, memory in runs[state, version])
        share = time / times.get((state, "before"), time)
        print(
            f"  {state:15}{version:8}{time:7.2f} s{peak:6.2f} GB"
            f"{time / statistics.median(imports):6.1f} x the imports"
            + (f"{share:6.2f} of before" if share != 1 else "")
        )


def main() -> None:
    """Time the commands that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="COMMAND")
    parser.add_argument("--before", type=Path, metavar="FOLDER")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        known = commands(Path(folder))
        if unknown := set(arguments.names) - set(known):
            parser.error(f"there is no {', '.join(unknown)}: choose from {', '.join(known)}")
        for name in arguments.names or known:
            print(name, flush=True)
            compare(known[name], checkouts(arguments.before), arguments.rounds)


if __name__ == "__main__":
    main()
