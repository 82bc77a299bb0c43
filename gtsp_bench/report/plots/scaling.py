"""Time against the number of clusters."""

from collections.abc import Sequence
from typing import Any

from gtsp_bench.bench.records import Record
from gtsp_bench.report.plots.canvas import add_legend, literal, means, new_figure, styles


def time_against_m(records: Sequence[Record]) -> Any:
    figure, axes = new_figure()
    for (name, cells), style in zip(means(records).items(), styles(), strict=False):
        points = sorted((cell.m, cell.time_ms) for cell in cells.values())
        axes.plot(
            *zip(*points, strict=True), label=literal(name), markersize=4, linewidth=1, **style
        )
    axes.set(xscale="log", yscale="log", xlabel="Clusters, m", ylabel="Running time, ms")
    axes.set_title("Time against size")
    add_legend(figure, axes)
    return figure
