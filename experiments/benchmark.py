"""Every benchmark in turn, each in a new process. It runs unchanged on a GPU."""

import argparse
import subprocess
import sys

PARTS = (
    "wait",
    "dbsra",
    "sss",
    "samplers",
    "nuts",
    "priors",
    "batch",
    "forecast",
    "projection",
    "mse",
)
_COMPARED = ("wait", "mse")


def main() -> None:
    """Run the parts that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--before", metavar="FOLDER", help="a checkout of an earlier version")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for part in parts:
        print(f"\n== {part} ==", flush=True)
        more = ["--before", arguments.before] if arguments.before and part in _COMPARED else []
        subprocess.run([sys.executable, "-m", f"experiments.benchmark_{part}", *more], check=True)


if __name__ == "__main__":
    main()
