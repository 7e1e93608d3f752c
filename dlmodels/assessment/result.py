"""The result of an assessment."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dlmodels.assessment import saving as result_folder
from dlmodels.assessment.groups import flatten
from dlmodels.assessment.headline import headline
from dlmodels.results.summary import QUANTILES, statistics
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` and `load_result` return.

    Attributes:
        stock: the inputs, with every default that was used written in.
        summary: the content of `summary.json`.
        data: the content of `posterior.nc`, in ArviZ's groups.
    """

    stock: Stock
    summary: dict[str, Any]
    data: xr.DataTree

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
        sd = self.stock._index_sd(np.array(extra_sd))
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
        rows = self.summary.get("advice", {}).get("years")
        return pd.DataFrame(rows).set_index("year") if rows else pd.DataFrame()

    def decision_table(self) -> pd.DataFrame:
        """Median biomass and status by catch stream, year and state of nature. Empty for DCAC.

        `state_value` is the median, within the state, of the quantity that defines the states.
        """
        return pd.DataFrame(self.summary.get("advice", {}).get("decision_table"))

    def to_arviz(self) -> Any:
        """`data` for the installed ArviZ: an `InferenceData` for 0.23, a `DataTree` for 1.x."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ. Run: pip install arviz") from error
        tree = self.data.copy()
        return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, draws, tables, report and inputs, and return the folder.

        An earlier result there is replaced only with `force`; other files are left alone.
        """
        result_folder.write_result(self, Path(folder), force)
        return Path(folder)

    def __repr__(self) -> str:
        table = self.quantities()[["median", "q025", "q975"]].to_string(
            float_format="{:.4g}".format
        )
        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        return "\n".join([headline(self.summary), table, *warnings])


def load_result(path: str | os.PathLike[str]) -> Assessment:
    """Read back, whole, what `Assessment.save` wrote: its folder, or the `posterior.nc` in it."""
    return Assessment(*result_folder.read_result(Path(path)))
