"""The error of float32 against float64, on the same draws of the real stocks, for each method."""

from collections.abc import Iterator

import jax
import numpy as np
import pandas as pd

import dlmodels
from experiments import real_indices
from experiments.reference_data import dick_maccall_stocks, reference_path

DRAWS = 5120


def cases() -> Iterator[tuple[str, dlmodels.Stock]]:
    """Each method with its stocks. Those with ages are imported from Stock Synthesis."""
    for _, stock in dick_maccall_stocks():
        yield "dbsra", stock
        yield "dbsra, status 0.1", stock.replace(priors={"status": {"mean": 0.1, "sd": 0.05}})
    for stock in real_indices.stocks():
        yield "xdbsra", stock
    for folder in sorted(reference_path("data", "west-coast", "as-found").iterdir()):
        (stock,) = dlmodels.import_stocks(folder, fixed=False).stocks.values()
        jax.clear_caches()  # Linux limits the memory maps that compiled programs take
        yield ("sss" if stock.indices is None else "xsss"), stock


def errors(method: str, stock: dlmodels.Stock) -> dict[str, float]:
    """Relative errors in the OFL. That of the log likelihood is among the best tenth of draws."""
    models = [
        dlmodels.Model(stock.replace(model={"precision": precision}), method.split(",")[0])
        for precision in ("float32", "float64")
    ]
    single, double = (model.run(models[0].draw_priors(DRAWS)) for model in models)
    ours, exact = single.quantities["ofl"], double.quantities["ofl"]
    each = np.abs(ours / exact - 1)
    found = {
        "of the median OFL": abs(np.nanmedian(ours) / np.nanmedian(exact) - 1),
        "of a typical draw": np.nanmedian(each),
        "of the worst draw": np.nanmax(each),
        "share with another fate": np.mean(np.isnan(ours) != np.isnan(exact)),
    }
    if double.index_fit:
        first, second = (one.index_fit["log_likelihood"].sum(axis=1) for one in (single, double))
        best = second >= np.nanquantile(second, 0.9)
        found["of the log likelihood"] = np.nanmax(np.abs(first - second)[best])
    return found


def main() -> None:
    """Print the largest of each error over the stocks."""
    table = pd.DataFrame({"method": name} | errors(name, stock) for name, stock in cases())
    groups = table.groupby("method", sort=False)
    print(groups.max().assign(stocks=groups.size()).to_string(float_format="{:.1e}".format))


if __name__ == "__main__":
    main()
