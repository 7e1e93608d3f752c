"""Each diagnostic beside its threshold. `docs/reviewing.md` gives the source of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmodels.analysis.diagnosis.peels import mase
from dlmodels.analysis.diagnosis.profiles import OTHER_PRIORS
from dlmodels.analysis.diagnosis.summary import (
    FAIL,
    HALF_CHI_SQUARE,
    NOT_TESTED,
    PASS,
    TOTAL,
    ChecklistRow,
)
from dlmodels.analysis.index_residuals import leverages
from dlmodels.base.formatting import sentences
from dlmodels.methods.fit import Fit
from dlmodels.methods.prior_checks import CONFLICT
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.index_checks import LEAST_FOR_RUNS, runs_test

_SHORT_LIVED = 0.4
_LEAST_HINDCASTS = 3
_ABSORBED = "One observation with a free q says nothing."


class ChecklistItem(NamedTuple):
    """One line of the checklist. Its value should lie from `lower` to `upper`."""

    topic: str
    check: str
    value: float
    remedy: str
    lower: float = -np.inf
    upper: float = np.inf
    untested: str = ""
    """Why there is no verdict, if there is none."""
    caveat: str = ""
    """What the verdict cannot see."""

    def row(self) -> ChecklistRow:
        """With the verdict, and a note unless it is a plain pass."""
        if self.untested:
            verdict, note = NOT_TESTED, self.untested
        elif self.lower <= self.value <= self.upper:
            verdict, note = PASS, self.caveat
        else:
            verdict, note = FAIL, sentences(self.remedy, self.caveat)
        return {
            "topic": self.topic,
            "check": self.check,
            "value": self.value,
            "lower": self.lower,
            "upper": self.upper,
            "verdict": verdict,
            "note": note,
        }


def convergence(fit: Fit, again: Fit | None) -> Iterator[ChecklistItem]:
    """The sampler's own checks, and whether a fit with another seed agrees."""
    if fit.run is None or again is None:
        yield ChecklistItem(
            "Convergence", "Draws kept", fit.size, "Ask for more draws.", lower=1000
        )
        return
    if not fit.run.posterior.checked:
        yield from not_tested({"Convergence": "The sampler's own checks"}, "It gave none.")
    for check in fit.run.posterior.checks:
        limit = check.threshold
        limits = (limit, np.inf) if check.bound == "at least" else (-np.inf, limit)
        yield ChecklistItem("Convergence", check.label, float(check.value), check.remedy, *limits)
    first, second = (np.log(one.outcome.quantities["ofl"]) for one in (fit, again))
    error = np.sqrt(
        first.var() * fit.repetition / fit.size + second.var() * again.repetition / again.size
    )
    gap = abs(first.mean() - second.mean()) / max(error, 1e-8)
    remedy = "The sampler is less sure than it says. Try another, such as smc."
    yield ChecklistItem(
        "Convergence", "Change in the OFL with another seed, in SEs", gap, remedy, upper=3
    )


def plausibility(fit: Fit, conflicts: pd.DataFrame) -> Iterator[ChecklistItem]:
    """Conflict with each prior, and two items of SPiCT's checklist."""
    for row in conflicts.itertuples():
        lower = -np.inf if row.parameter.startswith("extra_sd") else -CONFLICT
        label, remedy = f"Conflict with the prior on {row.parameter}", "Check it and the data."
        yield ChecklistItem("Priors", label, row.surprise, remedy, lower, CONFLICT)
    quantities = fit.outcome.quantities
    if "current_status" in quantities:
        peak = np.median(quantities["bmsy"] / quantities["b0"])
        yield ChecklistItem(
            "Priors", "Bmsy / B0", peak, "Check the priors on productivity.", 0.1, 0.9
        )
        low, high = np.quantile(quantities["current_status"], [0.025, 0.975])
        label, remedy = "Current status, top of 95% interval over bottom", "It is all but unknown."
        yield ChecklistItem("Priors", label, high / low, remedy, upper=10)


def _absorbed(fit: Fit) -> set[str]:
    """The indices that say nothing, because a free q fits their one observation exactly."""
    return set(fit.model.stock.tables[INDICES]["index"][leverages(fit).min(axis=0) > 1 - 1e-9])


