"""The share of targets that each contender has reached, against time."""

from typing import Any

from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.anytime import TARGETS_PCT, targets_reached
from gtsp_bench.report.plots import canvas


def targets_against_time(figures: Aggregates) -> Any:
    runs = [run for cells in figures.traces.values() for cell in cells.values() for run in cell]
    last = max(run.horizon for run in runs)
    last = max([last, *(run.seconds[-1] for run in runs if not run.is_late)])
    first = min(max(min(run.seconds[0] for run in runs), last / 1e5), last / 10)
    figure, axes = canvas.new_figure()
    for name in figures.heuristics:
        tried = {*figures.finished(name), *figures.failed(name)} & figures.references.keys()
        if tried:
            times, shares = targets_reached(figures.traces.get(name, {}).values(), len(tried))
            steps = [first, *times.clip(first), last], [0, *shares, shares.max(initial=0)]
            style = canvas.line_style(name, figures.heuristics)
            label = canvas.literal(name)
            axes.step(*steps, where="post", label=label, markevery=[-1], ms=9, **style)
    targets = ", ".join(f"{target:g}" for target in TARGETS_PCT)
    axes.set(xscale="log", xlabel="Time, s", ylim=(-0.03, 1.03), ylabel="Share of targets reached")
    axes.set_title(f"Targets: errors of {targets}% on each instance")
    canvas.label_log_axis(axes.xaxis)
    canvas.add_legend(figure, axes)
    return figure
