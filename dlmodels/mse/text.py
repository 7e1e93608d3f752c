"""Methods and performance measures in words."""

from dlmodels.base.labels import METHOD_TITLES

MSE_HEADINGS = {
    "final_status": "Final status",
    "probability_overfishing": "Overfishing %",
    "probability_below_target": "Below target %",
    "probability_overfished": "Overfished %",
    "probability_extinct": "Extinct %",
    "ofl_share": "Share of OFL %",
    "aav": "AAV %",
}


def method_title(name: str) -> str:
    """How a method of a study is shown: a built-in one by its title, and any other as named."""
    return METHOD_TITLES.get(name, name)


def measure_text(name: str, value: float | None) -> str:
    """A performance measure, in the unit of its heading."""
    if value is None:
        return "-"
    return {"final_status": f"{value:.2f}", "aav": f"{value:.1f}"}.get(name, f"{100 * value:,.0f}")
