"""Effective draws a second on the cowcod index, against importance sampling in NumPy."""

import numpy as np

import dlmodels
import inference
from experiments.numpy_dbsra import NumpyDbsra
from experiments.reference_data import reference_path
from experiments.timing import machine, seconds

BASELINE_BATCHES = 50
BATCH = 10_000
SEEDS = range(1, 4)


def numpy_log_likelihood(stock: dlmodels.Stock, draws: dict[str, np.ndarray]) -> np.ndarray:
    """For one index with a free q, up to a constant. Minus infinity for a rejected draw."""
    catch, index = stock.catch, stock.indices
    solver = NumpyDbsra(
        catch["catch"].to_numpy(), stock.settings["biology"]["age_at_maturity"], draws
    )
    k = solver.solve()
    status = np.array(list(solver.statuses(k)))[index["year"] - catch["year"][0] - 1]
    residuals = np.log(index[["value"]].to_numpy() / np.maximum(status, 1e-12))
    weights = 1 / (
        index["log_se"].to_numpy() ** 2 + stock.settings["priors"]["extra_sd"]["value"] ** 2
    )
    scatter = weights @ (residuals - np.average(residuals, axis=0, weights=weights)) ** 2
    return np.where(np.isnan(k), -np.inf, -scatter / 2)


def baseline_rate(stock: dlmodels.Stock) -> float:
    """Effective draws a second from weighting prior draws."""
    model, parts = dlmodels.Model(stock), []
    elapsed = seconds(
        lambda: parts.extend(
            numpy_log_likelihood(stock, model.draw_priors(BATCH, seed))
            for seed in range(BASELINE_BATCHES)
        )
    )
    weights = np.exp(np.concatenate(parts))
    size = weights.sum() ** 2 / np.sum(weights**2)
    print(f"NumPy baseline: ESS {size:,.0f} from {len(weights):,} draws in {elapsed:.1f} s")
    return size / elapsed


def main() -> None:
    """Print a row for each sampler: the mean of warm runs, and the first run apart."""
    print(machine())
    stock = dlmodels.read_stock(reference_path("reference", "cowcod_2007", "stock.toml"))
    baseline, target = baseline_rate(stock), dlmodels.Model(stock).target()
    print(f"{'':16}{'first s':>8}{'warm s':>8}{'ESS':>8}{'ESS/s':>8}{'ratio':>8}")
    print(f"{'NumPy baseline':40}{baseline:8,.0f}{1:8}")
    for name, sampler in {
        "SIR": inference.SIR(),
        "AIS": inference.AIS(),
        "AIS, published": inference.AIS.published(),
        "SMC": inference.SMC(),
        "NUTS": inference.NUTS(),
    }.items():
        sizes = []

        def run(seed: int, sampler: inference.Sampler = sampler, sizes: list = sizes) -> float:
            return seconds(
                lambda: sizes.append(
                    inference.sample(target, sampler, seed=seed).diagnostics["min_ess"]
                )
            )

        first, warm = run(0), np.mean([run(seed) for seed in SEEDS])
        size = np.mean(sizes[1:])
        rate = size / warm
        print(f"{name:16}{first:8.1f}{warm:8.2f}{size:8,.0f}{rate:8,.0f}{rate / baseline:8.1f}")


if __name__ == "__main__":
    main()
