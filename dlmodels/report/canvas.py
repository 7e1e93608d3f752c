"""The look that all figures share, applied without touching Matplotlib's global settings."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dlmodels.report.items import ReportFigure

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, INK = "#0072b2", "#d55e00", "#009e73", "#9aa3ab", "#1c2833"
COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", INK)

_STYLE: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "text.parse_math": False,  # a $ in a user's name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "dlmodels",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
_WIDTH, _PANEL_HEIGHT = 9.6, 3.0


@contextmanager
def report_style() -> Iterator[None]:
    """The settings under which figures are built and saved."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def panels(
    count: int, columns: int = 2, height: float = _PANEL_HEIGHT, left: float = 0.9, top: float = 0
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels. Margins are fixed, as automatic layout doubles the time.

    Sizes are in inches: each panel's `height`, the margin to its `left`, and room at the `top`.
    """
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width, whole = _WIDTH / columns, height * rows + top
    figure = Figure(figsize=(_WIDTH, whole))
    axes = []
    for position in range(count):
        row, column = divmod(position, columns)
        x, y = column * width + left, (rows - 1 - row) * height + 0.52
        box = (x / _WIDTH, y / whole, (width - left * 11 / 9) / _WIDTH, (height - 0.85) / whole)
        panel = figure.add_axes(box)
        panel.xaxis.set_major_locator(MaxNLocator(max(12 // columns, 3), steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_formatter(FuncFormatter(_tick))
        axes.append(panel)
    return figure, axes


def _tick(value: float, _: int | None = None) -> str:
    return f"{value:,.6g}" if abs(value) < 1e6 else f"{value:.3g}"


def shorten(name: str, most: int = 28) -> str:
    """A user's name for something, cut to fit a label."""
    return name if len(name) <= most else f"{name[: most - 1]}\u2026"


def survey_times(rows: pd.DataFrame) -> pd.Series:
    """When each observation was made, in years."""
    return rows["year"] + (rows["month"] - 1) / 12


def year_axis(axes: Axes) -> None:
    """Label the horizontal axis with whole years."""
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set_xlabel("Year")
    axes.margins(x=0.01)


def fan(axes: Axes, x: Any, bands: pd.DataFrame | dict[str, np.ndarray]) -> None:
    """A median with its 50% and 95% intervals."""
    axes.fill_between(x, bands["q025"], bands["q975"], color=BLUE, alpha=0.15, linewidth=0)
    axes.fill_between(x, bands["q25"], bands["q75"], color=BLUE, alpha=0.3, linewidth=0)
    axes.plot(x, bands["median"], color=BLUE, linewidth=1.8)


def status_lines(axes: Axes, advice: Mapping[str, Any]) -> None:
    """The target and the overfished threshold, from a stock's [advice]."""
    axes.axhline(advice["target_status"], color=GREEN, linestyle="--", label="Target")
    axes.axhline(advice["overfished_status"], color=ORANGE, linestyle="--", label="Overfished")


def bin_edges(draws: np.ndarray, bins: int = 40) -> np.ndarray:
    """Bins over all but the extreme tails, which would flatten the rest."""
    low, high = np.quantile(draws, [0.001, 0.995])
    if high - low <= 1e-9 * abs(high):
        low, high = low - 0.05 * (abs(low) or 1), high + 0.05 * (abs(high) or 1)
    return np.linspace(low, high, bins + 1)


def percentages(draws: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The percentage of all the draws, those beyond the edges included, that lies in each bin."""
    return 100 * np.histogram(draws, edges)[0] / len(draws)


def finish(figure: Figure, title: str, caption: str) -> ReportFigure:
    """Render a figure as SVG."""
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="svg", dpi=150, metadata=dict.fromkeys(["Date", "Creator", "Type"])
    )
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return ReportFigure(title, caption, f"data:image/svg+xml;base64,{encoded}")
