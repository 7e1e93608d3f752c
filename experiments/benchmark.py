"""Every benchmark in turn, each in a new process. It runs unchanged on a GPU."""

import argparse
import subprocess
import sys
import tempfile

from experiments.timing import run_python

PARTS = ("dbsra", "sss", "samplers", "priors", "batch", "forecast", "projection", "mse")


def closed_loop() -> None:
    """The whole preset, with nothing cached."""
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "dlmodels", "mse", "--preset", "wetzel-punt-2015", "--out", f"{folder}/out"
        elapsed, memory = run_python(*command, DLMODELS_CACHE_DIR="")
    print(f"The preset: {elapsed / 60:.1f} min, {memory:.1f} GB")


def main() -> None:
    """Run the parts that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for part in parts:
        print(f"\n== {part} ==", flush=True)
        if part == "mse":
            closed_loop()
        else:
            subprocess.run([sys.executable, "-m", f"experiments.benchmark_{part}"], check=True)


if __name__ == "__main__":
    main()
