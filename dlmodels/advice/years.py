"""Which year of a projection is being decided."""

from collections.abc import Mapping
from typing import Any


def fixed_year_count(advice: Mapping[str, Any]) -> int:
    """How many of the first projected years have a catch that the stock file fixes."""
    if "fixed_years" in advice:
        return len(advice["fixed_years"])
    # Earlier releases stored no such key. Only a fixed catch differs from its year's ACL.
    return sum(row["catch"] != row["acl"] for row in advice["years"])


def decided_row(advice: Mapping[str, Any]) -> Mapping[str, Any]:
    """The limits of the first year whose catch is not fixed, or of the last if all are."""
    return advice["years"][min(fixed_year_count(advice), len(advice["years"]) - 1)]
