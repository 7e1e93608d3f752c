"""The output folder. `posterior.nc` holds the whole result; the other files are views of it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from dlmodels.assessment.groups import flatten
from dlmodels.assessment.report.ahead import Drawing, draw_here
from dlmodels.base.errors import InputError
from dlmodels.methods.catalogue import method_name
from dlmodels.methods.evaluation import DrawCode
from dlmodels.stock.file import stock_files
from dlmodels.stock.stock import Stock, stock_from_saved
from dlmodels.storage.folder import json_text, write_folder
from dlmodels.storage.kinds import assessment_files, kind_title
from dlmodels.storage.manifest import read_manifest, verify_result
from dlmodels.storage.netcdf import netcdf_bytes, read_netcdf
from dlmodels.storage.staging import Content
from dlmodels.tables.csv_writer import csv_pieces

if TYPE_CHECKING:
    from dlmodels.assessment.result import Assessment

RESULT_FORMAT = 1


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


def expected_files(stock: Stock, method: str | None, whole: bool = True) -> list[str]:
    """The names of `result_files` and the manifest, before the stock has been assessed."""
    method = method_name(stock, method)
    return assessment_files(method, stock.indices is not None, whole)


def run_record(summary: dict[str, Any]) -> dict[str, Any]:
    """How to repeat an assessment, for its manifest."""
    settings = {key: summary[key] for key in ("method", "draws", "seed", "versions")}
    return {"command": rerun_command(summary)} | settings


def result_files(
    result: "Assessment", whole: bool = True, draw: Drawing = draw_here
) -> dict[str, Content]:
    """The summary and the inputs by their names; and, if `whole`, the draws, tables and report."""
    files: dict[str, Content] = {"summary.json": json_text(result.summary).encode()}
    files |= {f"inputs/{name}": text.encode() for name, text in stock_files(result.stock).items()}
    if whole:
        series = result.trajectories()
        page = draw(result, series, rerun_command(result.summary))
        files["posterior.nc"] = _netcdf(result)
        files |= {name: csv_pieces(t.reset_index()) for name, t in _tables(result, series).items()}
        files["report.html"] = (wait() for wait in [page])  # last, so that it has time to be drawn
    return files


def write_result(
    result: "Assessment", folder: Path, force: bool, draw: Drawing = draw_here
) -> None:
    """Write every file of a result, or none."""
    files = result_files(result, draw=draw)
    write_folder(folder, "assessment", files, run_record(result.summary), force)


def read_result(path: Path) -> tuple[Stock, dict[str, Any], xr.DataTree]:
    """The stock, summary and draws in a result folder or its `posterior.nc`."""
    path = path / "posterior.nc" if path.is_dir() else path
    held = read_manifest(path.parent)
    if held and held.kind not in ("assessment", "batch-stock") and path.name == "posterior.nc":
        raise InputError(
            f"{path.parent}: this is {kind_title(held.kind)}, not an assessment. Name a folder "
            "that assess wrote."
        )
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name a folder that dlmodels wrote.")
    try:
        tree = read_netcdf(path)
        version = int(tree.attrs["dlmodels_format"])
        if version > RESULT_FORMAT:
            raise InputError(
                f"{path}: this is format {version}, and this release reads format "
                f"{RESULT_FORMAT}. Upgrade dlmodels."
            )
        verify_result(path)
        summary, keys = json.loads(tree.attrs["summary"]), json.loads(tree.attrs["settings"])
        keys["catch"] = tree["constant_data"]["catch"].to_dataframe().reset_index()
        if "observed_data" in tree:
            keys["indices"] = (
                tree["observed_data"].to_dataset().to_dataframe().reset_index(drop=True)
            )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: damaged, or not a dlmodels result ({error}). Run the assessment again from "
            "the inputs folder beside it."
        ) from error
    tree.attrs = {}
    return stock_from_saved(str(path), keys), summary, tree
