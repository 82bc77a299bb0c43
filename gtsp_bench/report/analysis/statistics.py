"""Confidence intervals and paired tests over several starts."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import OK, Record, by_cell

CONFIDENCE = 0.95
_MOST_EXACT_PAIRS = 300  # Of those that differ. Beyond, the normal approximation is close.

CostsByStart = dict[tuple[str, int], float]


def by_starting_tour(
    records: Iterable[Record], measure: Callable[[Record], float | None]
) -> dict[tuple[str, int], float]:
    """One heuristic's observations. Runs that repeat a starting tour make one, their mean."""
    runs = defaultdict(list)
    for record in records:
        if record.status == OK and (value := measure(record)) is not None:
            runs[record.instance, record.starting_tour].append(value)
    return {start: mean(values) for start, values in runs.items()}


def mean(values: Sequence[float]) -> float:
    """The mean. That of equal values is that value, even an integer past a float's precision."""
    return values[0] if len(set(values)) == 1 else statistics.fmean(values)


def half_width(variances: Sequence[float], sizes: Sequence[int]) -> float | None:
    """Half the confidence interval of a mean of samples' means: Welch's, or for one Student's."""
    if min(sizes, default=0) < 2:
        return None
    from scipy.special import stdtrit

    of_means = np.divide(variances, sizes)
    if not of_means.any():
        return 0.0
    freedom = 1 / np.sum((of_means / of_means.sum()) ** 2 / np.subtract(sizes, 1))
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(of_means.sum()) / len(sizes))


def signed_rank_p(differences: Sequence[float]) -> float:
    """Wilcoxon's two-sided test, exact given the ties. scipy's is not, once any pair is equal."""
    from scipy.stats import rankdata, wilcoxon

    changes = np.array([change for change in differences if change])
    if len(changes) > _MOST_EXACT_PAIRS:
        return float(wilcoxon(changes).pvalue)
    ranks = np.rint(2 * rankdata(np.abs(changes))).astype(int)  # Doubled, for the shared halves.
    rarer = min(ranks[changes > 0].sum(), ranks[changes < 0].sum())
    chances = np.zeros(rarer + 1)  # Of each sum of ranks, if the signs are random.
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


class Comparison(NamedTuple):
    first: str
    second: str
    wins: int  # Instances, or on a single one starts, on which the first is the shorter.
    ties: int
    losses: int
    mean_difference_pct: float
    p_value: float


def is_tested_by_instance(records: Sequence[Record]) -> bool:
    """Starts on one instance are not independent evidence about several, so they are averaged."""
    return len({record.instance for record in records}) > 1


def paired_tests(
    records: Sequence[Record], heuristics: Sequence[str], only_with: str | None = None
) -> list[Comparison]:
    """Wilcoxon's signed-rank test over the instances, or over the starts of a single one.

    It has Holm's correction. An instance on which either of two failed is left out for those two.
    """
    costs: dict[str, dict[str, CostsByStart]] = defaultdict(dict)
    for (instance, heuristic), runs in by_cell(records).items():
        if all(run.status == OK and run.cost != math.inf for run in runs):
            costs[heuristic][instance] = by_starting_tour(runs, lambda run: run.cost)
    seeds = {record.heuristic: record.settings.get("seed") for record in records}
    pairs_on = _mean_pair if is_tested_by_instance(records) else _pairs_of_starts
    comparisons = []
    for first, second in itertools.combinations(heuristics, 2):
        if only_with not in (None, first, second):
            continue
        pairs = []
        for instance, ours in costs[first].items():
            if theirs := costs[second].get(instance):
                pairs += pairs_on(ours, theirs, seeds[first] == seeds[second])
        if pairs:
            comparisons.append(_compare(first, second, pairs))
    return _holm(comparisons)


def _pairs_of_starts(
    ours: CostsByStart, theirs: CostsByStart, have_same_starts: bool
) -> list[tuple[float, float]]:
    if not have_same_starts:
        return []
    return [(cost, theirs[start]) for start, cost in ours.items() if start in theirs]


def _mean_pair(
    ours: CostsByStart, theirs: CostsByStart, have_same_starts: bool
) -> list[tuple[float, float]]:
    """Both mean costs on an instance: over the starts that both had, or else over all."""
    if shared := _pairs_of_starts(ours, theirs, have_same_starts):
        first, second = zip(*shared, strict=True)
        return [(mean(first), mean(second))]
    return [(mean(list(ours.values())), mean(list(theirs.values())))]


def _compare(first: str, second: str, pairs: list[tuple[float, float]]) -> Comparison:
    changes = [_difference_pct(a, b) for a, b in pairs]
    wins = len([change for change in changes if change < 0])
    ties = changes.count(0)
    losses = len(changes) - wins - ties
    return Comparison(first, second, wins, ties, losses, mean(changes), signed_rank_p(changes))


def _difference_pct(a: float, b: float) -> float:
    """The first cost less the second, in per cent of their mean."""
    is_rounding = isinstance(a + b, float) and math.isclose(a, b, rel_tol=1e-12)
    return 0.0 if a == b or is_rounding else 200 * (a - b) / (abs(a) + abs(b))


def _holm(comparisons: list[Comparison]) -> list[Comparison]:
    adjusted = {}
    floor = 0.0
    for rank, comparison in enumerate(sorted(comparisons, key=lambda c: c.p_value)):
        scaled = (len(comparisons) - rank) * comparison.p_value
        floor = adjusted[comparison] = max(floor, min(1, scaled))
    return [comparison._replace(p_value=adjusted[comparison]) for comparison in comparisons]
