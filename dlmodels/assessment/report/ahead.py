"""Drawing an assessment's report on another core. Run as a module, this is the process that draws.

It imports Matplotlib while the assessment runs, and draws while the other files are made. It is a
plain child on a pipe, and not one of `multiprocessing`'s, so that it ends if the command is killed.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

Drawing = Callable[..., Callable[[], bytes]]
"""It takes the arguments of `report_html`, and returns a function that waits for the page."""


def draw_here(*arguments: Any) -> Callable[[], bytes]:
    """The `Drawing` of this process."""
    from dlmodels.assessment.report.page import report_html  # Matplotlib is slow to import

    return lambda: report_html(*arguments).encode()


@contextmanager
def drawing_ahead() -> Iterator[Drawing]:
    """Start the other process. If it fails in any way, the page is drawn here."""
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    try:
        child = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    except OSError:
        yield draw_here
        return

    def draw(*arguments: Any) -> Callable[[], bytes]:
        assert child.stdin is not None and child.stdout is not None
        with suppress(OSError), open(child.stdin.fileno(), "wb", closefd=False) as stream:
            pickle.dump(arguments, stream)
        read = child.stdout.read

        def wait() -> bytes:
            page = read()
            return page if page.rstrip().endswith(b"</html>") else draw_here(*arguments)()

        return wait

    with child:
        try:
            yield draw
        finally:
            child.kill()


if __name__ == "__main__":
    import gc
    import os

    gc.disable()  # the process is short-lived
    import dlmodels.assessment.result  # noqa: F401
    from dlmodels.assessment.report.page import warm_up

    warm_up()
    sys.stdout.buffer.write(draw_here(*pickle.load(sys.stdin.buffer))())
    sys.stdout.buffer.flush()
    os._exit(0)  # the command is waiting, and there is nothing to tidy
