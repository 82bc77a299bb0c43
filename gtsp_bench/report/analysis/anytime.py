"""What traces say: how good a run was at each time, and how soon it got there."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import FAILED, OK, Record, by_cell
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.lateness import is_late, limit_of
from gtsp_bench.report.analysis.references import references_of

DEFAULT_TARGET_PCT = 1.0
TARGETS_PCT = (10, 5, 2, 1, 0.5, 0.2, 0.1, 0)

TIE_PCT = 1e-9  # In per cent: a real cost may differ from an equal one in its last digits.


class ErrorTrace(NamedTuple):
    """One run's error in per cent from each of some times on.

    Attributes:
        ended: When the run ended.
        horizon: The time over which it is judged: its own limit, or else the longest run's time.
        is_late: Whether its first tour came after its limit. It then reaches no target.
    """

    start: int
    seconds: np.ndarray
    errors: np.ndarray
    ended: float
    horizon: float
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

    def primal_integral(self) -> float:
        """The mean primal gap up to its horizon, in per cent. It is 100 while there is no tour.

        The gap is the excess over the reference as a share of the tour's cost, and so at most 1.
        """
        horizon = self.horizon
        excess = np.maximum(self.errors, 0)
        gaps = np.append(100, 100 * excess / (100 + excess))
        steps = np.diff(np.concatenate(([0], np.minimum(self.seconds, horizon), [horizon])))
        return float(gaps @ steps / horizon)


class Race(NamedTuple):
    """The runs on one instance, by heuristic; and the heuristics that failed on it."""

    runs: dict[str, list[ErrorTrace]]
    failed: list[str]

    @property
    def horizon(self) -> float:
        return max(run.horizon for cell in self.runs.values() for run in cell)


def races(records: Sequence[Record]) -> dict[str, Race]:
    """A race for each instance that has a reference. A cell with a failed run takes no part.

    A run without a trace has its one tour at its end.
    """
    references = references_of(records)
    longest_unlimited: dict[str, float] = defaultdict(float)
    for record in records:
        if not limit_of(record):
            longest_unlimited[record.instance] = max(
                longest_unlimited[record.instance], _end(record)
            )
    found: dict[str, Race] = {}
    for (instance, heuristic), cell in by_cell(records).items():
        if instance not in references:
            continue
        race = found.setdefault(instance, Race({}, []))
        if all(run.status == OK and run.cost != math.inf for run in cell):
            reference = references[instance].cost
            longest_run = longest_unlimited[instance]
            race.runs[heuristic] = [_error_trace(run, reference, longest_run) for run in cell]
        elif any(run.status in (OK, FAILED) for run in cell):
            race.failed.append(heuristic)
    return {instance: race for instance, race in found.items() if race.runs}


def _end(record: Record) -> float:
    traced = [seconds for seconds, _ in record.trace[-1:]]
    return max((record.time_ms or 0) / 1000, 1e-9, *traced)


def _error_trace(record: Record, reference: float, longest_run: float) -> ErrorTrace:
    ended = _end(record)
    seconds, costs = np.array(record.trace or [[ended, record.cost or 0]], float).T
    horizon = limit_of(record) or longest_run
    errors = percent_above(costs, reference)
    return ErrorTrace(record.start, seconds, errors, ended, horizon, is_late(record))


def longest(runs: dict[str, list[ErrorTrace]]) -> float:
    return max(run.ended for cell in runs.values() for run in cell)


class Performance(NamedTuple):
    """One heuristic's runs on one instance, or on several. Errors are in per cent.

    Attributes:
        hits: The runs that reached the reference in time.
        on_target: The runs that reached the target in time.
        time_to_target: The expected time on an instance if each run that misses is made anew, and
            costs its whole horizon. It is None if no run on some instance reached the target.
    """

    best: float
    mean: float
    worst: float
    runs: int
    hits: int
    time_to_best: float
    on_target: int
    time_to_target: float | None
    primal_integral: float


def count_reaching(runs: Sequence[ErrorTrace], error: float) -> int:
    return len([run for run in runs if run.time_to(error) is not None])


def performance(runs: list[ErrorTrace], target_pct: float) -> Performance:
    errors = [float(run.errors[-1]) for run in runs]
    on_target = count_reaching(runs, target_pct)
    searching = sum(run.time_searching_for(target_pct) for run in runs)
    time_to_target = searching / on_target if on_target else None
    return Performance(
        best=min(errors),
        mean=fmean(errors),
        worst=max(errors),
        runs=len(runs),
        hits=count_reaching(runs, 0),
        time_to_best=fmean(run.seconds[-1] for run in runs),
        on_target=on_target,
        time_to_target=time_to_target,
        primal_integral=fmean(run.primal_integral() for run in runs),
    )


def overall(performances: Sequence[Performance]) -> Performance:
    """The sums of the counts over some instances, and the means of the rest."""
    figures: dict[str, Any] = {}
    for name, values in zip(Performance._fields, zip(*performances, strict=True), strict=True):
        if name in ("runs", "hits", "on_target"):
            figures[name] = sum(values)
        else:
            figures[name] = None if None in values else fmean(values)
    return Performance(**figures)


def common_instances(all_races: dict[str, Race]) -> list[str]:
    """The instances on which every heuristic that finished anywhere has finished."""
    everyone = {heuristic for race in all_races.values() for heuristic in race.runs}
    return [instance for instance, race in all_races.items() if race.runs.keys() == everyone]


class Curve(NamedTuple):
    """Errors at some times: the mean of the starts, and their range. Infinite before any tour."""

    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


def curve(cells: Sequence[list[ErrorTrace]], times: Sequence[np.ndarray]) -> Curve:
    """One heuristic's mean error over some instances, each at times of its own."""
    starts = min(map(len, cells))
    errors = [[run.errors_at(at) for run in cell] for cell, at in zip(cells, times, strict=True)]
    by_start = np.mean([each[:starts] for each in errors], axis=0)
    mean = np.mean([np.mean(each, axis=0) for each in errors], axis=0)
    return Curve(
        np.minimum(by_start.min(axis=0), mean), mean, np.maximum(by_start.max(axis=0), mean)
    )


def time_steps(first: float, last: float, count: int) -> np.ndarray:
    """Times that are evenly spread on a logarithmic axis, over one to five powers of ten."""
    return np.geomspace(min(max(first, last / 1e5), last / 10), last, count)


def share_of_targets(races: Sequence[Race], heuristic: str, times: np.ndarray) -> np.ndarray:
    """The share of `TARGETS_PCT` that a heuristic has reached by each time.

    Every instance weighs the same, and on one where it failed it reaches none.
    """
    shares = []
    for race in races:
        runs = race.runs.get(heuristic, [])
        reached = [run.time_to(target) for run in runs for target in TARGETS_PCT]
        moments = sorted(seconds for seconds in reached if seconds is not None)
        if runs or heuristic in race.failed:
            shares.append(np.searchsorted(moments, times, "right") / max(1, len(reached)))
    return np.mean(shares, axis=0)
