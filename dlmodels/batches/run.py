"""One call from many stocks to one table."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from dlmodels.advice.years import decided_row
from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.base.labels import METHOD_TITLES, SAMPLER_TITLES
from dlmodels.base.progress import long_progress
from dlmodels.batches.listing import Entries, list_stocks
from dlmodels.batches.store import Store, refuse_other_stocks
from dlmodels.batches.tasks import Task
from dlmodels.execution.checkpoints import checkpointed
from dlmodels.execution.workers import dask_client, run_tasks, version_warnings
from dlmodels.results.legacy import ANALYSIS_FORMAT, AnalysisResult
from dlmodels.results.summary import versions
from dlmodels.stock.stock import Stock
from dlmodels.storage.kinds import KINDS
from dlmodels.tables.sources import TableSource

Outcomes = dict[str, dict[str, Any]]
_QUANTITIES = ("ofl", "current_status", "msy", "b0")
_STATISTICS = ("median", "q025", "q975")
_COLUMNS = [
    *("stock", "name", "outcome", "method", "advice_year", "year", "units", "recent_catch"),
    *(f"{name}_{statistic}" for name in _QUANTITIES for statistic in _STATISTICS),
    *("abc", "acl", "probability_overfished", "rejected_fraction", "warnings", "error", "folder"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Batch(AnalysisResult):
    """What `assess_batch` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"summary"` has a row for each stock, assessed or not.
        folder: where it was saved, if it was.
    """

    folder: Path | None = None
    _layout = "batches"

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the table, its summary and the index page, and return the folder.

        The stocks' own folders are written only by `assess_batch`, so a folder that holds those of
        another run is refused.
        """
        refuse_other_stocks(Path(folder), self.folder)
        return super().save(folder, force=force)


def _row(label: str, stock: Stock | InputError, outcome: dict[str, Any]) -> dict[str, Any]:
    row = dict.fromkeys(_COLUMNS) | {"stock": label, "name": label, "warnings": []}
    if not isinstance(stock, Stock) or "error" in outcome:
        return row | {"outcome": "failed", "error": outcome["error"]}
    summary = outcome["summary"]
    row |= {key: summary[key] for key in _COLUMNS if key in summary}
    for name in [name for name in _QUANTITIES if name in summary["quantities"]]:
        row |= {f"{name}_{key}": summary["quantities"][name][key] for key in _STATISTICS}
    row["year"] = summary["advice_year"]
    if "advice" in summary:
        decided = decided_row(summary["advice"])
        row |= {key: decided[key] for key in ("year", "abc", "acl", "probability_overfished")}
        if decided["year"] != summary["advice_year"]:
            for column, key in (("ofl", "ofl"), ("current_status", "status")):
                row[f"{column}_median"] = decided[key]
                row |= {f"{column}_{end}": decided[f"{key}_{end}"] for end in ("q025", "q975")}
    return row | {
        "outcome": "assessed" if summary["diagnostics"]["converged"] else "not converged",
        "recent_catch": float(stock.catch_by_fleet.tail(3).sum(axis=1).mean()),
    }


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


def _arguments(method: Any, sampler: Any, draws: Any, seed: Any) -> dict[str, Any]:
    """Checked once, so that a mistake in them is not the failure of every stock."""
    require_whole("seed", seed, 0)
    if draws is not None:
        require_whole("draws", draws, 2, limits.PRIOR_DRAWS)
    method = method and require_choice("method", str(method).replace("-", ""), METHOD_TITLES)
    sampler = sampler and require_choice("sampler", sampler, SAMPLER_TITLES)
    if method and method.startswith("x"):
        from dlmodels.methods.sampling import choose_sampler  # NumPyro is slow to import

        choose_sampler(sampler, draws)
    return {
        "method": method,
        "sampler": sampler,
        "draws": draws and int(draws),
        "seed": int(seed),
    }


def _rows(entries: Entries, outcomes: Outcomes, store: Store | None) -> list[dict[str, Any]]:
    rows = [
        _row(k, stock, outcomes.get(k) or {"error": str(stock)}) for k, stock in entries.items()
    ]
    for row in [row for row in rows if store and row["error"] is None]:
        row["folder"] = store and f"stocks/{store.folders[row['stock']]}"
    return rows


def _summary(
    name: str, rows: list[dict[str, Any]], notes: list[str], reports: bool, seed: int
) -> dict[str, Any]:
    bad = [row for row in rows if row["outcome"] != "assessed"]
    failure = f"{len(bad)} of {len(rows)} stocks failed or did not converge. Do not use those."
    return {
        "format": ANALYSIS_FORMAT,
        "name": name,
        "stocks": rows,
        "reports": reports,
        "diagnostics": {"converged": not bad} | ({"failure": failure} if bad else {}),
        "warnings": notes
        + [f"{row['stock']}: {row['error'] or row['warnings'][0]}" for row in bad],
        "seed": seed,
        "versions": versions(),
    }


def _tables(rows: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
    table = pd.DataFrame([row | {"warnings": " ".join(row["warnings"])} for row in rows])
    return {"summary": table.astype({"advice_year": "Int64", "year": "Int64"})}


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
    settings = arguments | {"reports": bool(reports), "stocks": list(entries)}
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
        summary = _summary(name, rows, notes, bool(reports and out), arguments["seed"])
        assessed = [one["summary"] for one in outcomes.values() if "summary" in one]
        summary["warnings"] += version_warnings(one["versions"] for one in assessed)
        if checkpoints is None:
            return Batch(summary, _tables(rows))
        summary["warnings"] += checkpoints.warnings
        result = Batch(summary, _tables(rows), {}, checkpoints.out)
        result._write(checkpoints.out, force, checkpoints.resumed)
    return result
