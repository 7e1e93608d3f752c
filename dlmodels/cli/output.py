"""Where a command's results go."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Protocol

import typer

from dlmodels.cli.cache import enable_compilation_cache
from dlmodels.cli.terminal import print_items, print_warnings, printable
from dlmodels.storage.atomic import claim, claim_free, require_writable
from dlmodels.storage.folder import RESULTS, check_output, folder_name, json_text
from dlmodels.storage.kinds import KINDS

NOT_CONVERGED = 3
_INTERRUPTED = 130


class _Saveable(Protocol):
    def save(self, folder: Path, *, force: bool) -> Path: ...


class Destination:
    """A command's output folder, held against other runs for as long as its `with` block lasts.

    A folder that cannot take the result is refused on entry, before any time is spent.

    Args:
        out: the folder that the user named. The default is a new one under results/.
        kind: of the result, as in `KINDS`.
        files: any that it will write beyond those that `KINDS` lists.
    """

    def __init__(self, out: Path | None, force: bool, kind: str, files: Iterable[str] = ()) -> None:
        self._out, self._force, self._kind = out, force, kind
        self._files = [*KINDS[kind].files, *files]
        self._claims = ExitStack()

    def __enter__(self) -> "Destination":
        with ExitStack() as claims:
            if self._out is None:
                require_writable(RESULTS)
            else:
                claims.enter_context(claim(self._out))
                check_output(self._out, self._kind, self._files, self._force)
            self._claims = claims.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._claims.close()

    def folder(self, name: str, ending: str | None = None) -> Path:
        """The user's folder, or else a new one called by this name and the kind or the `ending`."""
        if self._out is not None:
            return self._out
        wanted = RESULTS / f"{folder_name(name)}-{ending or self._kind}"
        return self._claims.enter_context(claim_free(wanted))

    def save(self, result: _Saveable, name: str) -> Path:
        """Save a result in `folder(name)`."""
        return result.save(self.folder(name), force=self._force)


def print_outcome(
    summary: dict[str, Any], folder: Path, describe: Callable[[dict[str, Any]], None] | None
) -> None:
    """The summary in words, or without `describe` as the only thing on standard output.

    If it failed its convergence checks, the command then ends with their exit code.
    """
    if describe:
        describe(summary)
    else:
        print(json_text(summary), end="")
    print_warnings(summary)
    report = printable(str(folder / "report.html"))
    print(f"Report: {report}", file=sys.stdout if describe else sys.stderr)
    diagnostics = summary.get("diagnostics", {})
    if not diagnostics.get("converged", True):
        usual = "The run failed its convergence checks. Do not use it for advice."
        print(diagnostics.get("failure", usual), file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


@contextmanager
def resumable() -> Iterator[None]:
    """Around a run that keeps checkpoints."""
    enable_compilation_cache()
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from what was finished.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


def print_result(result: Any, folder: Path, as_json: bool) -> None:
    """The digest of the result's report, or its summary as the only thing on standard output.

    If it failed its convergence checks, the command then ends with their exit code.
    """
    report = result.report()
    if as_json:
        print(json_text(result.summary), end="")
    else:
        print_items(report.digest())
    print_warnings(result.summary)
    page = printable(str(folder / "report.html"))
    print(f"Report: {page}", file=sys.stderr if as_json else sys.stdout)
    if report.failure:
        print(report.failure, file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


def run_verb(
    verb: Callable[[], Any],
    kind: str,
    out: Path | None,
    force: bool,
    as_json: bool,
    *,
    name: str | None = None,
    ending: str | None = None,
    files: Iterable[str] = (),
    save: Callable[[Any, Path], object] | None = None,
) -> None:
    """The route of a command: hold the folder, call the public API, save the result and print it.

    Args:
        kind: of the result, as in `KINDS`.
        name: for a folder under results/, in place of the `name` in the summary.
        ending: of that folder's name, in place of the kind.
        files: any that it will write beyond those that `KINDS` lists.
        save: writes the result in the folder, in place of the result's own `save`.
    """
    with Destination(out, force, kind, files) as destination:
        enable_compilation_cache()
        result = verb()
        folder = destination.folder(name or result.summary["name"], ending)
        if save is None:
            result.save(folder, force=force)
        else:
            save(result, folder)
    print_result(result, folder, as_json)


def run_resumable(verb: Callable[[], Any], as_json: bool) -> None:
    """The route of a command whose verb keeps checkpoints, and so saves in its own `folder`."""
    with resumable():
        result = verb()
    print_result(result, result.folder, as_json)
