"""One call from assessed stocks to the status prior of a new one."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from jaxtyping import Float
from scipy.special import ndtri

from dlmodels.base.errors import InputError, require_choice, require_number, require_whole
from dlmodels.base.formatting import flags
from dlmodels.meta_analysis.names import INPUT_TABLE, STATUS_FORMS
from dlmodels.meta_analysis.quantiles import beta_moments, quantiles
from dlmodels.meta_analysis.result import DerivedPrior
from dlmodels.meta_analysis.risks import risks_of, vulnerability_of
from dlmodels.meta_analysis.status.model import StatusRegression
from dlmodels.meta_analysis.summary import Findings, prior_summary
from dlmodels.meta_analysis.tables.status import SCORE_RANGES, read_status_table
from dlmodels.priors.status.paper import paper_stocks
from dlmodels.priors.status.prediction import Prediction, extrapolations, status_year
from dlmodels.results.summary import summarise
from dlmodels.tables.sources import TableSource
from inference.leave_out import BLOCK, WeightedDraws, leave_one_out
from inference.posterior import Check

_KEPT_DRAWS = 4000
_LEAST_ESS, _MOST_PLATEAU = 1000, 0.05
_MOST_WEIGHTS = 8_000_000
_CURVE_POINTS = 25

# The first fit is to all the stocks, and each of the others leaves one out.
_Points = Float[np.ndarray, "fit draw dimension"]
_ByFit = Float[np.ndarray, " fit"]


def status_prior(
    vulnerability: float | None = None,
    *,
    table: TableSource | None = None,
    productivity: float | None = None,
    susceptibility: float | None = None,
    form: str = "midpoint",
    year: int | None = None,
    seed: int = 0,
) -> DerivedPrior:
    """The prior on status, B/B0, from the meta-analysis of Cope et al. (2015).

    Args:
        vulnerability: the new stock's score, from `psa`. With no score there is no new stock,
            and the result holds only the fit and each fitted stock's leave-one-out prior.
        table: a file or DataFrame of assessed stocks, with the columns `stock, vulnerability,
            status, log_se | cv | se`. The default is the paper's 17.
        productivity: with `susceptibility`, two separate predictors in place of vulnerability.
        susceptibility: `table` must then have both columns.
        form: "midpoint", which fits the paper's results; "printed", its equation; or "regularised",
            whose tighter priors suit a small or noisy table.
        year: the year that the scores describe. It is only copied into the prior's keys.
        seed: the same seed, inputs, version and device give the same result.

    Raises:
        InputError: naming the place and the remedy.
    """
    form = require_choice("form", form, STATUS_FORMS)
    require_whole("seed", seed, 0)
    dated = status_year(year)
    scores = _scores(vulnerability, productivity, susceptibility, table is not None)
    predictors = list(scores) or ["vulnerability"]
    stocks, notes = (paper_stocks(), []) if table is None else read_status_table(table, predictors)

    log_se, status = stocks[["log_se", "status"]].to_numpy().T
    model = StatusRegression(risks_of(stocks[predictors]), log_se, status, form)
    generator = np.random.default_rng(seed)
    blocks = np.clip(_MOST_WEIGHTS // (BLOCK * len(stocks)), 2, 12)
    draws = leave_one_out(model, generator, int(blocks))
    # The full fit predicts the new stock, and each of the others the stock that it left out.
    new = pd.DataFrame([scores]) if scores else stocks[predictors].mean().to_frame().T
    predictions, sizes = _predict(model, draws, np.vstack([risks_of(new), model.risks]))
    left_out = pd.DataFrame([_moments(prediction) for prediction in predictions[1:]])
    left_out = pd.concat([stocks, left_out.assign(ess=sizes[1:])], axis=1)

    points = draws.points[draws.resample(generator, _KEPT_DRAWS)]
    data = _draws(model, points, stocks, predictors)
    beta = predictions[0].beta()
    options = {**scores, **dated, "form": form, "seed": int(seed)}
    parameters = {
        str(name): x.to_numpy().ravel() for name, x in data["posterior"].data_vars.items()
    }
    findings: Findings = _moments(predictions[0]) | quantiles(beta) if scores else {}
    findings |= cast(Findings, options)
    findings |= {
        "stocks": len(stocks),
        "own_table": table is not None,
        "parameters": summarise(parameters),
        "leave_one_out": left_out.to_dict("records"),
    }
    plateau = _plateau_shares(model, points)
    summary = prior_summary(
        "status",
        "status",
        beta.keys() | dated if scores else None,
        findings,
        arguments=flags(options if table is None else {"table": f"{INPUT_TABLE}.csv", **options}),
        warnings=extrapolations(scores, stocks) + _doubts(parameters, findings, plateau[0]) + notes,
        diagnostics={
            "min_ess": float(sizes.min()),
            "draws": len(draws.points),
            "plateau_share": plateau[0],
        },
        checks=_checks(sizes, plateau, stocks, form),
    )
    curves = _curves(model, points, stocks, predictors, generator)
    tables = {"leave_one_out": left_out, "curves": curves, INPUT_TABLE: stocks}
    return DerivedPrior(summary, tables, data)


def _scores(
    vulnerability: float | None,
    productivity: float | None,
    susceptibility: float | None,
    own_table: bool,
) -> dict[str, float]:
    """The new stock's predictors."""
    given = dict(zip(SCORE_RANGES, (vulnerability, productivity, susceptibility), strict=True))
    scores = {
        name: require_number(name, score, *SCORE_RANGES[name])
        for name, score in given.items()
        if score is not None
    }
    if list(scores) not in ([], ["vulnerability"], ["productivity", "susceptibility"]):
        raise InputError("Give vulnerability alone, or both productivity and susceptibility.")
    if len(scores) == 2 and not own_table:
        combined = vulnerability_of(pd.DataFrame([scores]))[0]
        raise InputError(
            "The paper gives only the vulnerability of its stocks, so separate predictors need a "
            f"table of your own. Add one, or give the vulnerability, which is {combined:.3g}."
        )
    return scores


