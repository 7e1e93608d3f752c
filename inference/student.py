"""The multivariate Student t density, for NumPy and JAX arrays alike."""

import math
from typing import Any

from jaxtyping import Float


def student_log_density(
    distance: Float[Any, "..."], size: int, freedom: float
) -> Float[Any, "..."]:
    """At a squared Mahalanobis distance in `size` dimensions, for a scale of determinant one."""
    constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)
    constant -= size / 2 * math.log(freedom * math.pi)
    decline = distance.__array_namespace__().log1p(distance / freedom)
    return constant - (freedom + size) / 2 * decline
