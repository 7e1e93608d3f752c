"""Progress bars on standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 30


@contextmanager
def progress_bar(label: str, total: int | None, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar. With no `total` it shows only time passing."""
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    live = console.is_terminal or console.is_jupyter
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


@contextmanager
def long_progress(label: str, done: int, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that counts one more of `total` like steps, and gives the time left.

    Where there is no terminal, as in a batch job, it writes a line now and then.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    live = shown and (console.is_terminal or console.is_jupyter)
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    start, count, written = time.monotonic(), 0, -math.inf

    def step() -> None:
        nonlocal count, written
        count, now = count + 1, time.monotonic()
        left = (now - start) / count * (total - done - count)
        estimate = f"{left / 60:.0f} min" if left > 90 else f"{left:.0f} s"
        text = f"{done + count} of {total} {label}, about {estimate} left"
        bar.update(task, advance=1, description=text)
        if shown and not live and now - written > _SECONDS_BETWEEN_LINES:
            print(text, file=sys.stderr, flush=True)
            written = now

    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task(f"{done} of {total} {label}; compiling", total=total, completed=done)
        yield step