def _moments(prediction: Prediction) -> Findings:
    """Those of the beta, and of the lognormal that it stands for."""
    return beta_moments(prediction.beta()) | {
        "log_mean": prediction.log_mean,
        "log_sd": prediction.log_sd,
        "lognormal_sd": prediction.lognormal_sd,
    }


def _predict(
    model: StatusRegression, draws: WeightedDraws, risks: Float[np.ndarray, "fit predictor"]
) -> tuple[list[Prediction], _ByFit]:
    """Each fit's prediction at its row of `risks`, and the effective sample size behind it."""
    log_expected = model.log_expected(draws.points, risks)
    variance = model.parameters(draws.points)["sigma"] ** 2
    predictions = [
        Prediction.from_draws(row, variance, weights)
        for row, weights in zip(log_expected, draws.weights, strict=True)
    ]
    log_means = np.array([[prediction.log_mean] for prediction in predictions])
    log_variance = (log_expected - variance / 2 - log_means) ** 2 + variance
    return predictions, draws.effective_size(np.exp(log_expected), log_variance)


def _draws(
    model: StatusRegression, points: _Points, stocks: pd.DataFrame, predictors: list[str]
) -> xr.DataTree:
    """The parameters of every fit."""
    flat = model.parameters(points.reshape(-1, points.shape[-1]))
    slopes = {f"{name}_slope": flat["slopes"][:, i] for i, name in enumerate(predictors)}
    named = {"intercept": flat["intercept"], **slopes, "sigma": flat["sigma"]}
    axes = ("chain", "draw", "left_out")
    fits = xr.Dataset(
        {name: (axes, values.reshape(len(points), -1).T[None]) for name, values in named.items()},
        {"chain": [0], "draw": np.arange(points.shape[1]), "left_out": ["", *stocks["stock"]]},
    )
    return xr.DataTree.from_dict(
        {
            "posterior": fits.isel(left_out=0, drop=True),
            "leave_one_out": fits.isel(left_out=slice(1, None)),
        }
    )


