"""The keys of one prior."""

from typing import Any

from pydantic import model_validator

from dlmodels.settings.section import Section


class PriorKeys(Section):
    """One prior. Its ranges, and which keys go together, are checked when it is built."""

    dist: str | None = None
    value: float | None = None
    mean: float | None = None
    median: float | None = None
    sd: float | None = None
    log_sd: float | None = None
    lower: float | None = None
    upper: float | None = None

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
