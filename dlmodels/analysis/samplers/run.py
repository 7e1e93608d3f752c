"""Samplers side by side on one stock, each over several seeds, against a long reference run."""

import os
import time
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import inference
from dlmodels.analysis.describing import describe
from dlmodels.analysis.samplers.result import SamplerComparison
from dlmodels.analysis.samplers.summary import SamplersSummary
from dlmodels.base.errors import InputError, require_whole
from dlmodels.base.labels import SAMPLER_TITLES
from dlmodels.base.progress import progress_bar
from dlmodels.methods.fit import NoSurvivorError, from_run
from dlmodels.methods.model import Model
from dlmodels.methods.sampling import Run, choose_sampler
from dlmodels.priors.distributions import Fixed
from dlmodels.priors.parameters import Values
from dlmodels.results.summary import SUMMARY_FORMAT, records, summarise
from dlmodels.stock.file import as_stock, saved_inputs
from dlmodels.stock.stock import Stock
from inference.starting import NoFeasiblePoint

_REFERENCE = inference.AIS(draws=200_000, round_draws=10_000, proposals_per_draw=5)
_DERIVED = ("ofl", "b0", "current_status")
_Choice = Sequence[str] | Mapping[str, str | inference.Sampler]
_SCORES = ["effective_draws", "evaluations", "error", "mean_error", "coverage", "ofl_error"]


def _values(model: Model, run: Run) -> Values | None:
    """The draws of each parameter and main quantity, unless some have no population."""
    try:
        fitted = from_run(model, run, seed=0, trajectories=0)
    except NoSurvivorError:
        return None
    free = [name for name, prior in model.setup.parameters.items() if not isinstance(prior, Fixed)]
    values = {name: fitted.parameters[name] for name in free}
    return values | {name: fitted.outcome.quantities[name] for name in _DERIVED}


def _errors(values: Values, ordered: Values) -> dict[str, float]:
    """A run against the reference's sorted draws.

    Each draw is replaced by its rank in the reference. Ranks of exact draws are uniform, so errors
    are on one scale, and no skewed quantity's far tail can dominate them.
    """
    shifts, gaps, covered = [], [], []
    for name, reference in ordered.items():
        ranks = np.sort(np.searchsorted(reference, values[name])) / len(reference)
        shifts.append((ranks.mean() - 0.5) * np.sqrt(12))
        gaps.append(np.max(np.abs(ranks - (np.arange(len(ranks)) + 0.5) / len(ranks))))
        covered.append(np.ptp(np.quantile(ranks, [0.025, 0.975])))
    return {
        "error": float(np.max(gaps)),
        "mean_error": float(np.sqrt(np.mean(np.square(shifts)))),
        "coverage": float(np.min(covered)),
        "ofl_error": float(np.median(values["ofl"]) / np.median(ordered["ofl"]) - 1),
    }


def _run(model: Model, sampler: inference.Sampler, seed: int, ordered: Values) -> dict[str, object]:
    target, start = model.target(), time.perf_counter()
    try:
        posterior = inference.sample(target, sampler, seed=seed)
    except NoFeasiblePoint as error:
        return {"seconds": time.perf_counter() - start, "converged": False, "warnings": str(error)}
    seconds, values = time.perf_counter() - start, _values(model, Run("custom", sampler, posterior))
    return {
        "seconds": seconds,
        "converged": bool(posterior.converged) and values is not None,
        "effective_draws": float(posterior.diagnostics.get("min_ess", np.nan)),
        "evaluations": float(posterior.diagnostics.get("evaluations", np.nan)),
        **({} if values is None else _errors(values, ordered)),
        "warnings": " ".join(posterior.warnings()),
    }


