"""Tables 4-7 of Wetzel & Punt (2015) beside ours, from a finished run of the preset."""

import argparse
from pathlib import Path

import pandas as pd

METHODS = {"dcac": "DCAC", "dbsra": "DB-SRA", "xdbsra": "XDB-SRA", "xsss": "XSSS"}
SCENARIOS = ("T_at", "T_below", "D_below", "DP_below")
OUTCOMES = {"below_target": "Below target", "overfished": "Overfished", "extinct": "Extinct"}

# Tables 4 and 6, in percent: a row for each scenario, and four methods for each outcome.
ENDINGS = {
    "flatfish": [
        [0, 17, 81, 21, 0, 9, 59, 4, 0, 4, 15, 0],
        [41, 60, 51, 10, 37, 55, 30, 2, 31, 48, 14, 0],
        [44, 88, 55, 49, 40, 86, 32, 33, 36, 83, 14, 14],
        [29, 57, 32, 49, 23, 51, 14, 18, 19, 46, 4, 2],
    ],
    "rockfish": [
        [0, 31, 93, 78, 0, 1, 11, 3, 0, 0, 1, 0],
        [100, 100, 100, 100, 56, 58, 54, 28, 0, 0, 1, 0],
        [100, 100, 100, 100, 78, 100, 76, 67, 0, 25, 0, 0],
        [100, 100, 100, 100, 50, 93, 41, 83, 0, 1, 0, 2],
    ],
}
# Tables 5 and 7, rounded: the median percent of the true OFL that was caught, and its 95% range.
SHARES = {
    "flatfish": [
        [(23, 18, 45), (47, 36, 62), (168, 48, 329), (52, 28, 152)],
        [(71, 34, 186), (133, 75, 194), (107, 39, 1347), (60, 38, 143)],
        [(80, 37, 195), (392, 248, 558), (122, 40, 1024), (101, 47, 752)],
        [(54, 26, 168), (116, 58, 204), (79, 33, 645), (108, 50, 353)],
    ],
    "rockfish": [
        [(31, 26, 38), (58, 52, 65), (98, 60, 166), (80, 52, 147)],
        [(98, 77, 129), (99, 87, 117), (90, 54, 150), (78, 47, 154)],
        [(132, 112, 155), (517, 241, 2325), (117, 66, 198), (99, 60, 209)],
        [(87, 67, 120), (201, 174, 274), (86, 47, 143), (124, 77, 252)],
    ],
}


def print_row(*cells: str) -> None:
    """One row of a Markdown table."""
    print(f"| {' | '.join(cells)} |")


def print_header(*first: str) -> None:
    """A table's head, with a column for each method."""
    print()
    print_row(*first, *METHODS.values())
    print("|---" * (len(first) + len(METHODS)) + "|")


def print_tables(life_history: str, measures: pd.DataFrame) -> None:
    """How the stocks end, as ours / the paper's; and the share of the OFL, one above the other."""
    print_header(life_history.title(), "Scenario")
    for place, (outcome, title) in enumerate(OUTCOMES.items()):
        for scenario, paper in zip(SCENARIOS, ENDINGS[life_history], strict=True):
            ours = measures.loc[scenario, f"probability_{outcome}"]["estimate"][list(METHODS)]
            pairs = zip(100 * ours, paper[4 * place :], strict=False)
            print_row(
                title * (scenario == SCENARIOS[0]), scenario, *(f"{a:.0f} / {b}" for a, b in pairs)
            )
    print_header(life_history.title(), "")
    for scenario, paper in zip(SCENARIOS, SHARES[life_history], strict=True):
        ours = measures.loc[scenario, "ofl_share"].loc[list(METHODS), ["estimate", "q025", "q975"]]
        for labels, rows in (((scenario, "Here"), 100 * ours.to_numpy()), (("", "Paper"), paper)):
            print_row(*labels, *("{:.0f} ({:.0f}-{:.0f})".format(*row) for row in rows))


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="what dlmodels mse --preset wetzel-punt-2015 wrote"
    )
    measures = pd.read_csv(parser.parse_args().folder / "measures.csv")
    for life_history, rows in measures.groupby("life_history"):
        print_tables(
            str(life_history), rows.set_index(["scenario", "measure", "method"]).sort_index()
        )


if __name__ == "__main__":
    main()
