"""Filling in the HTML templates."""

from functools import cache

import jinja2
from markupsafe import Markup

from dlmodels.base.formatting import number, percent, significant
from dlmodels.report.items import Fragment
from dlmodels.report.quantities import Summary, quantity_label

_KIT = "dlmodels.report"


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": number,
        "significant": significant,
        "percent": percent,
        "label": _label,
        "fragment": _fragment,
        "kind": lambda item: type(item).__name__,
    }
    return environment


def load_template(name: str = "page.html", package: str = _KIT) -> jinja2.Template:
    """A compiled template, in which users' text is escaped."""
    return _environment(package).get_template(name)


@jinja2.pass_context
def _label(context: jinja2.runtime.Context, name: str) -> str:
    return quantity_label(name, context["summary"])


def _fragment(item: Fragment, summary: Summary) -> Markup:
    return Markup(load_template(item.template, item.package).render(summary=summary, **item.values))
