"""The Pareto front of error against time, chosen on half the instances and judged on the rest."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from gtsp_bench.report.analysis.aggregates import Aggregates


class Point(NamedTuple):
    time_ms: float
    error_pct: float


def pareto_front(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The (time, error) points that no other beats on both."""
    front = []
    least = math.inf
    for time, error in sorted(points):
        if error < least:
            front.append((time, error))
            least = error
    return front


def on_front(points: Mapping[str, Point], left_out: Collection[str]) -> list[str]:
    names = {point: name for name, point in reversed(list(points.items())) if name not in left_out}
    return [names[Point(*point)] for point in pareto_front(names)]


class Halves(NamedTuple):
    """Each heuristic's point on two halves of the instances, which alternate in order of size.

    Attributes:
        partial: Those that lack some instances, and so are on no front.
    """

    choosing: dict[str, Point]
    held_out: dict[str, Point]
    counts: tuple[int, int]
    partial: set[str]

    @property
    def front(self) -> list[str]:
        return on_front(self.choosing, self.partial)


def halves(figures: Aggregates) -> Halves:
    """Times and cost ratios are geometric means, so that no one instance decides a point."""
    sizes = {r.instance: (r.m, r.n, r.instance) for r in figures.records}
    positive = [name for name, reference in figures.references.items() if reference.cost > 0]
    instances = sorted(positive, key=sizes.__getitem__)

    def points(half: list[str]) -> dict[str, Point]:
        cells = figures.cells[figures.cells.index.isin(half, level="instance")]
        factors = cells[["time_with_start_ms"]].assign(ratio=1 + cells.error_pct / 100)
        means = np.exp(np.log(factors).groupby("heuristic", sort=False).mean())
        return {name: Point(time, 100 * (ratio - 1)) for name, time, ratio in means.itertuples()}

    first = instances[::2]
    second = instances[1::2]
    held_out = points(second)
    choosing = {name: point for name, point in points(first).items() if name in held_out}
    partial = set(filter(figures.is_partial, figures.heuristics))
    return Halves(choosing, held_out, (len(first), len(second)), partial)
