"""One call from a stock to a checklist of its fit."""

import os
from typing import TYPE_CHECKING

import pandas as pd

from dlmodels.analysis.conflict import conflicts
from dlmodels.analysis.describing import describe_fit, summarise_outputs
from dlmodels.analysis.diagnosis import checklist, peels
from dlmodels.analysis.diagnosis.checklist import ChecklistItem
from dlmodels.analysis.diagnosis.profiles import profiles
from dlmodels.analysis.diagnosis.result import Diagnosis
from dlmodels.analysis.diagnosis.summary import FAIL, DiagnosisSummary
from dlmodels.analysis.fitting import fit_model
from dlmodels.analysis.index_residuals import fitted_index, residual_table
from dlmodels.analysis.refits import refit_warnings, with_next_seed, without_each_index
from dlmodels.base.errors import require_whole, year_ranges
from dlmodels.base.progress import progress_bar
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model
from dlmodels.results.summary import records
from dlmodels.stock.file import as_stock, saved_inputs
from dlmodels.stock.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler

_NEED_PEELS = {"Retrospective": "Mohn's rho", "Prediction": "Hindcast MASE"}


def _of_indices(
    fit: Fit, peeled: dict[int, Fit], without: dict[str, Fit]
) -> tuple[dict[str, pd.DataFrame], list[ChecklistItem]]:
    paths, residuals = peels.trajectories(fit, peeled), residual_table(fit)
    errors, hindcasts = peels.relative_errors(paths), peels.hindcasts(fit, peeled)
    left_out = pd.DataFrame(
        {"without": name, "quantity": output, **figures}
        for name, one in without.items()
        for output, figures in summarise_outputs(one).items()
    )
    items = list(checklist.goodness_of_fit(fit, residuals))
    if peeled:
        converged = all(one.diagnostics["converged"] for one in peeled.values())
        doubt = "" if converged else "A peel did not converge."
        items += checklist.retrospective(fit, errors, doubt, peels.blind_spot(fit, list(peeled)))
        items += checklist.prediction(hindcasts, fitted_index(fit.model).names, doubt)
    else:
        items += checklist.not_tested(_NEED_PEELS, "No peel could be fitted.")
    tables = {"residuals": residuals, "without_index": left_out, "trajectories": paths}
    return tables | {"peels": errors, "hindcasts": hindcasts}, items


def _diagnosis(fit: Fit, count: int, progress: bool) -> tuple[dict[str, pd.DataFrame], list[str]]:
    fitted = fit.run is not None
    with progress_bar("Checking the fit", 4, progress) as advance:
        again = with_next_seed(fit) if fitted else None
        advance(1)
        ends = peels.last_years(fit, count) if fitted else []
        peeled = peels.peeled_fits(fit, ends) if fitted else {}
        advance(1)
        without = without_each_index(fit)
        advance(1)
        tables = {"profiles": profiles(fit).reset_index(drop=True), "conflicts": conflicts(fit)}
    items = [*checklist.convergence(fit, again), *checklist.plausibility(fit, tables["conflicts"])]
    if fitted:
        more, others = _of_indices(fit, peeled, without)
        tables, items = tables | more, items + others
    else:
        items += checklist.not_tested({"Fit": "Residuals"} | _NEED_PEELS, "No index is fitted.")
    items += checklist.consistency(fit, without, tables["profiles"])
    refits = {f"With the data to {end}": one for end, one in peeled.items()}
    warnings = refit_warnings(refits | {f"Without {name}": one for name, one in without.items()})
    if fitted and len(ends) < count:
        warnings.append(f"The data are long enough for only {len(ends)} of {count} peels.")
    if lost := set(ends) - set(peeled):
        warnings.append(
            f"The peels to {year_ranges(lost)} are left out, because no population that fits the "
            "priors could supply their catch. Check the status prior."
        )
    return {"checklist": pd.DataFrame(item.row() for item in items)} | tables, warnings


def diagnose(
    stock: Stock | str | os.PathLike[str],
    method: str | None = None,
    *,
    peels: int = 5,
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Diagnosis:
    """Check a fit: its convergence, residuals, retrospective pattern, hindcasts and profiles.

    `peels` is how many years of the data to take off, one by one. The other arguments, and so
    the draws, are those of `assess`.

    Raises:
        InputError: for bad input, or if every draw is rejected.
    """
    require_whole("peels", peels, 1, 50)
    model = Model(as_stock(stock), method)
    with progress_bar("Fitting", None, progress):
        fit = fit_model(model, sampler, draws, seed)
    tables, warnings = _diagnosis(fit, int(peels), progress)
    summary: DiagnosisSummary = {
        **describe_fit(fit, f"diagnose --peels {peels}", sampler, draws),
        "checklist": records(tables["checklist"].replace({"note": {"": None}})),
        "failed": int((tables["checklist"]["verdict"] == FAIL).sum()),
    }
    summary["warnings"] += warnings
    return Diagnosis(summary, tables, saved_inputs(model.stock))
