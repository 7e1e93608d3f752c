"""Several results of one stock, side by side."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from dlmodels.assessment.comparison.differences import common_year, data_changes, in_year
from dlmodels.assessment.comparison.result import Comparison
from dlmodels.assessment.comparison.summary import ComparisonSummary
from dlmodels.assessment.result import Assessment, load_result
from dlmodels.base.errors import InputError
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.results.summary import SUMMARY_FORMAT

Source = Assessment | str | os.PathLike[str]


def compare(results: Iterable[Source] | Mapping[str, Source]) -> Comparison:
    """Set results of one stock side by side, in one year, and name what differs in their data.

    The year is the latest that any of them is deciding, provided that all reach it.

    Args:
        results: two or more, each an `Assessment` or a saved folder. A dictionary gives them
            labels; otherwise they are named by method, or by folder where a method repeats.

    Raises:
        InputError: if a result cannot be read, or the units differ.
    """
    single = isinstance(results, Assessment | str | os.PathLike)
    sources = [] if single else list(results.values() if isinstance(results, Mapping) else results)
    if len(sources) < 2:
        raise InputError("Give two or more results to compare.")
    loaded = [item if isinstance(item, Assessment) else load_result(Path(item)) for item in sources]
    labels = list(map(str, results)) if isinstance(results, Mapping) else _labels(sources, loaded)
    by_label = dict(zip(labels, loaded, strict=True))
    if len({result.stock.units for result in loaded} - {""}) > 1:
        units = ", ".join(f"{label} in '{item.stock.units}'" for label, item in by_label.items())
        raise InputError(f"The results have different units: {units}. Run them again in one unit.")
    year = common_year(by_label)
    summary: ComparisonSummary = {
        "format": SUMMARY_FORMAT,
        "name": loaded[0].stock.name,
        "units": max(result.stock.units for result in loaded),
        "year": year,
        "results": [
            {
                "label": label,
                "converged": _failure(result) is None,
                "name": result.summary["name"],
                "method": result.summary["method"],
                "advice_year": result.summary["advice_year"],
                "biomass": result.summary["biomass"],
                "quantities": result.summary["quantities"],
                "compared": in_year(result, year),
                "data_changes": data_changes(loaded[0].stock, result.stock),
            }
            for label, result in by_label.items()
        ],
        "warnings": _warnings(by_label, year),
    }
    return Comparison(by_label, summary)


def _labels(sources: list[Source], loaded: list[Assessment]) -> list[str]:
    titles = [METHOD_TITLES[result.summary["method"]] for result in loaded]
    labels = []
    for source, title in zip(sources, titles, strict=True):
        if titles.count(title) > 1 and not isinstance(source, Assessment):
            path = Path(source).resolve()
            title = (path if path.is_dir() else path.parent).name
        labels.append(title)
    counts = Counter(labels)
    return [f"{label} ({n})" if counts[label] > 1 else label for n, label in enumerate(labels, 1)]


def _failure(result: Assessment) -> str | None:
    diagnostics = result.summary["diagnostics"]
    # Earlier releases stored a run with no checks as converged.
    if not diagnostics.get("checked", diagnostics.get("checks") != []):
        return "is unchecked"
    return None if diagnostics["converged"] else "failed its convergence checks"


def _warnings(results: Mapping[str, Assessment], year: int | None) -> list[str]:
    (first_label, first), *others = results.items()
    warnings = [
        f"{label} {failure}. Do not use it for advice."
        for label, result in results.items()
        if (failure := _failure(result))
    ]
    for label, result in others:
        if result.stock.name != first.stock.name:
            warnings.append(
                f"{label} is of '{result.stock.name}' and {first_label} of '{first.stock.name}'. "
                "Check that they are one stock."
            )
        if result.stock.advice_year != first.stock.advice_year:
            outcome = f"They are compared in {year}; a projected OFL assumes the planned catch."
            warnings.append(
                f"{label} and {first_label} give advice for different years, "
                f"{result.stock.advice_year} and {first.stock.advice_year}. "
                f"{outcome if year else 'They share no year, so their OFLs cannot be compared.'}"
            )
        ours, theirs = (item.stock.catch_by_fleet.sum(axis=1) for item in (first, result))
        shared = ours.index.intersection(theirs.index)
        if not np.allclose(ours[shared], theirs[shared], atol=0):
            warnings.append(f"{label} and {first_label} have different catches in the same years.")
    return warnings