def _plateau_shares(model: StatusRegression, points: _Points) -> _ByFit:
    """For each fit, the share of draws whose curve lies over halfway from the stocks up to 1.

    With the bias correction, a curve at 1 and a large sigma fit depleted stocks tolerably, and
    wide uniform priors give that plateau far more room than the peak.
    """
    halfway = (1 + model.status.mean()) / 2 if model.status.mean() < 0.8 else 1
    levels = [np.exp(model.log_expected(fit, model.risks)).mean(axis=0) for fit in points]
    return np.mean(np.array(levels) > halfway, axis=1)


def _checks(sizes: _ByFit, plateau: _ByFit, stocks: pd.DataFrame, form: str) -> list[Check]:
    remedy = "Add stocks." if form == "regularised" else "Add stocks, or use the form regularised."
    label = "share of the posterior whose curve lies far above the stocks"
    high = f"That makes the prior too optimistic. {remedy}"
    checks = [
        Check(f"The {label}", plateau[0], "at most", _MOST_PLATEAU, high, form != "regularised"),
        Check("The effective sample size", sizes.min(), "at least", _LEAST_ESS, remedy),
    ]
    worst = np.argmax(plateau[1:])
    without = f"Without '{stocks['stock'][worst]}', the {label}"
    other = Check(without, plateau[1 + worst], "at most", _MOST_PLATEAU, high, decisive=False)
    return [*checks, other] if checks[0].passed else checks


def _doubts(
    parameters: Mapping[str, Float[np.ndarray, " draw"]], findings: Findings, plateau: float
) -> list[str]:
    chance = np.mean(sum(parameters[name] for name in parameters if name.endswith("_slope")) > 0)
    doubts = []
    if chance < 0.2:
        doubts.append(
            "In this table the more vulnerable stocks have the higher status. Check that status is "
            "the share of biomass left, not the share gone."
        )
    elif chance < 0.8 and plateau <= _MOST_PLATEAU:
        doubts.append("This table shows no clear fall in status with the scores.")
    if "sd" in findings and findings["sd"] < findings["lognormal_sd"] / 2:
        doubts.append(
            f"To fit under a status of 1, the SD was cut from {findings['lognormal_sd']:.2g} to "
            f"{findings['sd']:.2g}. The beta is surer of a high status than the stocks are."
        )
    return doubts


def _curves(
    model: StatusRegression,
    points: _Points,
    stocks: pd.DataFrame,
    predictors: list[str],
    generator: np.random.Generator,
) -> pd.DataFrame:
    """Expected status with its 90% credible and predictive intervals (Figs. 1-2), for each fit.

    Each curve runs along one predictor, with any other at its mean.
    """
    lines = {
        name: pd.DataFrame(
            {**stocks[predictors].mean(), name: np.linspace(*SCORE_RANGES[name], _CURVE_POINTS)}
        )
        for name in predictors
    }
    grid = pd.concat(lines, names=["along"]).reset_index("along").reset_index(drop=True)
    normals = ndtri((generator.permutation(_KEPT_DRAWS) + 0.5) / _KEPT_DRAWS)
    curves = []
    for name, fit in zip(["", *stocks["stock"]], points, strict=True):
        expected = np.exp(model.log_expected(fit, risks_of(grid[predictors])))
        sigma = model.parameters(fit)["sigma"]
        predicted = expected * np.exp(sigma * normals - sigma**2 / 2)
        bands = np.quantile([expected, predicted], [0.05, 0.95], axis=-1)
        curve = grid.assign(mean=expected.mean(axis=1), q05=bands[0, 0], q95=bands[1, 0])
        curve.insert(0, "left_out", name)
        curves.append(curve.assign(predicted_q05=bands[0, 1], predicted_q95=bands[1, 1]))
    return pd.concat(curves, ignore_index=True)
