"""The most catch for a risk, by Adam on the augmented Lagrangian of the smooth loop."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
from jax import Array
from jaxtyping import Float

from dlmodels.advice.control_rules import Ramp
from dlmodels.mse.tuning.search import LEAST_BUFFER
from dlmodels.mse.tuning.smooth_loop import SmoothLoop
from dlmodels.mse.tuning.trials import Settings
from inference.compiled.program import compiled

_STEPS = 120
_WIDTHS = np.geomspace(0.15, 0.03, _STEPS)
_PENALTY = 10.0
_MULTIPLIER_RATE = 0.1

# A point is the buffer and, if the rule is tuned, its top and its bottom as a share of the top.
# It starts cautious: where every stock collapses, nothing has a gradient.
_START = np.array([0.3, 0.4, 0.25])
_LOWEST = np.array([LEAST_BUFFER, 0.05, 0.0])
_HIGHEST = np.array([1.0, 0.95, 0.9])


@compiled(1)
def catch_and_risk(
    loop: SmoothLoop, risk: str, point: Float[Array, " coordinate"], width: Float[Array, ""]
) -> tuple[Float[Array, "2 coordinate"], Float[Array, "2"]]:
    """Their Jacobian, and their values."""

    def outcome(point: Array) -> tuple[Array, Array]:
        rule = loop.rule if len(point) == 1 else Ramp(point[1], point[1] * point[2])
        catch, risks = loop.run(point[0], rule, width)
        both = jnp.stack([catch, risks[risk]])
        return both, both

    return jax.jacfwd(outcome, has_aux=True)(point)


def _settings(point: Float[np.ndarray, " coordinate"]) -> Settings:
    if len(point) == 1:
        return Settings(float(point[0]))
    return Settings(float(point[0]), f"{100 * point[1]:.1f}-{100 * point[1] * point[2]:.1f}")


def ascend(
    loop: SmoothLoop, risk: str, limit: float, with_rule: bool
) -> tuple[Settings | None, pd.DataFrame]:
    """Where the ascent ends, or None if it lost its gradient; and its path. It needs float64."""
    size = 3 if with_rule else 1
    optimiser = optax.adam(optax.cosine_decay_schedule(0.04, _STEPS, 0.02), b1=0.7, b2=0.9)
    point, multiplier, path = _START[:size], 0.0, []
    state, scale = optimiser.init(point), 2 * math.sqrt(limit * (1 - limit))
    for step, width in enumerate(_WIDTHS, start=1):
        jacobian, (catch, chance) = map(np.asarray, catch_and_risk(loop, risk, point, width))
        path.append({"step": step, **_settings(point)._asdict(), "catch": catch, "risk": chance})
        if not np.isfinite(jacobian).all():
            return None, pd.DataFrame(path)
        excess = (chance - limit) / scale
        price = max(multiplier + _PENALTY * excess, 0.0)
        update, state = optimiser.update(price * jacobian[1] / scale - jacobian[0], state)
        point = np.clip(point + np.asarray(update), _LOWEST[:size], _HIGHEST[:size])
        multiplier += _MULTIPLIER_RATE * (price - multiplier)
    return _settings(point), pd.DataFrame(path)
