"""The result of an assessment."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dlmodels.assessment.report.build import assessment_report
from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.assessment.rerun import run_record
from dlmodels.assessment.saving import posterior_file, read_result
from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.results.summary import QUANTILES, flatten, statistics
from dlmodels.stock.file import saved_inputs
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result[AssessmentSummary]):
    """What `assess` and `load_result` return.

    Attributes:
        stock: the inputs, with every default that was used written in.
        summary: the content of `summary.json`.
        data: the content of `posterior.nc`, in ArviZ's groups.
    """

    stock: Stock
    summary: AssessmentSummary
    data: xr.DataTree
    _kind = "assessment"

    def quantities(self) -> pd.DataFrame:
        """Mean, SD and quantiles, with a row for each quantity."""
        table = pd.DataFrame.from_dict(self.summary["quantities"], orient="index")
        return table.rename_axis("quantity")

    def draws(self) -> pd.DataFrame:
        """The posterior draws, with a column for each quantity and one chain after another."""
        return pd.DataFrame(flatten(self.data["posterior"].to_dataset())).rename_axis("draw")

    def index_fits(self) -> pd.DataFrame:
        """Each observation beside the fit to it. It is empty unless indices were fitted.

        `q025` to `q975` describe q times abundance, and `predicted_q025` and `predicted_q975` a
        new observation. `sd` adds the median extra SD to `log_se`, and `residual` is the log of
        the observation over the median fit, in units of `sd`.
        """
        table = self.stock.indices
        if table is None or "index_fit" not in self.data:
            return pd.DataFrame()
        fitted, predicted = (
            statistics(self.data[group]["value"].to_numpy().reshape(-1, len(table)))
            for group in ("index_fit", "posterior_predictive")
        )
        quantities = self.summary["quantities"]
        extra_sd = [quantities[f"extra_sd[{name}]"]["median"] for name in table["index"]]
        sd = self.stock.sections.model.index_sd(table["log_se"].to_numpy(), np.array(extra_sd))
        return table.assign(
            sd=sd,
            **{name: fitted[name] for name in QUANTILES},
            predicted_q025=predicted["q025"],
            predicted_q975=predicted["q975"],
            residual=np.log(table["value"] / fitted["median"]) / sd,
        )

    def trajectories(self) -> pd.DataFrame:
        """Mean, SD and quantiles of each series by year. It is empty for DCAC."""
        if "trajectories" not in self.data:
            return pd.DataFrame()
        tables = {}
        for name, series in self.data["trajectories"].data_vars.items():
            series = series.dropna("year", how="all")
            draws = series.to_numpy().reshape(-1, series.sizes["year"])
            tables[name] = pd.DataFrame(statistics(draws), index=series["year"].to_numpy())
        return pd.concat(tables, names=["quantity", "year"]).sort_index()

    def advice(self) -> pd.DataFrame:
        """OFL, ABC, ACL, status and risks, with a row for each year. It is empty for DCAC."""
        if "advice" not in self.summary:
            return pd.DataFrame()
        return pd.DataFrame(self.summary["advice"]["years"]).set_index("year")

    def decision_table(self) -> pd.DataFrame:
        """Median biomass and status by catch stream, year and state of nature. Empty for DCAC.

        `state_value` is the median, within the state, of the quantity that defines the states.
        """
        if "advice" not in self.summary:
            return pd.DataFrame()
        return pd.DataFrame(self.summary["advice"]["decision_table"])

    def to_arviz(self) -> Any:
        """`data` for the installed ArviZ: an `InferenceData` for 0.23, a `DataTree` for 1.x."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ. Run: pip install arviz") from error
        tree = self.data.copy()
        return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree

    def _rejected_draws(self) -> pd.DataFrame:
        prior = pd.DataFrame(flatten(self.data["prior"].to_dataset())).rename_axis("prior_draw")
        code = self.data["sample_stats_prior"]["code"].to_numpy().ravel()
        rejected = code != DrawCode.KEPT
        return prior[rejected].assign(reason=[DrawCode(one).name.lower() for one in code[rejected]])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each tidy table that the method gives, by the name of its CSV file, less `.csv`."""
        tables = {
            "quantities": self.quantities().reset_index(),
            "draws": self.draws().reset_index(),
            "rejected_draws": self._rejected_draws().reset_index(),
        }
        if "trajectories" in self.data:
            tables["trajectories"] = self.trajectories().reset_index()
            tables["advice"] = self.advice().reset_index()
            tables["decision_table"] = self.decision_table()
        if "index_fit" in self.data:
            tables["index_fits"] = self.index_fits()
        return tables

    def report(self) -> Report:
        """The advice in words and figures: `text()` is the `repr`, and `html()` the page."""
        return assessment_report(self.summary, lambda: page_inputs(self))

    def _other_files(self) -> dict[str, bytes]:
        posterior = posterior_file(self.stock, self.summary, self.data)
        return saved_inputs(self.stock) | {"posterior.nc": posterior}

    def _run_record(self) -> dict[str, object]:
        return run_record(self.summary)


def page_inputs(result: Assessment) -> PageInputs:
    """What the page of a result is drawn from."""
    series, fits = result.tables.get("trajectories"), result.tables.get("index_fits")
    if series is not None:
        series = series.set_index(["quantity", "year"])
    return PageInputs(result.summary, result.stock, result.data, series, fits)


def load_result(path: str | os.PathLike[str]) -> Assessment:
    """Read back, whole, what `Assessment.save` wrote: its folder, or the `posterior.nc` in it."""
    return Assessment(*read_result(Path(path)))
