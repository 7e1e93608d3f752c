"""The best buffer by trials alone. Every trial meets the same replicates."""

from collections.abc import Callable, Iterable

from dlmodels.mse.tuning.trials import Trial

LEAST_BUFFER = 0.02
WHOLE_RANGE = (1.0, 0.8, 0.6, 0.4, 0.2, 0.1, LEAST_BUFFER)
_REFINEMENTS = 2


def around(buffer: float) -> list[float]:
    """Buffers from just above this one downwards, ever further apart."""
    near = (buffer * factor for factor in (1.05, 1, 0.95, 0.85, 0.7, 0.5, 0.25, 0))
    return list(dict.fromkeys(round(min(max(one, LEAST_BUFFER), 1.0), 3) for one in near))


def best_of(trials: Iterable[Trial], limit: float) -> Trial:
    """The most catch within the limit on risk or, if no trial is within it, the least risk."""
    return max(trials, key=lambda one: (-max(one.risk, limit), one.catch))


def search_buffer(
    run: Callable[[float], Trial], buffers: Iterable[float], limit: float
) -> list[Trial]:
    """Try falling `buffers` until one is safe and gains no catch, then close in on the limit.

    If the first was the best, higher ones are tried too.
    """
    trials: list[Trial] = []
    for buffer in buffers:
        trials.append(run(buffer))
        if len(trials) > 1 and trials[-1].risk <= limit and trials[-1].catch <= trials[-2].catch:
            break
    highest, factor = trials[0], 1.05
    while highest is best_of(trials, limit) and highest.settings.buffer < 1:
        highest, factor = run(min(round(highest.settings.buffer * factor, 3), 1.0)), factor**2
        trials.append(highest)
    for _ in range(_REFINEMENTS):
        safe = best_of(trials, limit)
        above = [one for one in trials if one.settings.buffer > safe.settings.buffer]
        risky = min(above, key=lambda one: one.settings.buffer, default=safe)
        if not safe.risk <= limit < risky.risk:
            break
        low, high = safe.settings.buffer, risky.settings.buffer
        share = min(max((limit - safe.risk) / (risky.risk - safe.risk), 0.2), 0.8)
        buffer = round(low + share * (high - low), 3)
        if buffer in (low, high):
            break
        trials.append(run(buffer))
    return trials
