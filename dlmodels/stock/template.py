"""The commented stock file that a new user starts from."""

from typing import Any

import jinja2

from dlmodels.base.toml_values import toml_value
from dlmodels.priors.parameters import FLATFISH_DEFAULTS, PARAMETERS
from dlmodels.stock.keys import STOCK_FORMAT


def stock_template(**known: Any) -> str:
    """A stock file holding what is known. What is None is commented out, never guessed."""
    priors = {name: dict(parameter.default) for name, parameter in PARAMETERS.items()}
    priors["natural_mortality"] = {
        "dist": "lognormal",
        "mean": known["natural_mortality"] or 0.1,
    } | priors["natural_mortality"]
    if known["flatfish"]:
        priors["bmsy_over_b0"] |= FLATFISH_DEFAULTS["bmsy_over_b0"]
    for key, value in (("mean", known["status"]), ("year", known["status_year"])):
        if value is not None:
            priors["status"][key] = value
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dlmodels.stock"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    environment.filters["toml"] = toml_value
    template = environment.get_template("stock.toml.jinja")
    return template.render(format=STOCK_FORMAT, priors=priors, **known)
