"""The keys of one prior."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from dlmodels.settings.section import Section

# Nearer the limit of a float, draws would overflow.
Moderate = Annotated[float, Field(ge=-1e100, le=1e100)]


class PriorKeys(Section):
    """One prior. Which keys go together is checked when the distribution is built."""

    dist: str | None = None
    value: Moderate | None = None
    mean: Moderate | None = None
    median: Moderate | None = None
    sd: Moderate | None = None
    log_sd: Moderate | None = None
    lower: Moderate | None = None
    upper: Moderate | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, keys: Any) -> Any:
        if isinstance(keys, dict):
            return keys
        if isinstance(keys, int | float) and not isinstance(keys, bool):
            return {"value": keys}
        raise ValueError(
            f"got {keys!r}. Give a number without quotes, or a table such as "
            '{ dist = "lognormal", mean = 0.1, log_sd = 0.4 }.'
        )
