"""The output folder. `posterior.nc` holds the whole result; the other files are views of it."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from dlmodels.errors import InputError
from dlmodels.io.atomic import Content, refuse_overwrite, write_files
from dlmodels.io.csv_writer import csv_pieces
from dlmodels.io.output_folder import earlier_files, json_text, netcdf_bytes
from dlmodels.io.stock_file import stock_files
from dlmodels.methods.evaluation import DrawCode
from dlmodels.methods.groups import flatten
from dlmodels.report.ahead import Drawing, draw_here
from dlmodels.stock import Stock

if TYPE_CHECKING:
    from dlmodels.result import Assessment

RESULT_FORMAT = 1

RESULT_FILES = (
    "summary.json",
    "posterior.nc",
    "report.html",
    "quantities.csv",
    "draws.csv",
    "rejected_draws.csv",
    "trajectories.csv",
    "index_fits.csv",
    "advice.csv",
    "decision_table.csv",
    "inputs/stock.toml",
    "inputs/catch.csv",
    "inputs/indices.csv",
    "inputs/run.json",
)
"""Every name that a result may use."""


def rerun_command(summary: dict[str, Any]) -> str:
    """The command that repeats a run from within its folder."""
    diagnostics = summary["diagnostics"]
    if diagnostics["sampler"] == "custom":
        return (
            f'dlmodels.assess("inputs/stock.toml", "{summary["method"]}", '
            f"sampler={diagnostics['sampler_settings']}, seed={summary['seed']})"
        )
    options = " ".join(f"--{key} {summary[key]}" for key in ("method", "draws", "seed"))
    if "sampler_settings" in diagnostics:
        options += f" --sampler {diagnostics['sampler']}"
    return f"dlmodels assess inputs/stock.toml {options}"


def _tables(result: "Assessment", series: pd.DataFrame) -> dict[str, pd.DataFrame]:
    prior = pd.DataFrame(flatten(result.data["prior"].to_dataset())).rename_axis("prior_draw")
    code = result.data["sample_stats_prior"]["code"].to_numpy().ravel()
    rejected = code != DrawCode.KEPT
    reasons = [DrawCode(value).name.lower() for value in code[rejected]]
    tables = {
        "quantities.csv": result.quantities(),
        "draws.csv": result.draws(),
        "rejected_draws.csv": prior[rejected].assign(reason=reasons),
    }
    if "trajectories" in result.data:
        tables["trajectories.csv"] = series
        tables["advice.csv"] = result.advice()
        tables["decision_table.csv"] = result.decision_table().set_index("stream")
    if "index_fit" in result.data:
        tables["index_fits.csv"] = result.index_fits().set_index("index")
    return tables


def _netcdf(result: "Assessment") -> bytes:
    tree = result.data.copy()
    tree.attrs = {
        "dlmodels_format": RESULT_FORMAT,
        "summary": json.dumps(result.summary),
        "settings": json.dumps(result.stock.settings),
    }
    return netcdf_bytes(tree)


def check_destination(folder: Path, force: bool) -> None:
    """Raise unless a result may be written there. Even `force` replaces only an earlier result."""
    if not os.path.lexists(folder / "inputs" / "run.json"):
        for name in RESULT_FILES:
            if name.startswith("inputs/") and os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name} is not part of an earlier result, and would be lost. Choose "
                    "another place for the output."
                )
    refuse_overwrite(folder, RESULT_FILES, force)


def result_files(
    result: "Assessment", whole: bool = True, draw: Drawing = draw_here
) -> dict[str, Content]:
    """The summary and the inputs by their names; and, if `whole`, the draws, tables and report."""
    summary, command = result.summary, rerun_command(result.summary)
    run = {key: summary[key] for key in ("method", "draws", "seed", "versions")}
    run = {"format": RESULT_FORMAT, "command": command} | run
    files: dict[str, Content] = {
        "summary.json": json_text(summary).encode(),
        "inputs/run.json": json_text(run).encode(),
    }
    files |= {f"inputs/{name}": text.encode() for name, text in stock_files(result.stock).items()}
    if whole:
        series = result.trajectories()
        page = draw(result, series, command)
        files["posterior.nc"] = _netcdf(result)
        files |= {name: csv_pieces(t.reset_index()) for name, t in _tables(result, series).items()}
        files["report.html"] = (wait() for wait in [page])  # last, so that it has time to be drawn
    return files


def write_result(
    result: "Assessment", folder: Path, force: bool, draw: Drawing = draw_here
) -> None:
    """Write every file of a result, or none."""
    check_destination(folder, force)
    files = result_files(result, draw=draw)
    write_files(folder, files, obsolete=[*RESULT_FILES, *earlier_files(folder)])


def read_result(path: Path) -> tuple[Stock, dict[str, Any], xr.DataTree]:
    """The stock, summary and draws in a result folder or its `posterior.nc`."""
    path = path / "posterior.nc" if path.is_dir() else path
    if earlier_files(path.parent):
        raise InputError(
            f"{path.parent}: this is not an assessment. Name a folder that assess wrote."
        )
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name a folder that dlmodels wrote.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        version = int(tree.attrs["dlmodels_format"])
        if version > RESULT_FORMAT:
            raise InputError(
                f"{path}: this is format {version}, and this release reads format "
                f"{RESULT_FORMAT}. Upgrade dlmodels."
            )
        summary, keys = json.loads(tree.attrs["summary"]), json.loads(tree.attrs["settings"])
        keys["catch"] = tree["constant_data"]["catch"].to_dataframe()
        if "observed_data" in tree:
            keys["indices"] = (
                tree["observed_data"].to_dataset().to_dataframe().reset_index(drop=True)
            )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path}: damaged, or not a dlmodels result ({error}). Run the assessment again from "
            "the inputs folder beside it."
        ) from error
    tree.attrs = {}
    return Stock._from_source(str(path), keys), summary, tree
