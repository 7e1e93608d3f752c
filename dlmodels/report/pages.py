"""Filling in the HTML templates."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2

from dlmodels.report.canvas import report_style
from dlmodels.report.text import number, percent, quantity_label, significant


@cache
def load_template(name: str) -> jinja2.Template:
    """A compiled template, in which users' text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dlmodels.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.filters["significant"] = significant
    environment.filters["percent"] = percent
    environment.filters["label"] = _label
    return environment.get_template(name)


@jinja2.pass_context
def _label(context: jinja2.runtime.Context, name: str) -> str:
    return quantity_label(name, context["summary"])


def render(template: str, summary: Mapping[str, Any], **values: Any) -> str:
    """A page in which quantities are named as in `summary`."""
    return load_template(template).render(summary=summary, **values)


def render_sections(result: Any, layout: Any) -> str:
    """The page of a result whose `layout` is a module of `dlmodels.report.layouts`."""
    with report_style():
        details = list(layout.details(result.summary, result.tables))
    digest = layout.digest(result.summary)
    return render("sections.html", result.summary, kind=layout.KIND, digest=digest, details=details)
