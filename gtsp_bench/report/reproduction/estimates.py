"""Ratios between two heuristics, with intervals, and the verdict of an interval on a claim."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import OK, WALL_CLOCK, Record
from gtsp_bench.report.analysis.statistics import CONFIDENCE

HOLDS = "holds"
FAILS = "does not hold"
INCONCLUSIVE = "inconclusive"

_LEAST_SIZES = 5  # Of instances, to tell a trend.

Measure = Callable[[Record], float]
Pair = tuple[Record, Record]


def time_of(record: Record) -> float:
    """A run's time, without the part in which other processes had its CPU."""
    share = record.cpu_share if record.clock == WALL_CLOCK else None
    return (record.time_ms or 0) * (share or 1)


def cost_of(record: Record) -> float:
    return record.cost or 0


def work_of(record: Record) -> float:
    return record.counts["relaxations"]


class Estimate(NamedTuple):
    """A ratio and its interval.

    Attributes:
        observations, unit: What it rests on, such as 70 "instances".
        lacking: The instances without which it cannot refute a claim.
    """

    value: float
    low: float
    high: float
    observations: int
    unit: str
    lacking: Sequence[str] = ()

    def verdict(self, least: float = 0, most: float = math.inf, negligible: float = 1) -> str:
        """Whether the whole interval is inside a range or outside it, or else what would tell.

        A claim of any gain at all also fails if none shows, and none can be more than negligible.
        """
        if least < self.low and self.high < most:
            return HOLDS
        if self.lacking:
            return f"{INCONCLUSIVE}; it needs {', '.join(self.lacking)}"
        if self.high <= least or self.low >= most:
            return FAILS
        if least == 1 and self.high < negligible:
            return f"{FAILS}; any gain is under {negligible - 1:.0%}"
        if not 0 < self.low <= self.high < math.inf:
            return f"{INCONCLUSIVE}; it needs more {self.unit}"
        return f"{INCONCLUSIVE}; the interval spans a limit"


def typical_ratio(ratios: Sequence[float], unit: str) -> Estimate:
    """Hodges and Lehmann's estimate on the logarithms, with the signed-rank test's interval.

    It is the median of the geometric means of all pairs, so no single observation can decide it.
    """
    from scipy.special import ndtri

    logs = np.log(ratios)
    count = len(ratios)
    means = np.sort(np.add.outer(logs, logs)[np.triu_indices(count)]) / 2
    deviation = math.sqrt(count * (count + 1) * (2 * count + 1) / 24)
    cut = math.floor(len(means) / 2 - ndtri((1 + CONFIDENCE) / 2) * deviation - 0.5)
    low, high = np.exp(means[[cut, -1 - cut]]).tolist() if cut >= 0 else (0, math.inf)
    value = math.exp(np.median(means)) if count else 1
    return Estimate(value, low, high, count, unit)


def _pairs(records: Sequence[Record], first: str, second: str) -> list[Pair]:
    runs = {record.key: record for record in records if record.status == OK}
    return [
        (run, runs[instance, second, start])
        for (instance, heuristic, start), run in runs.items()
        if heuristic == first and (instance, second, start) in runs
    ]


def _log_ratios(
    records: Sequence[Record], first: str, second: str, measure: Measure
) -> dict[str, float]:
    """For each instance, the mean logarithm of the ratio over the starts that both runs share."""
    logs = defaultdict(list)
    for a, b in _pairs(records, first, second):
        logs[a.instance].append(math.log(measure(a) / measure(b)))
    return {instance: float(np.mean(each)) for instance, each in logs.items()}


def paired_ratio(
    records: Sequence[Record], first: str, second: str, measure: Measure, is_over_m: bool = False
) -> Estimate:
    """Each instance gives one ratio: the geometric mean over the starts, which both runs share."""
    logs = _log_ratios(records, first, second, measure)
    divisors = {record.instance: record.m if is_over_m else 1 for record in records}
    return typical_ratio([math.exp(logs[name]) / divisors[name] for name in logs], "instances")


def least_m_for(
    records: Sequence[Record], first: str, second: str, measure: Measure, ratio: float
) -> int | None:
    """The least m of an instance past the point at which a ratio that grows with m reaches a value.

    That point is on Theil and Sen's line through the logarithms. It is None unless the line clearly
    rises, and reaches the value among the instances.
    """
    from scipy.stats import theilslopes

    logs = _log_ratios(records, first, second, measure)
    m_of = {record.instance: record.m for record in records}
    sizes = [m_of[instance] for instance in logs]
    if len(set(sizes)) < _LEAST_SIZES:
        return None
    line = theilslopes(list(logs.values()), np.log(sizes), CONFIDENCE, method="joint")
    if not line.low_slope > 0:
        return None
    crossing = (math.log(ratio) - line.intercept) / line.slope
    return min((m for m in sizes if math.log(m) >= crossing), default=None)


def ratio_of_averages(rounds: Sequence[Record], first: str, second: str) -> Estimate:
    """The ratio of mean times, as the paper's Average rows give it. Each round gives one ratio."""
    times = defaultdict(list)
    for a, b in _pairs(rounds, first, second):
        times[a.start].append((time_of(a), time_of(b)))
    return typical_ratio([np.divide(*np.sum(each, axis=0)) for each in times.values()], "rounds")
