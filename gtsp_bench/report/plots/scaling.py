"""Time against the number of clusters."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gtsp_bench.bench.records import Record
from gtsp_bench.errors import require
from gtsp_bench.report.plots.canvas import add_legend, literal, means, new_figure, styles


def time_against_m(records: Sequence[Record]) -> Any:
    figure, axes = new_figure()
    for (name, cells), style in zip(means(records).items(), styles(), strict=False):
        by_size = defaultdict(list)
        for cell in cells.values():
            by_size[cell.m].append(cell.time_ms)
        points = sorted((m, statistics.median(times)) for m, times in by_size.items())
        axes.plot(*zip(*points, strict=True), label=literal(name), ms=4, linewidth=1, **style)
    axes.set(xscale="log", yscale="log", xlabel="Clusters, m", ylabel="Median running time, ms")
    axes.xaxis.set_major_locator(require("matplotlib.ticker", "plot").LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.set_title("Time against size")
    add_legend(figure, axes)
    return figure
