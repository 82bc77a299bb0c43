"""Confidence intervals and paired tests over several starts."""

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from gtsp_bench.bench.records import OK, Record
from gtsp_bench.errors import require

CONFIDENCE = 0.95


def half_width(values: Sequence[float]) -> float | None:
    """Of Student's interval for the mean."""
    if len(values) < 2 or not all(map(math.isfinite, values)):
        return None
    quantile = require("scipy.stats", "stats").t.ppf((1 + CONFIDENCE) / 2, len(values) - 1)
    return float(quantile) * statistics.stdev(values) / math.sqrt(len(values))


class Comparison(NamedTuple):
    first: str
    second: str
    wins: int  # Pairs in which the first has the shorter tour.
    ties: int
    losses: int
    mean_difference_pct: float
    p_value: float


def paired_tests(records: Sequence[Record], heuristics: Sequence[str]) -> list[Comparison]:
    """Wilcoxon's signed-rank test on runs from the same start, with Holm's correction."""
    stats = require("scipy.stats", "stats")
    costs: dict[str, dict[tuple[str, int], float]] = {name: {} for name in heuristics}
    for record in records:
        if record.status == OK and record.cost is not None and math.isfinite(record.cost):
            costs[record.heuristic][record.instance, record.start] = record.cost
    comparisons = []
    for first, second in itertools.combinations(heuristics, 2):
        pairs = [
            (cost, costs[second][run]) for run, cost in costs[first].items() if run in costs[second]
        ]
        if not pairs:
            continue
        changes = [200 * (a - b) / (abs(a) + abs(b)) if a != b else 0.0 for a, b in pairs]
        p_value = float(stats.wilcoxon(changes).pvalue) if any(changes) else 1.0
        wins, ties = sum(change < 0 for change in changes), changes.count(0)
        losses, mean = len(changes) - wins - ties, statistics.fmean(changes)
        comparisons.append(Comparison(first, second, wins, ties, losses, mean, p_value))
    return _holm(comparisons)


def _holm(comparisons: list[Comparison]) -> list[Comparison]:
    adjusted, floor = {}, 0.0
    for rank, comparison in enumerate(sorted(comparisons, key=lambda c: c.p_value)):
        floor = adjusted[comparison] = max(
            floor, min(1, (len(comparisons) - rank) * comparison.p_value)
        )
    return [comparison._replace(p_value=adjusted[comparison]) for comparison in comparisons]
