"""A study file with everything that it refers to, read into one self-contained object."""

import copy
import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from dlmodels.assessment.result import load_result
from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.base.labels import METHODS
from dlmodels.mse.keys import MOST_REPLICATES, STUDY_FORMAT, StudyKeys
from dlmodels.mse.names import PRESETS
from dlmodels.mse.procedures import FileFunction
from dlmodels.stock.file import parse_toml, read_stock, saved_inputs
from dlmodels.stock.stock import Stock
from dlmodels.stock.validation import validate_keys
from dlmodels.tables.text import read_bytes, read_text

StudySource = str | os.PathLike[str] | Mapping[str, Any]
Keys = dict[str, Any]


@dataclass
class StudyFile:
    """A study's keys, in which each reference to a file names its copy among `files`."""

    source: str
    keys: Keys
    files: dict[str, bytes] = field(default_factory=dict)
    contents: dict[str, Any] = field(default_factory=dict)
    """By the same names: a `Stock`, a table's path, a result's stock and draws, or a function."""

    def inputs(self) -> dict[str, bytes]:
        """The files from which the study runs again, by their paths in a result's folder."""
        files = {"study.toml": tomli_w.dumps(self.keys).encode()} | self.files
        return {f"inputs/{name}": content for name, content in files.items()}

    def identity(self) -> Keys:
        """What must stay the same for a checkpoint to belong to this study."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        return self.keys | {"files": digests}

    def _keep(self, kind: str, suffix: str, data: bytes) -> str:
        name = f"{kind}{len(self.contents) + 1}{suffix}"
        self.files[name] = data
        return name

    def gather(self, layer: Keys, folder: Path, place: str) -> None:
        """Read the files that one layer names, and rename them."""

        def found(key: str, name: str) -> Path:
            path = folder / name.replace("\\", "/")
            if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an impossible name)
                raise InputError(
                    f"{self.source}, {place}{key}: there is no {path}. Paths are relative to the "
                    "study file."
                )
            return path

        if "stock" in layer and "result" in layer:
            raise InputError(f"{self.source}, {place}result: it brings its own stock. Remove one.")
        if isinstance(layer.get("stock"), str):
            stock = read_stock(found("stock", layer["stock"]))
            prefix = f"stock{len(self.contents) + 1}"
            self.files |= saved_inputs(stock, prefix)
            layer["stock"] = f"{prefix}/stock.toml"
            self.contents[layer["stock"]] = stock
        elif "stock" in layer:
            for key in ("catch", "indices"):
                if isinstance(layer["stock"].get(key), str):
                    path = found(f"stock.{key}", layer["stock"][key])
                    data = read_bytes(path)
                    name = self._keep(key, ".xlsx" if data.startswith(b"PK") else ".csv", data)
                    layer["stock"][key], self.contents[name] = name, path
        if "result" in layer:
            path = found("result", layer["result"])
            content = _posterior(path)
            data = (path / "posterior.nc" if path.is_dir() else path).read_bytes()
            layer["result"] = self._keep("result", ".nc", data)
            self.contents[layer["result"]] = content
        for method, keys in layer.get("method", {}).items():
            if "function" in keys:
                key = f"method.{method}.function"
                file, _, name = keys["function"].rpartition(":")
                if not file or not name.isidentifier():
                    raise InputError(f'{self.source}, {place}{key}: write it as "rules.py:advise".')
                path = found(key, file)
                function = FileFunction(
                    str(path), read_text(path, limits.STOCK_FILE_BYTES)[0], name
                )
                keys["function"] = f"{self._keep('function', '.py', function.text.encode())}:{name}"
                self.contents[keys["function"]] = function


def _posterior(path: Path) -> tuple[Stock, pd.DataFrame]:
    result = load_result(path)
    if not METHODS[result.summary["method"]].has_ages:
        raise InputError(
            f"{path}: an operating model needs ages, and this is a result of "
            f"{result.summary['method']}. Assess the stock with --method xsss or sss."
        )
    if not result.summary["diagnostics"]["converged"]:
        raise InputError(f"{path}: this result failed its convergence checks. Assess it again.")
    # The category of buffer goes with the method, so a default must not pass to the others.
    default = any(line.startswith("advice.category") for line in result.summary["defaults"])
    return result.stock.replace(advice={"category": None} if default else {}), result.draws()


def _layers(keys: Keys, place: str = "") -> Iterator[tuple[Keys, str]]:
    yield keys, place
    for kind in ("life_history", "scenario"):
        for name, layer in keys.get(kind, {}).items():
            yield from _layers(layer, f"{place}{kind}.{name}.")


def read_study(
    study: StudySource | None, preset: str | None, replicates: int | None = None
) -> StudyFile:
    """Read a study file, the same keys as a dictionary, or a preset; with other `replicates`."""
    if (study is None) == (preset is None):
        raise InputError(f"Give one of: a study file, or the preset {PRESETS[0]}.")
    if isinstance(study, Mapping):
        source, folder, keys = "the study", Path(), study
    else:
        if study is None:
            name = require_choice("preset", preset, PRESETS)
            study = str(resources.files("dlmodels.mse").joinpath("presets", f"{name}.toml"))
        path = Path(study)
        source, folder = preset or str(path), path.parent
        keys = parse_toml(read_text(path, limits.STOCK_FILE_BYTES)[0], path)
    if "catch" in keys:
        raise InputError(
            f'{source}: this is a stock file. Name it in a study file, as stock = "stock.toml".'
        )
    checked = validate_keys(StudyKeys, STUDY_FORMAT, keys, source).model_dump(exclude_none=True)
    if replicates is not None:
        require_whole("replicates", replicates, 1, MOST_REPLICATES)
        checked["replicates"] = int(replicates)
    found = StudyFile(source, copy.deepcopy(checked))
    for layer, place in _layers(found.keys):
        found.gather(layer, folder, place)
    try:
        found.inputs()
    except TypeError as error:
        raise InputError(f"{source}: {error}. Give tables and stocks as file names.") from None
    return found
