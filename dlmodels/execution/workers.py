"""Running tasks on this machine's devices, or on a Dask cluster. Each yields them as they end."""

import pkgutil
import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, as_completed
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from dlmodels.base.errors import InputError
from dlmodels.results.summary import versions
from inference.devices import DevicePool

_CONNECTION_SECONDS = 15
_SAME_EVERYWHERE = ("dlmodels", "jax", "jaxlib")
WORKERS_LOST = (
    "each worker that ran it died, most likely for lack of memory. Check the cluster's logs, give "
    "the workers more memory or fewer threads, and run the same command again to resume."
)


class Runnable(Protocol):
    """A part of a run. It must survive being sent to another machine."""

    @property
    def name(self) -> str: ...

    def run(self, interrupt: Callable[[], None] = ...) -> dict[str, Any]:
        """Its outcome. It calls `interrupt` now and then, which raises if the run has stopped."""

    def lost(self) -> dict[str, Any]:
        """Its outcome if it ended every worker that tried it. It raises if the run must stop."""


Task = TypeVar("Task", bound=Runnable)
Finished = Generator[tuple[Task, dict[str, Any]], None, None]


def _run_locally(tasks: list[Task], workers: int | None) -> Finished[Task]:
    """A thread for each core or, off the CPU, for each device."""
    stopping, pool = threading.Event(), DevicePool(workers)

    def interrupt() -> None:
        if stopping.is_set():
            raise CancelledError

    def run(task: Task) -> tuple[Task, dict[str, Any]]:
        return task, task.run(interrupt)

    try:
        # The list is not kept, so that each outcome can be freed once it has been used.
        for future in as_completed([pool.run(run, task) for task in tasks]):
            yield future.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _require_same_versions(client: Any) -> None:
    """Dask's `get_versions` reads what pip installed, which need not be what a worker imports."""
    ours, differences = versions(), dict[str, list[str]]()
    for name in _SAME_EVERYWHERE:
        # The function is of the standard library, so that a worker without dlmodels can run it.
        found = client.run(pkgutil.resolve_name, f"{name}:__version__", on_error="return")
        for address, answer in found.items():
            # Any other error is of a worker that is being lost, which the run survives.
            theirs = "not installed" if isinstance(answer, ImportError) else answer
            if isinstance(theirs, str) and theirs != ours[name]:
                difference = f"{name} is {theirs} there and {ours[name]} here"
                differences.setdefault(address, []).append(difference)
    if differences:
        address = min(differences)
        raise InputError(
            f"scheduler: the worker at {address} differs from this machine: "
            f"{'; '.join(differences[address])}. Install the same versions on every machine."
        )


def version_warnings(used: Iterable[Mapping[str, str]]) -> list[str]:
    """A warning if the `versions` of the parts of a run are not those that its summary records.

    A worker may have joined after the others were compared, or a checkpoint may be from before an
    upgrade. Devices are compared only among the parts, since a client need not have a GPU.
    """
    parts, ours = list(used), versions()
    differences = [
        f"{name} {other} in place of {ours[name]}"
        for name in _SAME_EVERYWHERE
        for other in sorted({part.get(name, ours[name]) for part in parts} - {ours[name]})
    ]
    if len(devices := sorted({part["device"] for part in parts})) > 1:
        differences.append(f"different devices ({', '.join(devices)})")
    if not differences:
        return []
    return [f"Parts of this run used {' and '.join(differences)}, so a fresh run may differ."]


@contextmanager
def dask_client(scheduler: Any) -> Iterator[Any]:
    """A client of the scheduler at this address. None, or a client, is passed through.

    Raises:
        InputError: if it cannot be reached, or a worker has another version of dlmodels or JAX.
    """
    if not isinstance(scheduler, str):
        if scheduler is not None:
            _require_same_versions(scheduler)
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the extra: pip install ".[dask]".'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: cannot reach '{scheduler}' ({error}). Give the address that dask "
            "scheduler prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        _require_same_versions(client)
        yield client


def _run_on_cluster(tasks: list[Task], client: Any) -> Finished[Task]:
    """Dask runs again whatever a lost worker held, and a task gives the same outcome anywhere."""
    from distributed import KilledWorker
    from distributed import as_completed as as_finished

    run = uuid.uuid4().hex
    futures = {
        client.submit(
            type(task).run, task, key=f"dlmodels-{run}-{task.name}", priority=-place
        ): task
        for place, task in enumerate(tasks)
    }
    suspects = []
    try:
        for future in as_finished(list(futures), loop=client.loop):
            try:
                yield futures[future], future.result()
            except KilledWorker:
                suspects.append(futures[future])
            del futures[future]  # so that the cluster forgets it
    except (CancelledError, OSError) as error:
        raise InputError(
            f"scheduler: the cluster stopped ({error!r:.200}). Check its logs and memory, and run "
            "the same command again to resume."
        ) from error
    finally:
        for future in futures:
            future.release()
    # Dask blames every task that a dying worker held, so each is tried again alone.
    for task in suspects:
        if len(tasks) > 1:
            yield from _run_on_cluster([task], client)
        else:
            yield task, task.lost()


def run_tasks(tasks: list[Task], client: Any, workers: int | None) -> Finished[Task]:
    """Each task with its outcome, from the cluster if there is a `client`."""
    return _run_locally(tasks, workers) if client is None else _run_on_cluster(tasks, client)