def goodness_of_fit(fit: Fit, residuals: pd.DataFrame) -> Iterator[ChecklistItem]:
    """Runs and outliers in each index, and the scatter of them all."""
    absorbed = _absorbed(fit)
    for name, rows in residuals.groupby("index", sort=False):
        few = f"It needs {LEAST_FOR_RUNS} observations." if len(rows) < LEAST_FOR_RUNS else ""
        remedy = "The model misses a trend in this index. Look at its residuals."
        chance = runs_test(rows["residual"].to_numpy())
        yield ChecklistItem(
            "Fit", f"Runs test of {name}, p", chance, remedy, lower=0.05, untested=few
        )
        largest, remedy = rows["standardised"].abs().max(), "Check that observation, and its error."
        label = f"Largest standardised residual of {name}"
        reason = _ABSORBED if name in absorbed else ""
        yield ChecklistItem("Fit", label, largest, remedy, upper=3, untested=reason)
    counted = residuals.loc[~residuals["index"].isin(absorbed), "residual"]
    label, reason = "Root mean square of the log residuals", _ABSORBED if counted.empty else ""
    remedy = "The indices are noisy or disagree, so they say little."
    yield ChecklistItem(
        "Fit", label, np.sqrt((counted**2).mean()), remedy, upper=0.3, untested=reason
    )


def retrospective(
    fit: Fit, errors: pd.DataFrame, doubt: str, caveat: str
) -> Iterator[ChecklistItem]:
    """Mohn's rho, with the limits of Hurtado-Ferro et al. (2015)."""
    short_lived = np.median(fit.parameters["natural_mortality"]) >= _SHORT_LIVED
    limits = (-0.22, 0.3) if short_lived else (-0.15, 0.2)
    remedy = "New data keep moving it one way. Look for a change in catchability, M or reporting."
    for name, rho in errors.groupby("quantity", sort=False)["error"].mean().items():
        reason = doubt or ("There was no fishing in those years." if np.isnan(rho) else "")
        yield ChecklistItem(
            "Retrospective", f"Mohn's rho of {name}", rho, remedy, *limits, reason, caveat
        )


def prediction(
    hindcasts: pd.DataFrame, names: tuple[str, ...], doubt: str
) -> Iterator[ChecklistItem]:
    """MASE for each index and, if there are several, for all together."""
    groups = [(name, hindcasts[hindcasts["index"] == name]) for name in names]
    if len(names) > 1:
        groups.append(("all the indices", hindcasts))
    for name, rows in groups:
        value, reason = mase(rows), doubt
        if len(rows) < _LEAST_HINDCASTS:
            reason = f"It has {len(rows)} hindcasts and needs {_LEAST_HINDCASTS}. Peel more years."
        elif np.isnan(value):
            reason = "The index did not change."
        remedy = "The last value predicts the next better than the model does."
        yield ChecklistItem(
            "Prediction", f"Hindcast MASE of {name}", value, remedy, upper=1, untested=reason
        )


def consistency(
    fit: Fit, without: dict[str, Fit], profiles: pd.DataFrame
) -> Iterator[ChecklistItem]:
    """Whether one index sets the OFL, and whether any pulls against the fit."""
    low, centre, high = np.quantile(fit.outcome.quantities["ofl"], [0.025, 0.5, 0.975])
    for name, other in without.items():
        change = np.median(other.outcome.quantities["ofl"]) / centre - 1
        label, remedy = f"Change in the OFL without {name}", "The advice rests on it. Check it."
        reason = "" if other.diagnostics["converged"] else "The refit did not converge."
        if len(without) == 1:
            reason = "It is the only index, so this is the change from the priors alone."
        if name in _absorbed(fit):
            reason = _ABSORBED
        yield ChecklistItem(
            "Consistency", label, change, remedy, low / centre - 1, high / centre - 1, reason
        )
    fitted = profiles[profiles["fitted"] & ~profiles["component"].isin([OTHER_PRIORS, TOTAL])]
    for name, rows in fitted.groupby("parameter", sort=False):
        worst = rows.sort_values("loss").iloc[-1]
        label = f"Profile of {name}: most log likelihood given up"
        remedy = f"The component '{worst['component']}' favours another value. See the profile."
        reason = "No population survives at the median." if np.isnan(worst["loss"]) else ""
        yield ChecklistItem(
            "Consistency", label, worst["loss"], remedy, -np.inf, HALF_CHI_SQUARE, reason
        )


def not_tested(topics: dict[str, str], reason: str) -> Iterator[ChecklistItem]:
    """A line for each check that this stock or method does not allow."""
    return (
        ChecklistItem(topic, check, np.nan, "", untested=reason) for topic, check in topics.items()
    )
