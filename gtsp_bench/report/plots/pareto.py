"""Error against time, with the Pareto front."""

import statistics
from collections.abc import Sequence
from typing import Any

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.fronts import Halves, on_front, pareto_front
from gtsp_bench.report.plots import canvas


def error_against_time(records: Sequence[Record]) -> Any:
    """Plot mean errors and times, over the instances that every heuristic solved."""
    results = canvas.means(records)
    shared = set.intersection(*map(set, results.values())) if results else set()
    reference = {}
    for instance in shared:
        cells = [result[instance] for result in results.values()]
        if best := cells[0].best_known or min(cell.cost for cell in cells):
            reference[instance] = best
    figure, axes = canvas.new_figure()
    points = []
    shown = results if reference else {}
    for (name, cells_of), style in zip(shown.items(), canvas.styles(), strict=False):
        time = statistics.fmean(cells_of[instance].time_ms for instance in reference)
        error = statistics.fmean(percent_above(cells_of[i].cost, b) for i, b in reference.items())
        axes.plot(
            time, error, linestyle="", markersize=8, label=canvas.literal(name), zorder=3, **style
        )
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
    axes.set_title(f"Error against time, on the {len(reference)} instances that all solved")
    canvas.add_legend(figure, axes)
    return figure


def held_out_front(halves: Halves) -> Any:
    """Plot every heuristic on the held-out instances, and mark those that the others chose."""
    figure, axes = canvas.new_figure()
    axes.plot(*zip(*halves.held_out.values(), strict=True), ".", color="0.75", label="Not chosen")
    for name, style in zip(on_front(halves.choosing), canvas.styles(), strict=False):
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
