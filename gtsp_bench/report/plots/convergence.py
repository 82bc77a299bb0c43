"""Error against time within a run, averaged over the instances."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gtsp_bench.report.analysis.anytime import Race, common_instances, curve, longest, time_steps
from gtsp_bench.report.plots import canvas

_STEPS = 200


def convergence(all_races: dict[str, Race], heuristics: Sequence[str]) -> Any:
    """A curve begins once each of its runs has a tour. Its band spans the best and worst start."""
    races = [all_races[instance] for instance in common_instances(all_races)]
    figure, axes = canvas.new_figure()
    horizons = {race.horizon for race in races}
    # Where each instance has a time of its own, shares of those times can be averaged.
    in_shares = len(horizons) > 1
    units = [race.horizon for race in races] if in_shares else [1.0] * len(races)
    names = [name for name in heuristics if races and name in races[0].runs]
    paced = list(zip(races, units, strict=True))
    if names:
        began = [
            max(r.seconds[0] / unit for race, unit in paced for r in race.runs[n]) for n in names
        ]
        last = max(longest(race.runs) / unit for race, unit in paced)
        times = time_steps(min(began), 1.001 * last, _STEPS)
        at = [times * unit for unit in units]
        curves = [curve([race.runs[name] for race in races], at) for name in names]
        for name, each, style in zip(names, curves, canvas.line_styles(len(names)), strict=False):
            label = canvas.literal(name)
            axes.step(times, each.mean, where="post", label=label, markevery=[-1], ms=9, **style)
            band = {"step": "post", "color": style["color"], "alpha": 0.2, "linewidth": 0}
            axes.fill_between(times, each.low, each.high, **band)
        errors = np.ravel(curves)
        errors = errors[np.isfinite(errors)]
        canvas.percent_scale(axes, "y", errors.min(), errors.max())
    xlabel = "Time, as a share of each instance's limit or longest run" if in_shares else "Time, s"
    axes.set(
        xscale="log",
        xlabel=xlabel,
        ylabel="Mean error, % (logarithmic)",
        title=f"Convergence on {len(races)} instances, with the range of the starts",
    )
    canvas.label_log_axis(axes.xaxis)
    canvas.add_legend(figure, axes)
    return figure
