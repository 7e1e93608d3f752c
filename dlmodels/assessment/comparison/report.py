"""The report of a comparison."""

from dlmodels.report.quantities import Summary


def changed_data(summary: Summary) -> list[str]:
    """For each result of a comparison whose data are not those of the first, a sentence."""
    first = summary["results"][0]["label"]
    return [
        f"The data of {result['label']} differ from those of {first}. "
        + " ".join(f"{name[0].upper()}{name[1:]}: {what}." for name, what in changes.items())
        for result in summary["results"]
        if (changes := result["data_changes"])
    ]
