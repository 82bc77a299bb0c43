"""One ranking of the heuristics over all instances, with the test of whether they differ at all."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.statistics import CONFIDENCE

_IN_TIME, _LATE, _WITHOUT_TOUR = range(3)


class Ranking(NamedTuple):
    """Each instance ranks the heuristics by mean cost, 1 being the best. Equal ones share a rank.

    Attributes:
        mean_ranks: By heuristic, from the best to the worst.
        firsts: By heuristic, the instances on which none is better.
        test: The name of the test that gives `p_value`.
        critical_difference: Nemenyi's: two mean ranks that are further apart differ significantly.
    """

    mean_ranks: dict[str, float]
    firsts: dict[str, int]
    instances: int
    test: str
    p_value: float
    critical_difference: float

    def indistinguishable(self) -> list[tuple[int, int]]:
        """The first and last place of each longest run of ranks within the critical difference."""
        ranks = list(self.mean_ranks.values())
        groups: list[tuple[int, int]] = []
        reached = 0
        for first, rank in enumerate(ranks):
            last = bisect.bisect_right(ranks, rank + self.critical_difference) - 1
            if last > max(first, reached):
                groups.append((first, last))
                reached = last
        return groups


def rank(figures: Aggregates) -> Ranking | None:
    """The ranking on the instances that all were run on.

    A failure ranks last, and before it one that had no tour by its time limit in most runs.
    """
    tried = {name: {*figures.finished(name), *figures.failed(name)} for name in figures.heuristics}
    heuristics = [name for name in tried if tried[name]]
    instances = [i for i in figures.instances if all(i in tried[name] for name in heuristics)]
    if len(heuristics) < 2 or not instances:
        return None
    from scipy import stats  # This takes half a second.

    costs = np.array([[_mean_cost(figures, name, i) for name in heuristics] for i in instances])
    standings = np.array([[_standing(figures, name, i) for name in heuristics] for i in instances])
    ranks = stats.rankdata(standings * len(heuristics) + stats.rankdata(costs, axis=1), axis=1)
    k = len(heuristics)
    test = "Friedman's test" if k > 2 else "The sign test"
    p_value = 1.0
    if differing := np.count_nonzero(np.ptp(ranks, axis=1)):
        first_wins = np.count_nonzero(ranks[:, 0] == 1)
        result = (
            stats.friedmanchisquare(*ranks.T) if k > 2 else stats.binomtest(first_wins, differing)
        )
        p_value = float(result.pvalue)
    spread = stats.studentized_range.ppf(CONFIDENCE, k, math.inf)
    firsts = np.count_nonzero(
        (ranks == ranks.min(axis=1, keepdims=True)) & (costs < math.inf), axis=0
    )
    by_rank = sorted(
        zip(heuristics, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1]
    )
    return Ranking(
        dict(by_rank),
        dict(zip(heuristics, firsts.tolist(), strict=True)),
        len(instances),
        test,
        p_value,
        float(spread * math.sqrt(k * (k + 1) / (12 * len(instances)))),
    )


def _standing(figures: Aggregates, heuristic: str, instance: str) -> int:
    if figures.value(heuristic, instance, "cost") is None:
        return _WITHOUT_TOUR
    runs = figures.runs[instance, heuristic]
    return _LATE if sum(map(is_late, runs)) > len(runs) / 2 else _IN_TIME


def _mean_cost(figures: Aggregates, heuristic: str, instance: str) -> float:
    """Rounded to twelve digits, so that one real cost ties with itself summed in another order."""
    cost = figures.value(heuristic, instance, "cost")
    if cost is None:
        return math.inf
    return float(f"{cost:.12g}") if isinstance(cost, float) else cost
