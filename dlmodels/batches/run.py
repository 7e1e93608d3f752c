"""One call from many stocks to one table."""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.base.labels import METHODS, SAMPLER_TITLES
from dlmodels.base.progress import long_progress
from dlmodels.batches.listing import Entries, list_stocks
from dlmodels.batches.result import Batch
from dlmodels.batches.rows import assessed_row, failed_row, stock_table
from dlmodels.batches.store import Store
from dlmodels.batches.summary import BatchSummary, StockRow
from dlmodels.batches.tasks import Arguments, Outcome, Task
from dlmodels.execution.checkpoints import checkpointed
from dlmodels.execution.workers import dask_client, run_tasks, version_warnings
from dlmodels.methods.sampling import choose_sampler
from dlmodels.results.result import write_result
from dlmodels.results.summary import SUMMARY_FORMAT, Verdict, versions
from dlmodels.stock.stock import Stock
from dlmodels.storage.kinds import KINDS
from dlmodels.tables.sources import TableSource

Outcomes = dict[str, Outcome]


def _assess_all(
    tasks: list[Task], store: Store | None, scheduler: Any, workers: int | None, progress: bool
) -> Outcomes:
    outcomes = dict(store.finished) if store else {}
    left = [task for task in tasks if task.label not in outcomes]
    with dask_client(scheduler) as client:
        if store is not None:
            store.begin()
        running = run_tasks(left, client, workers)
        with long_progress("stocks", len(outcomes), len(tasks), progress) as step, closing(running):
            for task, outcome in running:
                if store is not None:
                    store.save(task, outcome)
                outcome.pop("files", None)
                outcomes[task.label] = outcome
                step()
    return outcomes


def _arguments(method: str | None, sampler: str | None, draws: int | None, seed: int) -> Arguments:
    """Checked once, so that a mistake in them is not the failure of every stock."""
    require_whole("seed", seed, 0)
    if draws is not None:
        require_whole("draws", draws, 2, limits.PRIOR_DRAWS)
        draws = int(draws)
    if method:
        method = require_choice("method", str(method).replace("-", ""), METHODS)
    if sampler:
        sampler = require_choice("sampler", sampler, SAMPLER_TITLES)
    if method and METHODS[method].fits_data:
        choose_sampler(sampler, draws)
    return Arguments(method, sampler, draws, int(seed))


def _rows(entries: Entries, outcomes: Outcomes, store: Store | None) -> list[StockRow]:
    rows = []
    for label, stock in entries.items():
        if isinstance(stock, InputError):
            rows.append(failed_row(label, str(stock)))
        elif "error" in outcomes[label]:
            rows.append(failed_row(label, outcomes[label]["error"]))
        else:
            folder = store.folder(label) if store else None
            rows.append(assessed_row(label, stock, outcomes[label]["summary"], folder))
    return rows


def _summary(
    name: str, rows: list[StockRow], notes: list[str], reports: bool, seed: int
) -> BatchSummary:
    bad = [row for row in rows if row["outcome"] != "assessed"]
    verdict: Verdict = {"converged": not bad}
    if bad:
        count = f"{len(bad)} of {len(rows)} stocks"
        verdict["failure"] = f"{count} failed or did not converge. Do not use those."
    failures = [f"{row['stock']}: {row['error'] or row['warnings'][0]}" for row in bad]
    return {
        "format": SUMMARY_FORMAT,
        "name": name,
        "stocks": rows,
        "reports": reports,
        "diagnostics": verdict,
        "warnings": notes + failures,
        "seed": seed,
        "versions": versions(),
    }


def assess_batch(
    stocks: TableSource | Iterable[Stock],
    method: str | None = None,
    *,
    catch: TableSource | None = None,
    indices: TableSource | None = None,
    sampler: str | None = None,
    draws: int | None = None,
    seed: int = 0,
    reports: bool = False,
    out: str | os.PathLike[str] | bool | None = None,
    force: bool = False,
    scheduler: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Batch:
    """Assess many stocks. Each gets the result that `assess` would give it.

    Args:
        stocks: a folder of stock files, a table with a row for each stock, or `Stock` objects.
        method: as for `assess`, like `sampler`, `draws` and `seed`. The default is each stock's.
        catch: with a table of stocks, their catch: `stock, year, catch[, fleet]`.
        indices: likewise, their indices.
        reports: with `out`, write each stock's whole result, and not only its summary and inputs.
        out: a folder for checkpoints and for the result. The same call then resumes from it, and
            assesses only the stocks that changed or failed. True names one under `results/`.
        force: discard checkpoints of other settings, and replace an earlier batch.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`.
        workers: without one, how many threads. The default is one for each core or GPU.
        progress: show progress and the time left on standard error.

    Raises:
        InputError: for bad input that concerns every stock. A bad stock is reported instead.
    """
    arguments = _arguments(method, sampler, draws, seed)
    if workers is not None:
        require_whole("workers", workers, 1, 4096)
    entries, notes = list_stocks(stocks, catch, indices)
    name = Path(stocks).resolve().stem if isinstance(stocks, str | os.PathLike) else "Stocks"
    settings = arguments._asdict() | {"reports": bool(reports), "stocks": list(entries)}
    settings["versions"] = {key: versions()[key] for key in ("dlmodels", "jax")}
    tasks = [
        Task(str(number), label, stock, arguments, bool(reports and out))
        for number, (label, stock) in enumerate(entries.items(), start=1)
        if isinstance(stock, Stock)
    ]
    if not tasks:
        raise InputError(f"No stock could be read. {next(iter(entries.values()))}")
    given = [one.get("file") if isinstance(one, dict) else one for one in (stocks, catch, indices)]
    sources = [one for one in given if isinstance(one, str | os.PathLike)]
    files = KINDS["batch"].files
    with checkpointed(out, name, "batch", settings, files, force, sources) as checkpoints:
        store = Store(checkpoints, list(entries), tasks) if checkpoints else None
        outcomes = _assess_all(tasks, store, scheduler, workers, progress)
        rows = _rows(entries, outcomes, store)
        summary = _summary(name, rows, notes, bool(reports and out), arguments.seed)
        assessed = [one["summary"] for one in outcomes.values() if "summary" in one]
        summary["warnings"] += version_warnings(one["versions"] for one in assessed)
        tables = {"summary": stock_table(rows)}
        if checkpoints is None:
            return Batch(summary, tables)
        summary["warnings"] += checkpoints.warnings
        result = Batch(summary, tables, checkpoints.out)
        write_result(result, checkpoints.out, force, resumed=checkpoints.resumed)
    return result
