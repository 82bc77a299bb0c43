"""One ranking of the heuristics over all instances, with the test of whether they differ at all."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import (
    FAILED,
    OK,
    Record,
    by_cell,
    heuristics_of,
    instances_of,
)
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.statistics import CONFIDENCE, mean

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


def rank(records: Sequence[Record]) -> Ranking | None:
    """The ranking on the instances that all were run on.

    A failure ranks last, and before it one that had no tour by its time limit in most runs.
    """
    from scipy import stats

    tried = [record for record in records if record.status in (OK, FAILED)]
    heuristics = heuristics_of(tried)
    cells = by_cell(tried)
    instances = [i for i in instances_of(tried) if all((i, name) in cells for name in heuristics)]
    if len(heuristics) < 2 or not instances:
        return None
    costs = np.array([[_mean_cost(cells[i, name]) for name in heuristics] for i in instances])
    standings = np.array([[_standing(cells[i, name]) for name in heuristics] for i in instances])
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


def _standing(runs: list[Record]) -> int:
    if _mean_cost(runs) == math.inf:
        return _WITHOUT_TOUR
    late = list(filter(is_late, runs))
    return _LATE if len(late) > len(runs) / 2 else _IN_TIME


def _mean_cost(runs: list[Record]) -> float:
    """Rounded to twelve digits, so that one real cost ties with itself summed in another order."""
    costs = [run.cost for run in runs if run.cost is not None]
    if len(costs) < len(runs):
        return math.inf
    cost = mean(costs)
    return float(f"{cost:.12g}") if isinstance(cost, float) else cost
