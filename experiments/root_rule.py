"""Whether DB-SRA returns the largest surviving root, checked against a fine grid in NumPy.

It covers the 31 stocks of Dick & MacCall (2011), both equations, and status from 0.01 to 0.99.
"""

import argparse

import numpy as np
import pandas as pd

import dlmodels
from experiments.numpy_dbsra import NumpyDbsra
from experiments.reference_data import dick_maccall_stocks

GRID_POINTS = 1500


def grid_roots(
    stock: dlmodels.Stock, draws: dict[str, np.ndarray], correction: bool
) -> list[np.ndarray]:
    """For each draw, every surviving root that the grid brackets."""
    catch, lag = stock.catch["catch"].to_numpy(), stock.settings["biology"]["age_at_maturity"]
    grid = np.geomspace(200 * catch.sum(), catch.max() / 2, GRID_POINTS)
    margins = []
    for row in range(len(draws["status"])):
        one = {name: values[row : row + 1] for name, values in draws.items()}
        margins.append(np.minimum(*NumpyDbsra(catch, lag, one, correction).ends(grid)))
    positive = np.array(margins) > 0
    rows, cells = np.nonzero(positive[:, 1:] != positive[:, :-1])
    crossings = NumpyDbsra(catch, lag, {k: v[rows] for k, v in draws.items()}, correction)
    # `bisect` keeps its second end on the side where the margin is positive.
    falling = positive[rows, cells]
    roots = crossings.bisect(grid[cells + falling], grid[cells + ~falling], steps=40)
    miss, lowest = crossings.ends(np.nan_to_num(roots, nan=1.0))
    survives = ~np.isnan(roots) & (np.abs(miss) < 1e-6) & (lowest > np.abs(miss))
    return [roots[survives & (rows == row)] for row in range(len(positive))]


def compare(stock: dlmodels.Stock, correction: bool, count: int) -> dict[str, int]:
    """Counts of agreement and of each kind of disagreement."""
    status = {"dist": "uniform", "lower": 0.01, "upper": 0.99}
    model = dlmodels.Model(
        stock.replace(priors={"status": status}, model={"mortality_correction": correction})
    )
    draws = model.draw_priors(count)
    ours = np.nan_to_num(model.run(draws).quantities["b0"])
    roots = grid_roots(stock, draws, correction)
    largest = np.array([found.max(initial=0) for found in roots])
    return {
        "draws": count,
        "no root": np.sum(largest == 0),
        "several roots": sum(len(found) > 1 for found in roots),
        "we chose a smaller root": np.sum((ours > 0) & (ours < largest * (1 - 1e-6))),
        "we found none": np.sum((ours == 0) & (largest > 0)),
        "the grid missed ours": np.sum(ours > largest * (1 + 1e-6)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="for each stock and equation")
    count = parser.parse_args().draws
    table = pd.DataFrame.from_dict(
        {
            (stock.name, correction): compare(stock, correction, count)
            for _, stock in dick_maccall_stocks()
            for correction in (False, True)
        },
        orient="index",
    ).rename_axis(["stock", "correction"])
    print(table[table.iloc[:, 3:].any(axis=1)].to_string(), table.sum().to_string(), sep="\n\n")
