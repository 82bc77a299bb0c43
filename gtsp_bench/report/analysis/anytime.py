"""What traces say: how good a run was at each time, and how soon it got there."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.lateness import is_late, limit_of

DEFAULT_TARGET_PCT = 1.0
TARGETS_PCT = (10, 5, 2, 1, 0.5, 0.2, 0.1, 0)

TIE_PCT = 1e-9  # In per cent: a real cost may differ from an equal one in its last digits.


class ErrorTrace(NamedTuple):
    """One run's error in per cent from each of some times on.

    Attributes:
        ended: When the run ended.
        limit: Its time limit, if it had one.
        is_late: Whether its first tour came after its limit. It then reaches no target.
    """

    seconds: np.ndarray
    errors: np.ndarray
    ended: float
    limit: float | None
    is_late: bool

    def errors_at(self, times: np.ndarray) -> np.ndarray:
        """The error at each time, which is infinite before the first tour."""
        return np.append(math.inf, self.errors)[np.searchsorted(self.seconds, times, "right")]

    def time_to(self, error: float) -> float | None:
        reached = self.seconds[self.errors <= error + TIE_PCT]
        return float(reached[0]) if len(reached) and not self.is_late else None

    def time_searching_for(self, error: float) -> float:
        """The time until it reached an error, or else all the time that it was given."""
        reached = self.time_to(error)
        return self.horizon if reached is None else reached

    @property
    def horizon(self) -> float:
        """The time over which it is judged."""
        return self.limit or self.ended

    def primal_integral(self) -> float | None:
        """The mean primal gap up to its horizon, in per cent. It is 100 while there is no tour.

        The gap is the excess over the reference as a share of the tour's cost, and so at most 1.
        A run that has no limit, and a tour only at its end, has no such mean.
        """
        horizon = self.horizon
        if not self.limit and self.seconds[0] == horizon:
            return None
        excess = np.maximum(self.errors, 0)
        gaps = np.append(100, 100 * excess / (100 + excess))
        steps = np.diff(np.concatenate(([0], np.minimum(self.seconds, horizon), [horizon])))
        return float(gaps @ steps / horizon)


def error_trace(record: Record, reference: float) -> ErrorTrace:
    """A run without a trace has its one tour at its end."""
    traced = [seconds for seconds, _ in record.trace[-1:]]
    ended = max((record.time_ms or 0) / 1000, 1e-9, *traced)
    seconds, costs = np.array(record.trace or [[ended, record.cost or 0]], float).T
    errors = percent_above(costs, reference)
    return ErrorTrace(seconds, errors, ended, limit_of(record), is_late(record))


class Curve(NamedTuple):
    """Errors from each of some times on: the mean of the starts, and their range."""

    times: np.ndarray
    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


def curve(cells: Sequence[list[ErrorTrace]], steps: int, in_shares: bool = False) -> Curve:
    """One contender's mean error over some instances, from when each of its runs has a tour.

    With `in_shares`, a time is a share of each run's limit.
    """

    def unit(run: ErrorTrace) -> float:
        return run.horizon if in_shares else 1

    runs = [run for cell in cells for run in cell]
    first = max(run.seconds[0] / unit(run) for run in runs)
    last = max(run.ended / unit(run) for run in runs)
    times = _time_steps(first, last, steps)
    errors = [[run.errors_at(times * unit(run)) for run in cell] for cell in cells]
    starts = min(map(len, cells))
    by_start = np.mean([each[:starts] for each in errors], axis=0)
    mean = np.mean([np.mean(each, axis=0) for each in errors], axis=0)
    low = np.minimum(by_start.min(axis=0), mean)
    high = np.maximum(by_start.max(axis=0), mean)
    return Curve(times, low, mean, high)


def _time_steps(first: float, last: float, count: int) -> np.ndarray:
    """Times that are evenly spread on a logarithmic axis, over at most five powers of ten."""
    margin = 1.000001  # So that no rounding puts a step just before its tour.
    return margin * np.geomspace(max(first, last / 1e5), last, count)


def targets_reached(
    cells: Iterable[list[ErrorTrace]], instance_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The times at which a contender reached one of `TARGETS_PCT`, and the share reached by each.

    Every instance weighs the same, and on one without traces it reaches none.
    """
    gains = [
        (seconds, 1 / (len(runs) * len(TARGETS_PCT) * instance_count))
        for runs in cells
        for run in runs
        for seconds in map(run.time_to, TARGETS_PCT)
        if seconds is not None
    ]
    times, shares = np.reshape(sorted(gains), (-1, 2)).T
    return times, np.cumsum(shares)
