"""The Wetzel & Punt preset, with nothing cached.

With `--before FOLDER`, a checkout of an earlier version runs it too.
"""

import argparse
import tempfile
from pathlib import Path

from experiments.benchmark_wait import checkouts, run_command
from experiments.timing import machine


def main() -> None:
    """Print the time and peak memory of each version."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", type=Path, metavar="FOLDER")
    parser.add_argument("--replicates", type=int, default=100)
    arguments = parser.parse_args()
    print(machine())
    words = ("mse", "--preset", "wetzel-punt-2015", "--replicates", arguments.replicates)
    times = {}
    for version, checkout in checkouts(arguments.before).items():
        with tempfile.TemporaryDirectory() as folder:
            times[version], memory = run_command(checkout, "", *words, "--out", f"{folder}/out")
        print(f"{version}: {times[version] / 60:.1f} min, {memory:.1f} GB", flush=True)
    if "before" in times:
        print(f"This version takes {times['this'] / times['before']:.2f} of the time.")


if __name__ == "__main__":
    main()
