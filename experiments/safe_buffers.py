"""Which buffer would have kept overfishing under a half in each case of Wetzel & Punt (2015)?

Finished cases are kept in the output folder, so a stopped run resumes.
"""

import argparse
import itertools
from pathlib import Path

import pandas as pd

import dlmodels
from experiments.wetzel_punt_2015 import METHODS, SCENARIOS, print_header, print_row

CATCH_ONLY = ("dcac", "dbsra")


def tuned(out: Path, life_history: str, scenario: str, method: str, replicates: int) -> pd.Series:
    """The row of one method in one case."""
    path = out / f"{life_history}-{scenario}-{method}-{replicates}.csv"
    if not path.exists():
        dlmodels.tune(
            preset="wetzel-punt-2015",
            replicates=replicates,
            life_histories=life_history,
            scenarios=scenario,
            methods=method,
        ).tables["tuned"].to_csv(path, index=False)
    return pd.read_csv(path).iloc[0]


def cell(row: pd.Series) -> str:
    """The buffer, and in brackets the percent of years of overfishing on fresh replicates."""
    buffer = f"{row['buffer']:.2f}" if row["attainable"] else "none"
    return f"{buffer} ({100 * row['risk']:.0f} ± {100 * row['risk_se']:.0f})"


def main() -> None:
    """Print the table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/safe-buffers"))
    parser.add_argument("--replicates", type=int, default=100, help="for DCAC and DB-SRA")
    parser.add_argument("--fitted-replicates", type=int, default=20, help="for XDB-SRA and XSSS")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    cases, rows = list(itertools.product(("flatfish", "rockfish"), SCENARIOS)), {}
    for method, case in itertools.product(METHODS, cases):
        count = arguments.replicates if method in CATCH_ONLY else arguments.fitted_replicates
        rows[*case, method] = tuned(arguments.out, *case, method, count)
    print_header("", "Scenario")
    for case in cases:
        print_row(*case, *(cell(rows[*case, method]) for method in METHODS))
    found = [{rows[*case, method]["found_by"] for case in cases} for method in METHODS]
    print_row("Found by", "", *(", ".join(sorted(ways)) for ways in found))


if __name__ == "__main__":
    main()
