"""Indices that see only some ages of the stock."""

import numpy as np
from jaxtyping import Float

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.wording import ranges

# An age counts as seen if it is selected at least this much, relative to the best selected one.
_SEEN = 0.05


def ages_seen(selectivity: Float[np.ndarray, " age"]) -> list[int]:
    """The ages that a curve selects. The curve starts at age 0."""
    return np.flatnonzero(selectivity > _SEEN * selectivity.max()).tolist()


def follows_stock(
    draft: Draft, name: str, selectivity: Float[np.ndarray, " age"], mature_age: float
) -> bool:
    """Whether an index with this curve can be fitted. If it cannot, the draft is told why.

    One age, or the young alone, follow recruitment, and no method has yearly recruitment.
    """
    ages = ages_seen(selectivity)
    if not ages:
        draft.left_out.append(f"Index '{name}', which selects no age.")
    elif len(ages) == 1:
        draft.left_out.append(f"Index '{name}', which is of age class {ages[0]} alone.")
    elif ages[-1] < mature_age:
        draft.left_out.append(
            f"Index '{name}', which counts only ages {ranges(ages)}. Those fish are too "
            "young to be mature, so it follows recruitment and not the stock."
        )
    else:
        return True
    return False
