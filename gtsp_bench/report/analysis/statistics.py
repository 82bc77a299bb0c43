"""Confidence intervals and paired tests over several starts."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import OK, Record, by_heuristic

CONFIDENCE = 0.95
_MOST_EXACT_PAIRS = 300  # Of those that differ. Beyond, the normal approximation is close.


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


def half_width(samples: Sequence[Sequence[float]]) -> float | None:
    """Half the confidence interval of a mean of samples' means: Welch's, or for one Student's."""
    if any(len(sample) < 2 or not all(map(math.isfinite, sample)) for sample in samples):
        return None
    from scipy.special import stdtrit

    sizes = np.array([len(sample) for sample in samples])
    variances = np.array([np.var(sample, ddof=1) for sample in samples]) / sizes
    if not variances.any():
        return 0.0
    freedom = 1 / np.sum((variances / variances.sum()) ** 2 / (sizes - 1))
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variances.sum()) / len(samples))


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
    wins: int  # Pairs in which the first has the shorter tour.
    ties: int
    losses: int
    mean_difference_pct: float
    p_value: float


def paired_tests(
    records: Sequence[Record], heuristics: Sequence[str], only_with: str | None = None
) -> list[Comparison]:
    """Wilcoxon's signed-rank test on runs from the same start, with Holm's correction."""
    runs = by_heuristic([record for record in records if record.cost != math.inf])
    costs = {name: by_starting_tour(runs.get(name, ()), lambda r: r.cost) for name in heuristics}
    seeds = {record.heuristic: record.settings.get("seed") for record in records}
    comparisons = []
    for first, second in itertools.combinations(heuristics, 2):
        if only_with not in (None, first, second) or seeds[first] != seeds[second]:
            continue
        pairs = [
            (cost, costs[second][run]) for run, cost in costs[first].items() if run in costs[second]
        ]
        if not pairs:
            continue
        changes = [_difference_pct(a, b) for a, b in pairs]
        wins = sum(change < 0 for change in changes)
        ties = changes.count(0)
        losses = len(changes) - wins - ties
        p_value = signed_rank_p(changes)
        comparisons.append(Comparison(first, second, wins, ties, losses, mean(changes), p_value))
    return _holm(comparisons)


def _difference_pct(a: float, b: float) -> float:
    """The first cost less the second, in per cent of their mean."""
    return 0.0 if a == b else 200 * (a - b) / (abs(a) + abs(b))


def _holm(comparisons: list[Comparison]) -> list[Comparison]:
    adjusted = {}
    floor = 0.0
    for rank, comparison in enumerate(sorted(comparisons, key=lambda c: c.p_value)):
        scaled = (len(comparisons) - rank) * comparison.p_value
        floor = adjusted[comparison] = max(floor, min(1, scaled))
    return [comparison._replace(p_value=adjusted[comparison]) for comparison in comparisons]
