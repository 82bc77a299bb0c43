"""Performance profiles (Dolan and Moré, 2002) of tour cost and of time."""

from typing import Any

from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.plots import canvas


def ratios_to_best(figures: Aggregates, figure: str) -> dict[str, list[float]]:
    """Each heuristic's ratios to the best, ascending. An unsolved instance has none."""
    values = figures.cells[figure]
    best = values.groupby("instance").transform("min")
    ratios = 1 + (values - best) / best.abs().replace(0, 1)
    return {name: sorted(ratios[name]) for name in filter(figures.finished, figures.heuristics)}


def performance_profiles(figures: Aggregates, with_time: bool = True) -> Any:
    figure, _ = canvas.new_figure(2, (10, 4.4)) if with_time else canvas.new_figure()
    by_cost = figure.axes[0]
    ratios = ratios_to_best(figures, "cost")
    excesses = {name: [100 * (ratio - 1) for ratio in each] for name, each in ratios.items()}
    # The axis is logarithmic, or one bad tour would crowd all the others against its end.
    canvas.percent_scale(by_cost, "x", 0, _draw_profiles(by_cost, excesses, 0, figures))
    by_cost.set(
        xlabel="Tour cost above the least, % (logarithmic)", ylabel="Share of instances within that"
    )
    if with_time:
        by_time = figure.axes[1]
        _draw_profiles(by_time, ratios_to_best(figures, "time_with_start_ms"), 1, figures)
        by_time.set(xlabel="Running time / the least (logarithmic)", xscale="log")
        canvas.label_log_axis(by_time.xaxis)
    figure.suptitle("Performance profiles")
    canvas.add_legend(figure, by_cost)
    return figure


def _draw_profiles(
    axes: Any, series: dict[str, list[float]], left: float, figures: Aggregates
) -> float:
    """Draw each heuristic's share of the instances up to each value. Returns the right end."""
    right = 1.02 * max((values[-1] for values in series.values()), default=1) or 1
    count = len(figures.cells.index.unique("instance"))
    for name, values in series.items():
        style = canvas.line_style(name, figures.heuristics)
        shares = [solved / count for solved in (*range(len(values) + 1), len(values))]
        label = canvas.literal(name)
        axes.step(
            [left, *values, right], shares, where="post", label=label, markevery=[-2], **style
        )
    axes.set_ylim(0, 1.03)
    return right
