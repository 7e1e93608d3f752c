"""`dlmodels devices`, and the flag `--device`."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

import dlmodels
from dlmodels.base.labels import DEVICES
from dlmodels.cli import options
from dlmodels.cli.groups import with_groups
from dlmodels.storage.folder import json_text

_Device = Annotated[
    str,
    Option(help="A GPU that is asked for and not found is an error.", metavar="|".join(DEVICES)),
]


def with_device(command: Callable[..., None]) -> Callable[..., None]:
    """`with_groups`, and one more flag, which takes effect before the command begins."""
    command = with_groups(command)

    @functools.wraps(command)
    def run(*, device: str, **arguments: Any) -> None:
        if device != "auto" or os.environ.get("JAX_PLATFORMS"):
            from dlmodels.execution.devices import choose_device  # JAX is slow to import

            choose_device(device)
        command(**arguments)

    own = inspect.signature(command)
    flag = inspect.Parameter(
        "device", inspect.Parameter.KEYWORD_ONLY, default="auto", annotation=_Device
    )
    run.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | {"device": _Device}
    return run


def devices_command(as_json: options.Json = False) -> None:
    """Say which device will be used, and why."""
    found = dlmodels.devices()
    if as_json:
        print(json_text(found), end="")
        return
    print(f"The {found['device'].upper()} will be used. {found['reason']}")
    for one in found["devices"]:
        if one["memory_bytes"]:
            print(f"  {one['id']}: {one['kind']}, {one['memory_bytes'] / 2**30:.0f} GB")
    print(f"Draws run in blocks of {found['draws_in_a_block']:,}, on {found['threads']} thread(s).")
