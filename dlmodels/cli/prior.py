"""`dlmodels prior` and its four analyses."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import dlmodels
from dlmodels.base.progress import progress_bar
from dlmodels.cli import options
from dlmodels.cli.devices import with_device
from dlmodels.cli.groups import with_groups
from dlmodels.cli.output import Output, run_verb
from dlmodels.meta_analysis.names import (
    MU_PRIORS,
    STATUS_FORMS,
    STEEPNESS_METHODS,
    STEEPNESS_SAMPLERS,
    TAU_PRIORS,
)

if TYPE_CHECKING:
    from dlmodels.meta_analysis.result import DerivedPrior

prior_app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Build a prior from evidence, and print a line for the stock file.",
)
_FITTED = ("posterior.nc", "leave_one_out.csv", "inputs/table.csv")
_BY_METHOD = "[default: the first for profile, the second for bayes]"
Year = Annotated[int | None, Option("--year", help="The year that is scored.", metavar="YEAR")]
Score = Annotated[
    float | None, Option(help="With --table: a separate predictor, 1 to 3.", metavar="SCORE")
]


def _run(
    name: str, analysis: Callable[[], "DerivedPrior"], output: Output, files: Iterable[str] = ()
) -> None:
    def with_progress() -> "DerivedPrior":
        with progress_bar("Fitting", None, shown=True):
            return analysis()

    run_verb(with_progress, "prior", output, name=name, files=files)


@prior_app.command("status")
@with_device
def status_command(
    vulnerability: Annotated[
        float | None, Option(help="The new stock's PSA score, 0 to 2.83.", metavar="SCORE")
    ] = None,
    year: Year = None,
    table: Annotated[
        Path | None,
        Option(
            help="Your own stocks: stock, vulnerability, status, se.  [default: the paper's 17]",
            metavar="FILE",
        ),
    ] = None,
    productivity: Score = None,
    susceptibility: Score = None,
    form: Annotated[
        str,
        Option(
            help="The first fits the paper's results; the last suits a small table.",
            metavar="|".join(STATUS_FORMS),
        ),
    ] = "midpoint",
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Stock status from vulnerability."""
    analysis = partial(
        dlmodels.status_prior,
        vulnerability,
        table=table,
        productivity=productivity,
        susceptibility=susceptibility,
        form=form,
        year=year,
        seed=seed,
    )
    _run("status", analysis, output, [*_FITTED, "curves.csv"])


@prior_app.command("steepness")
@with_device
def steepness_command(
    table: Annotated[
        Path,
        Argument(
            metavar="TABLE",
            help="For profile: stock, h, nll. Otherwise: stock, spawners, recruits, phi0.",
        ),
    ],
    method: Annotated[
        str, Option(help="How to pool the stocks.", metavar="|".join(STEEPNESS_METHODS))
    ] = "profile",
    mu_prior: Annotated[
        str | None,
        Option(
            help=f"Hyperprior of the mean: {', '.join(MU_PRIORS)}.  {_BY_METHOD}", metavar="NAME"
        ),
    ] = None,
    tau_prior: Annotated[
        str | None,
        Option(
            help=f"Hyperprior of the SD between stocks: {', '.join(TAU_PRIORS)}.  {_BY_METHOD}",
            metavar="NAME",
        ),
    ] = None,
    sampler: Annotated[
        str | None, Option(help="For bayes.  [default: nuts]", metavar="|".join(STEEPNESS_SAMPLERS))
    ] = None,
    profile_set: Annotated[
        str | None, Option("--set", help="The profiles to fit, by a set column.", metavar="NAME")
    ] = None,
    seed: options.Seed = 0,
    output: Output = Output(),
) -> None:
    """Steepness from other stocks."""
    analysis = partial(
        dlmodels.steepness_prior,
        table,
        method,
        mu_prior=mu_prior,
        tau_prior=tau_prior,
        sampler=sampler,
        profile_set=profile_set,
        seed=seed,
    )
    files = [*_FITTED, "predictive.csv", "stocks.csv", "likelihoods.csv"]
    _run("steepness", analysis, output, files)


@prior_app.command("mortality")
@with_groups
def mortality_command(
    max_age: Annotated[
        float, Option(help="The greatest age that the fish reach.", metavar="YEARS")
    ],
    seed: options.UnusedSeed = 0,
    output: Output = Output(),
) -> None:
    """Natural mortality from maximum age."""
    _run("mortality", partial(dlmodels.mortality_prior, max_age), output)


@prior_app.command("psa")
@with_groups
def psa_command(
    table: Annotated[
        Path,
        Argument(metavar="TABLE", help="stock, axis, attribute, score, weight, data_quality."),
    ],
    year: Year = None,
    seed: options.UnusedSeed = 0,
    output: Output = Output(),
) -> None:
    """Vulnerability from attribute scores (PSA)."""
    _run("psa", partial(dlmodels.psa, table, year=year), output)
