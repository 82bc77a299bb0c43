"""What all plots share."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, require
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import IMAGES
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.tables.result_table import printable

_LEGEND_ROWS = 18
_MARKERS = "os^Dv<>"
_DASHES = ("-", "--", ":", "-.")


def new_figure(columns: int = 1, size: tuple[float, float] = (7.5, 4.8)) -> tuple[Any, Any]:
    figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
    axes = figure.subplots(1, columns)
    for panel in figure.axes:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def point_style(name: str, names: Sequence[str]) -> dict[str, Any]:
    """The colour and marker of one of some series, which are the same in every plot.

    Markers are hollow, so that equal ones all show.
    """
    index = names.index(name)
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": f"C{index % 10}", "marker": marker, "markerfacecolor": "none"}


def line_style(name: str, names: Sequence[str]) -> dict[str, Any]:
    """The style of one of some curves. Each is thinner than the last, so that none hides one."""
    index = names.index(name)
    last = len(names) - 1
    width = 1.1 + min(2, 0.6 * last) * (1 - index / max(1, last))
    dashes = _DASHES[index % len(_DASHES)]
    return {**point_style(name, names), "linewidth": width, "linestyle": dashes}


def label_of_mean(name: str, figures: Aggregates) -> str:
    """The label of a heuristic's mean, which says so if it leaves out some instances."""
    label = f"{name} (on {figures.coverage(name)})" if figures.is_partial(name) else name
    return literal(label)


def literal(text: str) -> str:
    """Escape a label: Matplotlib reads dollars as mathematics, and hides a leading underscore."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if text.startswith("_") else escaped


def label_log_axis(axis: Any) -> None:
    """Label a logarithmic axis sparsely, since Matplotlib's labels overlap on a short one."""
    ticker = require("matplotlib.ticker", "plot")
    low, high = axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(ticker.MaxNLocator(5))
    else:
        multiples = (1, 2, 5) if high / low < 200 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=multiples))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def percent_scale(axes: Any, name: str, low: float, high: float) -> None:
    """Make the x or y axis linear around 0 and logarithmic beyond, over a few powers of ten."""
    ticker = require("matplotlib.ticker", "plot")
    largest = max(high, -low) or 1
    decades = 3 if name == "x" else 4
    linear = 10.0 ** (math.ceil(math.log10(largest)) - decades)
    getattr(axes, f"set_{name}scale")("symlog", linthresh=linear, linscale=0.6)
    limits = min(1.3 * low, 0) - linear / 10, 1.3 * max(high, 0) or largest
    axes.set(**{f"{name}lim": limits})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(
        ticker.SymmetricalLogLocator(base=10, linthresh=linear, subs=range(2, 10))
    )
    axis.set_minor_formatter("")


def add_legend(figure: Any, axes: Any) -> None:
    """Add a legend at the right, and widen the figure by what it takes."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        columns = math.ceil(len(labels) / _LEGEND_ROWS)
        figure.legend(handles, labels, loc="outside right upper", frameon=False, ncols=columns)
        inches = columns * (0.8 + 0.085 * max(map(len, labels)))
        figure.set_figwidth(figure.get_figwidth() + max(0, inches - 1.8))


def image_of(figure: Any, kind: str) -> bytes:
    image = io.BytesIO()
    settings = {"agg.path.chunksize": 10_000, "pdf.fonttype": 42}  # Journals refuse Type 3 fonts.
    with require("matplotlib", "plot").rc_context(settings):
        figure.savefig(image, format=kind, dpi=150)
    return image.getvalue()


def remove_titles(figure: Any) -> None:
    """Prepare a figure for a paper, in which its caption says what it is."""
    if figure.get_suptitle():
        figure.suptitle("")
    for axes in figure.axes:
        axes.set_title("")


def save(figure: Any, path: Path) -> None:
    if path.suffix.lower() not in IMAGES:
        raise GtspError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    write_atomically(path, image_of(figure, path.suffix.lower().lstrip(".")))
