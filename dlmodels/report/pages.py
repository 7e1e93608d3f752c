"""Filling in the HTML templates."""

from collections.abc import Mapping
from typing import Any

import jinja2

from dlmodels.report.text import number, percent, quantity_label


def render(template: str, summary: Mapping[str, Any], **values: Any) -> str:
    """A page in which users' text is escaped, and quantities are named as in `summary`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dlmodels.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.filters["percent"] = percent
    environment.filters["label"] = lambda name: quantity_label(name, summary)
    return environment.get_template(template).render(summary=summary, **values)
