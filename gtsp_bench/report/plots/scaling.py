"""Time against the number of clusters."""

from typing import Any

from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.plots import canvas


def time_against_m(figures: Aggregates) -> Any:
    figure, axes = canvas.new_figure()
    for name in filter(figures.finished, figures.heuristics):
        times = figures.cells.loc[name].groupby("m").time_with_start_ms.median()
        style = canvas.point_style(name, figures.heuristics)
        axes.plot(times.index, times.values, label=canvas.literal(name), ms=4, linewidth=1, **style)
    axes.set(xscale="log", yscale="log", xlabel="Clusters, m", ylabel="Median running time, ms")
    canvas.label_log_axis(axes.xaxis)
    canvas.label_log_axis(axes.yaxis)
    axes.set_title("Time against size")
    canvas.add_legend(figure, axes)
    return figure
