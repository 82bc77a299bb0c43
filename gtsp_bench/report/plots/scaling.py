"""Time against the number of clusters."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gtsp_bench.bench.records import Record
from gtsp_bench.report.plots.canvas import (
    add_legend,
    label_log_axis,
    literal,
    means,
    new_figure,
    styles,
)


def time_against_m(records: Sequence[Record]) -> Any:
    figure, axes = new_figure()
    for (name, cells), style in zip(means(records).items(), styles(), strict=False):
        by_size = defaultdict(list)
        for cell in cells.values():
            by_size[cell.m].append(cell.time_ms)
        points = sorted((m, statistics.median(times)) for m, times in by_size.items())
        axes.plot(*zip(*points, strict=True), label=literal(name), ms=4, linewidth=1, **style)
    axes.set(xscale="log", yscale="log", xlabel="Clusters, m", ylabel="Median running time, ms")
    label_log_axis(axes.xaxis)
    label_log_axis(axes.yaxis)
    axes.set_title("Time against size")
    add_legend(figure, axes)
    return figure
