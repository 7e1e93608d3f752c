"""The route of a command: hold its folder, call the public API, save the result and print it."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import typer

import dlmodels
from dlmodels.cli import options
from dlmodels.cli.terminal import print_result
from dlmodels.storage.atomic import claim, claim_free, require_writable
from dlmodels.storage.folder import RESULTS, check_output, folder_name
from dlmodels.storage.kinds import KINDS

if TYPE_CHECKING:
    from dlmodels.results.result import Result

_INTERRUPTED = 130
ResultType = TypeVar("ResultType", bound="Result[Any]")


class Output(NamedTuple):
    """The flags that say where a result goes."""

    out: options.Out = None
    force: options.Force = False
    as_json: options.Json = False


def run_verb(
    verb: Callable[[], ResultType],
    kind: str,
    output: Output,
    *,
    name: str | None = None,
    ending: str | None = None,
    files: Iterable[str] = (),
    save: Callable[[ResultType, Path], object] | None = None,
) -> None:
    """Run a verb while its folder is held against other runs.

    A folder that cannot take the result is refused before any time is spent.

    Args:
        kind: of the result, as in `KINDS`.
        output: if it names no folder, a new one is made, results/NAME-ENDING.
        name: in place of the `name` in the summary.
        ending: in place of the kind.
        files: any that it will write beyond those that `KINDS` lists.
        save: writes the result in the folder, in place of the result's own `save`.
    """
    out, force, as_json = output
    with ExitStack() as held:
        if out is None:
            require_writable(RESULTS)
        else:
            held.enter_context(claim(out))
            check_output(out, kind, [*KINDS[kind].files, *files], force)
        result = verb()
        if out is None:
            wanted = RESULTS / f"{folder_name(name or result.summary['name'])}-{ending or kind}"
            out = held.enter_context(claim_free(wanted))
        if save is None:
            result.save(out, force=force)
        else:
            save(result, out)
    print_result(result, out, as_json)


def run_resumable(verb: Callable[[], "dlmodels.Batch | dlmodels.MSEResult"], as_json: bool) -> None:
    """Run a verb that keeps checkpoints, and so holds its own folder and saves there."""
    try:
        result = verb()
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from what was finished.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    assert result.folder is not None
    print_result(result, result.folder, as_json)
