"""The share of targets that each contender has reached, against time."""

from collections.abc import Sequence
from typing import Any

from gtsp_bench.report.analysis.anytime import TARGETS_PCT, Race, share_of_targets, time_steps
from gtsp_bench.report.plots import canvas

_STEPS = 300


def targets_reached(all_races: dict[str, Race], heuristics: Sequence[str]) -> Any:
    races = list(all_races.values())
    runs = [run for race in races for cell in race.runs.values() for run in cell]
    first = min(run.seconds[0] for run in runs)
    last = max(run.horizon for run in runs)
    last = max([last, *(run.seconds[-1] for run in runs if not run.is_late)])
    times = time_steps(first, 1.001 * last, _STEPS)
    took_part = {name for race in races for name in (*race.runs, *race.failed)}
    names = [name for name in heuristics if name in took_part]
    figure, axes = canvas.new_figure()
    for name, style in zip(names, canvas.line_styles(len(names)), strict=True):
        shares = share_of_targets(races, name, times)
        label = canvas.literal(name)
        axes.step(times, shares, where="post", label=label, markevery=[-1], ms=9, **style)
    targets = ", ".join(f"{target:g}" for target in TARGETS_PCT)
    axes.set(xscale="log", xlabel="Time, s", ylim=(-0.03, 1.03), ylabel="Share of targets reached")
    axes.set_title(f"Targets: errors of {targets}% on each instance")
    canvas.label_log_axis(axes.xaxis)
    canvas.add_legend(figure, axes)
    return figure
