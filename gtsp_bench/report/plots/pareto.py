"""Error against time, with the Pareto front."""

from typing import Any

from gtsp_bench.errors import counted
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.fronts import Halves, pareto_front
from gtsp_bench.report.plots import canvas


def error_against_time(figures: Aggregates) -> Any:
    """Plot mean errors and times. A heuristic that lacks some instances is on no front."""
    figure, axes = canvas.new_figure()
    points = []
    for name in figures.heuristics:
        time = figures.summary(name, "time_with_start_ms")
        error = figures.summary(name, "error_pct")
        if time is None or error is None:
            continue
        style = canvas.point_style(name, figures.heuristics)
        label = canvas.label_of_mean(name, figures)
        axes.plot(time, error, linestyle="", markersize=8, label=label, zorder=3, **style)
        if not figures.is_partial(name):
            points.append((time, error))
    axes.set(xscale="log", xlabel="Mean running time with the start, ms", ylabel="Mean error, %")
    if front := pareto_front(points):
        # It runs on to the edges, so that a front of one point can be seen too.
        _, right = axes.set_xlim(axes.get_xlim())
        _, top = axes.set_ylim(axes.get_ylim())
        least_time, _ = front[0]
        _, least_error = front[-1]
        corners = zip((least_time, top), *front, (right, least_error), strict=True)
        axes.step(*corners, where="post", color="0.6", linestyle="--", label="Pareto front")
    canvas.label_log_axis(axes.xaxis)
    axes.set_title(f"Error against time, on {counted(len(figures.references), 'instance')}")
    canvas.add_legend(figure, axes)
    return figure


def held_out_front(halves: Halves) -> Any:
    """Plot every heuristic on the held-out instances, and mark those that the others chose."""
    figure, axes = canvas.new_figure()
    axes.plot(*zip(*halves.held_out.values(), strict=True), ".", color="0.75", label="Not chosen")
    front = halves.front
    for name in front:
        style = canvas.point_style(name, front)
        axes.plot(*halves.held_out[name], linestyle="", label=canvas.literal(name), **style)
    errors = [point.error_pct for point in halves.held_out.values()]
    yscale = "log" if min(errors) > 0 else "linear"
    axes.set(xscale="log", yscale=yscale)
    axes.set(xlabel="Running time, ms", ylabel="Error, %")
    axes.set_title(f"Geometric means on {halves.counts[1]} held-out instances")
    canvas.label_log_axis(axes.xaxis)
    if min(errors) > 0:
        canvas.label_log_axis(axes.yaxis)
    canvas.add_legend(figure, axes)
    return figure
