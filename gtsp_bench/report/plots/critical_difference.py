"""Demšar's (2006) diagram of mean ranks. A bar joins those that do not differ significantly."""

from typing import Any

from gtsp_bench.errors import counted
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.plots import canvas

_ROW_INCHES = 0.26


def critical_difference(ranking: Ranking) -> Any:
    ranks = list(ranking.mean_ranks.values())
    count = len(ranks)
    groups = ranking.indistinguishable()
    top = 0.6 + 0.5 * len(groups)  # The bars lie between the axis and the names.
    rows = (count + 1) // 2
    figure, axes = canvas.new_figure(size=(7.5, 1.3 + _ROW_INCHES * (top + rows + 1)))
    for index, (name, rank) in enumerate(ranking.mean_ranks.items()):
        is_left = index < rows
        depth = top + min(index, count - 1 - index)
        edge, side, offset = (1, "right", -4) if is_left else (count, "left", 4)
        axes.plot([rank, rank, edge], [0, depth, depth], color="0.3", lw=0.9, clip_on=False)
        label = f"{canvas.literal(name)} ({rank:.2f})"
        axes.annotate(
            label, (edge, depth), (offset, 0), textcoords="offset points", ha=side, va="center"
        )
    for level, (first, last) in enumerate(groups):
        depth = 0.5 + 0.5 * level
        bar = {"color": "C0", "lw": 4, "solid_capstyle": "round", "clip_on": False}
        axes.plot([ranks[first], ranks[last] + 1e-3], [depth, depth], **bar)
    axes.set(xlim=(1, count), ylim=(top + rows - 0.5, 0), yticks=[])
    axes.set_xlabel(f"Mean rank; the critical difference is {ranking.critical_difference:.2f}")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    axes.set_title(f"Ranks over {counted(ranking.instances, 'instance')}")
    return figure
