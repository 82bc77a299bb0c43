"""The Pareto front of error against time, chosen on half the instances and judged on the rest."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gtsp_bench.bench.storage.records import OK, Record, by_heuristic
from gtsp_bench.report.analysis.references import references_of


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


def on_front(points: Mapping[str, Point]) -> list[str]:
    names = {point: name for name, point in reversed(list(points.items()))}
    return [names[Point(*point)] for point in pareto_front(names)]


class Halves(NamedTuple):
    """Each heuristic's point on two halves of the instances, which alternate in order of size."""

    choosing: dict[str, Point]
    held_out: dict[str, Point]
    counts: tuple[int, int]


def halves(records: Sequence[Record]) -> Halves:
    """Times and cost ratios are geometric means, so that no one instance decides a point."""
    references = references_of(records)
    unfinished = {r.instance for r in records if r.status != OK or not 0 < (r.cost or 0) < math.inf}
    sizes = {r.instance: (r.m, r.n, r.instance) for r in records if r.instance in references}
    instances = sorted(sizes.keys() - unfinished, key=sizes.__getitem__)

    def points(half: set[str]) -> dict[str, Point]:
        found = {}
        for name, runs in by_heuristic([r for r in records if r.instance in half]).items():
            times = [(run.time_ms or 0) + (run.start_ms or 0) for run in runs]
            ratios = [(run.cost or 0) / references[run.instance].cost for run in runs]
            error = 100 * (statistics.geometric_mean(ratios) - 1)
            found[name] = Point(statistics.geometric_mean(times), error)
        return found

    first = set(instances[::2])
    second = set(instances[1::2])
    return Halves(points(first), points(second), (len(first), len(second)))
