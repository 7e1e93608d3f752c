"""The redfish example of AGEPRO, 100,000 paths, beside that program if you have it."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import dlmodels
from experiments.reference_data import reference_path
from experiments.timing import machine, median_seconds, seconds


def main() -> None:
    """Print the times, each with reading the files and summarising."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agepro", type=Path, help="its executable")
    program = parser.parse_args().agepro
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        for path in reference_path("data", "new-england", "as-found", "agepro").glob("Example1.*"):
            shutil.copyfile(path, Path(folder, path.name))
        source = Path(folder, "Example1.INP")
        print(f"project, first call: {seconds(lambda: dlmodels.project(source)):.2f} s")
        warm = median_seconds({"warm": lambda: dlmodels.project(source)})["warm"]
        print(f"project, warm: {warm:.3f} s")
        if program:
            command = [program.resolve(), source.name]
            theirs = seconds(
                lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)
            )
            print(f"AGEPRO: {theirs:.1f} s, which is {theirs / warm:.0f} times as long")


if __name__ == "__main__":
    main()
