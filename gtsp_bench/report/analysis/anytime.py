"""What traces say: how good a run was at each time, and how soon it got there."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.bench.storage.records import OK, Record, by_cell
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.references import references_of

DEFAULT_TARGET_PCT = 1.0

_TIE = 1e-9  # In per cent: a real cost may differ from an equal one in its last digits.


class ErrorTrace(NamedTuple):
    """One run's error in per cent from each of some times on, and when the run ended."""

    start: int
    seconds: np.ndarray
    errors: np.ndarray
    ended: float

    def errors_at(self, times: np.ndarray) -> np.ndarray:
        """The error at each time, which is infinite before the first tour."""
        return np.append(math.inf, self.errors)[np.searchsorted(self.seconds, times, "right")]

    def time_to(self, error: float) -> float | None:
        reached = self.seconds[self.errors <= error + _TIE]
        return float(reached[0]) if len(reached) else None

    def time_searching_for(self, error: float) -> float:
        """The time until it reached an error, or else until it ended."""
        reached = self.time_to(error)
        return self.ended if reached is None else reached

    def primal_integral(self, horizon: float) -> float:
        """The mean primal gap up to a time, in per cent. It is 100 while there is no tour.

        The gap is the excess over the reference as a share of the tour's cost, and so at most 1.
        """
        excess = np.maximum(self.errors, 0)
        gaps = np.append(100, 100 * excess / (100 + excess))
        steps = np.diff(np.concatenate(([0], np.minimum(self.seconds, horizon), [horizon])))
        return float(gaps @ steps / horizon)


class Race(NamedTuple):
    """The runs on one instance, by heuristic, and the time over which they are compared."""

    runs: dict[str, list[ErrorTrace]]
    horizon: float


def races(records: Sequence[Record]) -> dict[str, Race]:
    """A race for each instance that has a reference. A cell with a failed run takes no part.

    A run without a trace has its one tour at its end. The horizon is the time limit, or else the
    longest run.
    """
    references = references_of(records)
    runs: dict[str, dict[str, list[ErrorTrace]]] = defaultdict(dict)
    limits: dict[str, list[float]] = defaultdict(list)
    for (instance, heuristic), cell in by_cell(records).items():
        if instance in references and all(r.status == OK and r.cost != math.inf for r in cell):
            runs[instance][heuristic] = [_progress(r, references[instance].cost) for r in cell]
            limits[instance] += [r.time_limit_s or r.settings.get("time_limit") or 0 for r in cell]
    return {
        instance: Race(cells, max(limits[instance]) or longest(cells))
        for instance, cells in runs.items()
    }


def longest(runs: dict[str, list[ErrorTrace]]) -> float:
    return max(run.ended for cell in runs.values() for run in cell)


def _progress(record: Record, reference: float) -> ErrorTrace:
    ended = max((record.time_ms or 0) / 1000, 1e-9)
    seconds, costs = np.array(record.trace or [[ended, record.cost or 0]], float).T
    errors = percent_above(costs, reference)
    return ErrorTrace(record.start, seconds, errors, max(ended, seconds[-1]))


class Performance(NamedTuple):
    """One heuristic's runs on one instance, or on several. Errors are in per cent."""

    best: float
    mean: float
    worst: float
    runs: int
    hits: int  # The runs that reached the reference.
    time_to_best: float
    on_target: int
    seconds_searching: float  # Of all runs together, each until it reached the target or ended.
    primal_integral: float

    @property
    def time_to_target(self) -> float | None:
        """The expected time if a run that misses is started anew, so that misses count too."""
        return self.seconds_searching / self.on_target if self.on_target else None


def performance(runs: list[ErrorTrace], horizon: float, target_pct: float) -> Performance:
    errors = [float(run.errors[-1]) for run in runs]
    to_target = [run.time_to(target_pct) for run in runs]
    return Performance(
        best=min(errors),
        mean=sum(errors) / len(runs),
        worst=max(errors),
        runs=len(runs),
        hits=len([error for error in errors if error <= _TIE]),
        time_to_best=sum(float(run.seconds[-1]) for run in runs) / len(runs),
        on_target=len(runs) - to_target.count(None),
        seconds_searching=sum(run.time_searching_for(target_pct) for run in runs),
        primal_integral=sum(run.primal_integral(horizon) for run in runs) / len(runs),
    )


def overall(performances: Sequence[Performance]) -> Performance:
    """The sums of the counts and of the time spent searching, and the means of the rest."""
    totals = dict(zip(Performance._fields, map(sum, zip(*performances, strict=True)), strict=True))
    averaged = ("best", "mean", "worst", "time_to_best", "primal_integral")
    means: dict[str, Any] = {name: totals[name] / len(performances) for name in averaged}
    return Performance(**totals | means)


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
