"""Error against time within a run, averaged over the instances."""

from typing import Any

import numpy as np

from gtsp_bench.errors import counted
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.anytime import curve
from gtsp_bench.report.analysis.lateness import limit_of
from gtsp_bench.report.plots import canvas

_STEPS = 200


def _has_limits_by_instance(figures: Aggregates) -> bool:
    """Whether each instance has one limit of its own, so that shares of those can be averaged."""
    pairs = {(record.instance, limit_of(record)) for record in figures.records}
    instances, limits = map(set, zip(*pairs, strict=True))
    return len(pairs) == len(instances) and len(limits) > 1 and all(limits)


def convergence(figures: Aggregates) -> Any:
    """A curve begins once each of its runs has a tour. Its band spans the best and worst start."""
    figure, axes = canvas.new_figure()
    in_shares = _has_limits_by_instance(figures)
    names = [name for name in figures.heuristics if name in figures.traces]
    curves = [curve(list(figures.traces[name].values()), _STEPS, in_shares) for name in names]
    last = max(each.times[-1] for each in curves)
    for name, each in zip(names, curves, strict=True):
        times = np.append(each.times, last)
        low, mean, high = (np.append(errors, errors[-1]) for errors in each[1:])
        style = canvas.line_style(name, figures.heuristics)
        label = canvas.label_of_mean(name, figures)
        axes.step(times, mean, where="post", label=label, markevery=[-1], ms=9, **style)
        band = {"step": "post", "color": style["color"], "alpha": 0.2, "linewidth": 0}
        axes.fill_between(times, low, high, **band)
    errors = np.ravel([each[1:] for each in curves])
    canvas.percent_scale(axes, "y", errors.min(), errors.max())
    count = counted(len(figures.references), "instance")
    time_label = "Time, as a share of each instance's limit" if in_shares else "Time, s"
    axes.set(
        xscale="log",
        xlabel=time_label,
        ylabel="Mean error, % (logarithmic)",
        title=f"Convergence on {count}, with the range of the starts",
    )
    canvas.label_log_axis(axes.xaxis)
    canvas.add_legend(figure, axes)
    return figure
