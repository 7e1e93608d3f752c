"""The entry point, and the exit codes."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from dlmodels.base.errors import InputError
from dlmodels.base.formatting import printable
from dlmodels.base.startup import hurry
from dlmodels.base.version import __version__
from dlmodels.cli.assess import assess_command
from dlmodels.cli.compare import compare_command
from dlmodels.cli.devices import devices_command, with_device
from dlmodels.cli.files import batch_command, check_command, import_command
from dlmodels.cli.forecast import forecast_command, hindcast_command, update_command
from dlmodels.cli.groups import with_groups
from dlmodels.cli.init import init_command
from dlmodels.cli.mse import mse_command
from dlmodels.cli.prior import prior_app
from dlmodels.cli.project import project_command
from dlmodels.cli.studies import diagnose_command, sensitivity_command, tune_command
from dlmodels.cli.terminal import print_warning
from dlmodels.storage.manifest import FolderWarning

BAD_INPUT = 2
_SHORT_COMMANDS = frozenset({"assess", "check", "forecast", "update", "project"})

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("assess")(with_device(assess_command))
app.command("batch")(with_device(batch_command))
app.command("check")(with_device(check_command))
app.command("import")(with_device(import_command))
app.command("compare")(with_groups(compare_command))
app.command("diagnose")(with_device(diagnose_command))
app.command("sensitivity")(with_device(sensitivity_command))
app.command("forecast")(with_device(forecast_command))
app.command("update")(with_device(update_command))
app.command("hindcast")(with_device(hindcast_command))
app.command("project")(with_device(project_command))
app.command("init")(with_groups(init_command))
app.command("mse")(with_device(mse_command))
app.command("tune")(with_device(tune_command))
app.command("devices")(with_device(devices_command))
app.add_typer(prior_app, name="prior")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dlmodels {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Assess data-limited fish stocks. To see it work: dlmodels assess --example hake"""


def _print_folder_warnings() -> None:
    """They are for the user, so they go without the line of source that Python would add."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is FolderWarning:
            print_warning(str(message))
        else:
            usual(message, category, *where, **more)

    warnings.simplefilter("always", FolderWarning)
    warnings.showwarning = show


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input gives one message and exit code 2, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A stock's name may hold characters that the console's code page lacks.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    _print_folder_warnings()
    try:
        app(arguments, prog_name="dlmodels")
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def script() -> None:
    """`main`, for a process that does nothing else."""
    if _SHORT_COMMANDS.intersection(sys.argv[1:2]):
        hurry()
    # Threads that return from compiled code would each wait 5 ms for their turn at Python.
    sys.setswitchinterval(2e-4)
    # JAX would label each operation with its whole call stack, which only a profiler reads.
    os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
    try:
        main()
    finally:
        gc.freeze()  # or Python would search for cycles once more on the way out
