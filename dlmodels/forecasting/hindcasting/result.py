"""The result of a hindcast."""

from dataclasses import dataclass

from dlmodels.results.legacy import TabledResult


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(TabledResult):
    """What `hindcast` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"scores"`.
    """

    _kind = "hindcast"

    def _report(self) -> str:
        from dlmodels.forecasting.report.page import hindcast_html  # Matplotlib is slow to import

        return hindcast_html(self)

    def __repr__(self) -> str:
        table = self.tables["scores"].pivot_table("rmse", "method", "horizon", sort=False)
        text = table.to_string(float_format="{:.3f}".format)
        return f"{self.summary['name']}: RMSE of the log surveys\n{text}"
