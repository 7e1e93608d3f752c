"""An assessment's own files. `posterior.nc` holds the whole result; the others are views of it."""

import json
from pathlib import Path

import xarray as xr

from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.base.errors import InputError, other_format
from dlmodels.methods.catalogue import method_name
from dlmodels.stock.stock import Stock, stock_from_saved
from dlmodels.storage.kinds import assessment_files, kind_title
from dlmodels.storage.manifest import read_manifest, verify_result
from dlmodels.storage.netcdf import netcdf_bytes, read_netcdf

RESULT_FORMAT = 1


def expected_files(stock: Stock, method: str | None, whole: bool = True) -> list[str]:
    """The names of a result's files, before the stock has been assessed."""
    return assessment_files(method_name(stock, method), "indices" in stock.tables, whole)


def posterior_file(stock: Stock, summary: AssessmentSummary, data: xr.DataTree) -> bytes:
    """The content of `posterior.nc`. The stock's tables are among the groups of `data`."""
    tree = data.copy()
    tree.attrs = {
        "dlmodels_format": RESULT_FORMAT,
        "summary": json.dumps(summary),
        "settings": json.dumps(stock.settings),
    }
    return netcdf_bytes(tree)


def read_result(path: Path) -> tuple[Stock, AssessmentSummary, xr.DataTree]:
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
            raise other_format(path, version, RESULT_FORMAT)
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
