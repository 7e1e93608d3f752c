"""The one account of a result, which the terminal, `repr` and the page all show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dlmodels.report.items import Details, Item, TextItem, TextOnly, plain_text
from dlmodels.report.quantities import Summary

_FAILURE = "The run failed its convergence checks. Do not use it for advice."

Parts = Sequence[Item | Details | TextOnly | None]
"""In the order of the page. None is passed over."""


@dataclass(frozen=True)
class Report:
    """A result in sentences, tables and figures. `text()` gives the gist, and `html()` the page."""

    title: str
    summary: Summary
    """It supplies the warnings, the verdict of the checks, and how to repeat the run."""
    lead: Parts
    """What stands above the warnings on the page."""
    body: Parts = ()
    usual_failure: str = _FAILURE
    command_purpose: str = "repeat this"
    """What the summary's `command` is for, to follow the word "To"."""

    @property
    def failure(self) -> str | None:
        """Why the result must not be used, if it failed its checks."""
        diagnostics = self.summary.get("diagnostics", {})
        if diagnostics.get("converged", True):
            return None
        return diagnostics.get("failure", self.usual_failure)

    def digest(self) -> list[TextItem]:
        """What the terminal shows on standard output."""
        parts = (*self.lead, *self.body)
        items = [part.item if isinstance(part, TextOnly) else part for part in parts]
        return [item for item in items if isinstance(item, TextItem)]

    def text(self) -> str:
        """The digest, the warnings and any failure, as plain text."""
        notices = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        if self.failure:
            notices.append(self.failure)
        return "\n".join([*map(plain_text, self.digest()), *notices])

    def html(self) -> str:
        """One page that needs no network."""
        from dlmodels.report.canvas import report_style  # Matplotlib is slow to import
        from dlmodels.report.pages import load_template

        with report_style():
            lead, body = list(_expanded(self.lead)), list(_expanded(self.body))
        return load_template().render(report=self, summary=self.summary, lead=lead, body=body)


def _expanded(parts: Parts) -> Iterator[Item]:
    for part in parts:
        if not isinstance(part, TextOnly):
            yield from filter(None, part() if callable(part) else [part])