def _over_seeds(runs: pd.DataFrame, reference_size: float) -> dict[str, object]:
    """One sampler's row. Failed runs count in every figure that they have."""
    warm = runs[1:]
    expected = np.mean(1 / runs["effective_draws"].clip(lower=1)) + 1 / reference_size
    return {
        "runs": len(runs),
        "failed": int(np.sum(~runs["converged"])),
        "compile_seconds": max(runs["seconds"].iloc[0] - warm["seconds"].mean(), 0.0),
        "seconds": warm["seconds"].mean(),
        "effective_draws": runs["effective_draws"].mean(),
        "per_second": warm["effective_draws"].mean() / warm["seconds"].mean(),
        "per_evaluation": runs["effective_draws"].mean() / runs["evaluations"].mean(),
        "error": runs["error"].mean(),
        "ofl_error": np.sqrt((runs["ofl_error"] ** 2).mean()),
        "coverage": runs["coverage"].mean(),
        "error_ratio": np.sqrt((runs["mean_error"] ** 2).mean() / expected),
    }


def _named(samplers: _Choice | None) -> dict[str, inference.Sampler]:
    if not isinstance(samplers, Mapping):
        names = [samplers] if isinstance(samplers, str) else list(samplers or SAMPLER_TITLES)
        if not all(isinstance(name, str) for name in names):
            raise InputError('samplers: give names, or label each object: {"long": NUTS(...)}.')
        samplers = {name: name for name in names}
    if not samplers:
        raise InputError("samplers: give at least one.")
    return {str(name): choose_sampler(one, None)[1] for name, one in samplers.items()}


def compare_samplers(
    stock: Stock | str | os.PathLike[str],
    method: str | None = None,
    *,
    samplers: Sequence[str] | Mapping[str, "str | inference.Sampler"] | None = None,
    runs: int = 5,
    reference: inference.Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> SamplerComparison:
    """Fit one stock's indices by several samplers, and measure their error and speed.

    Args:
        stock: a `Stock`, or the path of a stock file.
        method: "xdbsra" or "xsss"; the default is that of `assess`.
        samplers: their names, or a label for each name or sampler object. The default is all six.
        runs: how many seeds each is run with. The first run also compiles, so it is not timed.
        reference: the sampler that stands for the truth. The default is AIS to 200,000 draws.
        seed: that of the reference. The runs take those that follow it.
        progress: show a progress bar on standard error.

    Raises:
        InputError: for bad input.
    """
    require_whole("seed", seed, 0, 2**62)
    require_whole("runs", runs, 2, 1000)
    model, chosen = Model(as_stock(stock), method), _named(samplers)
    model.setup.require_float64("a comparison of samplers")
    long = choose_sampler(reference or _REFERENCE, None)[1]
    with progress_bar("Comparing the samplers", runs * len(chosen), progress) as advance:
        truth = inference.sample(model.target(), long, seed=seed)
        values = _values(model, Run("custom", long, truth)) or {}
        values = {name: draws for name, draws in values.items() if np.log(draws).std() > 1e-6}
        if "ofl" not in values:
            raise model.stock.error(
                "priors", "the reference run found no range of surviving draws. Check the priors."
            )
        ordered, rows = {name: np.sort(draws) for name, draws in values.items()}, []
        for name, sampler in chosen.items():
            for one in range(seed + 1, seed + 1 + runs):
                rows.append({"sampler": name, "seed": one} | _run(model, sampler, one, ordered))
                advance(1)
    columns = ["sampler", "seed", "converged", "seconds", *_SCORES, "warnings"]
    each, size = pd.DataFrame(rows, columns=columns), float(truth.diagnostics.get("min_ess", 1))
    table = pd.DataFrame(
        {"sampler": name} | _over_seeds(own, size)
        for name, own in each.groupby("sampler", sort=False)
    )
    warnings = [f"In the reference run: {warning}" for warning in truth.warnings()]
    if size < 2 * table["effective_draws"].max():
        warnings.append(
            f"The reference is worth {size:,.0f} independent draws, under twice the best run, so "
            "part of each error is its own. Give a longer reference."
        )
    summary: SamplersSummary = {
        "format": SUMMARY_FORMAT,
        **describe(model, seed),
        "samplers": records(table),
        "settings": {name: repr(sampler) for name, sampler in chosen.items()},
        "reference": {
            "sampler": repr(long),
            "effective_draws": size,
            "ofl": summarise({"ofl": values["ofl"]})["ofl"],
        },
        "diagnostics": {"converged": bool(truth.converged)},
        "warnings": warnings + model.setup.warnings,
    }
    return SamplerComparison(summary, {"samplers": table, "runs": each}, saved_inputs(model.stock))
