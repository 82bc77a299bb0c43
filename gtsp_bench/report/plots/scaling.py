"""Time against the number of clusters."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.report.plots import canvas


def time_against_m(records: Sequence[Record]) -> Any:
    figure, axes = canvas.new_figure()
    for (name, cells), style in zip(canvas.means(records).items(), canvas.styles(), strict=False):
        by_size = defaultdict(list)
        for cell in cells.values():
            by_size[cell.m].append(cell.time_ms)
        points = sorted((m, statistics.median(times)) for m, times in by_size.items())
        axes.plot(
            *zip(*points, strict=True), label=canvas.literal(name), ms=4, linewidth=1, **style
        )
    axes.set(xscale="log", yscale="log", xlabel="Clusters, m", ylabel="Median running time, ms")
    canvas.label_log_axis(axes.xaxis)
    canvas.label_log_axis(axes.yaxis)
    axes.set_title("Time against size")
    canvas.add_legend(figure, axes)
    return figure
