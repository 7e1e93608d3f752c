"""Drawing an assessment's report on another core. Run as a module, this is the process that draws.

It imports Matplotlib while the assessment runs, and draws while the other files are made. It is a
plain child on a pipe, and not one of `multiprocessing`'s, so that it ends if the command is killed.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from dlmodels.base.startup import hurry

if TYPE_CHECKING:
    from dlmodels.assessment.report.inputs import PageInputs

Drawing = Callable[["PageInputs"], Callable[[], bytes]]
"""It starts on a page, and returns a function that waits for it."""


def draw_here(inputs: "PageInputs") -> Callable[[], bytes]:
    """The `Drawing` of this process."""
    from dlmodels.assessment.report.build import assessment_report  # `--help` loads this module

    return lambda: assessment_report(inputs.summary, lambda: inputs).html().encode()


@contextmanager
def drawing_ahead() -> Iterator[Drawing]:
    """Start the other process. If it fails in any way, the page is drawn here."""
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    try:
        child = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    except OSError:
        yield draw_here
        return

    def draw(inputs: "PageInputs") -> Callable[[], bytes]:
        assert child.stdin is not None and child.stdout is not None
        with suppress(OSError), open(child.stdin.fileno(), "wb", closefd=False) as stream:
            pickle.dump(inputs, stream)
        read = child.stdout.read

        def wait() -> bytes:
            page = read()
            return page if page.rstrip().endswith(b"</html>") else draw_here(inputs)()

        return wait

    with child:
        try:
            yield draw
        finally:
            child.kill()


def _warm_up() -> None:
    """Do what is slow only the first time: import, compile templates, and load fonts."""
    from dlmodels.assessment.report import (
        page,
    )
    from dlmodels.report import canvas
    from dlmodels.report.pages import load_template

    load_template()
    for name in ("overview", "limits", "decisions", "assumptions"):
        load_template(f"{name}.html", page.PACKAGE)
    with canvas.report_style():
        figure, (axes,) = canvas.panels(1)
        axes.imshow([[0.0]])
        canvas.finish(figure, "", "")


if __name__ == "__main__":
    hurry()
    _warm_up()
    sys.stdout.buffer.write(draw_here(pickle.load(sys.stdin.buffer))())
    sys.stdout.buffer.flush()
    os._exit(0)  # the command is waiting, and there is nothing to tidy
