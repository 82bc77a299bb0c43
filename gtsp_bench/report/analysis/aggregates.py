"""Each contender's figures on each instance and over all of them, for tables, plots and headline.

A figure is made of one contender's runs alone, so none changes with who else ran.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from gtsp_bench.bench.storage.records import FAILED, OK, Record, by_cell, heuristics_of
from gtsp_bench.report.analysis.anytime import DEFAULT_TARGET_PCT, TIE_PCT, ErrorTrace, error_trace
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.references import references_of, with_errors
from gtsp_bench.report.analysis.statistics import half_width

SUMMARIES = {"Average": "mean", "Median": "median"}  # A row's name, and pandas' name for it.

_CELL = ["heuristic", "instance"]


class _Observed(NamedTuple):
    """What is averaged over the starts. Runs that repeat a starting tour make one observation."""

    cost: float | None
    error_pct: float | None
    time_ms: float | None
    time_with_start_ms: float
    relaxations: float | None
    priced_pct: float | None


class _Counted(NamedTuple):
    """What is summed up over the runs. The last four come from a trace."""

    m: int
    error: float | None
    is_hit: bool | None
    is_on_target: bool | None = None
    time_to_best: float | None = None
    time_searching: float | None = None
    primal_integral: float | None = None


def has_failed(run: Record) -> bool:
    """Records before format 5 call a tour of infinite cost `ok`."""
    return run.status == FAILED or run.cost == math.inf


def are_finished(runs: Sequence[Record]) -> bool:
    """Whether there are runs, and each gave a tour."""
    return bool(runs) and all(run.status == OK and not has_failed(run) for run in runs)


class Aggregates:
    """The figures of some records. A contender has none on an instance where a run gave no tour.

    Attributes:
        records: The runs, each with its error against its instance's reference.
        runs: Those by instance and heuristic.
        traces: By heuristic and instance, if some run has a trace.
        cells: A DataFrame by heuristic and instance.
        summaries: For each of `SUMMARIES`, a DataFrame by heuristic.
    """

    def __init__(
        self,
        records: Sequence[Record],
        instances: Sequence[str],
        target_pct: float = DEFAULT_TARGET_PCT,
    ) -> None:
        self.instances = instances
        self.target_pct = target_pct
        self.heuristics = heuristics_of(records)
        self.references = references_of(records)
        self.records = with_errors(records, self.references)
        self.runs = by_cell(self.records)
        self.traces: dict[str, dict[str, list[ErrorTrace]]] = {}
        self._is_anytime = any(record.trace for record in records)
        self._tried = {record.instance for record in records}
        self.cells = self._cells()
        by_heuristic = self.cells.groupby("heuristic", sort=False)
        self.summaries = {name: by_heuristic.agg(method) for name, method in SUMMARIES.items()}
        self._figures = self.cells.to_dict("index")

    def _row(self, run: Record) -> tuple[Any, ...]:
        candidates = run.counts.get("candidates")
        observed = _Observed(
            run.cost,
            run.error_pct,
            run.time_ms,
            (run.time_ms or 0) + (run.start_ms or 0),
            run.counts.get("relaxations"),
            100 * run.counts["priced"] / candidates if candidates else None,
        )
        error = run.error_pct
        is_hit = None if error is None else error <= TIE_PCT and not is_late(run)
        counted = _Counted(run.m, error, is_hit)
        if self._is_anytime and error is not None:
            trace = error_trace(run, self.references[run.instance].cost)
            self.traces.setdefault(run.heuristic, {}).setdefault(run.instance, []).append(trace)
            counted = counted._replace(
                is_on_target=trace.time_to(self.target_pct) is not None,
                time_to_best=trace.seconds[-1],
                time_searching=trace.time_searching_for(self.target_pct),
                primal_integral=trace.primal_integral(),
            )
        return run.heuristic, run.instance, run.starting_tour, *observed, *counted

    def _cells(self) -> Any:
        import pandas

        rows = [self._row(run) for runs in self.runs.values() if are_finished(runs) for run in runs]
        keys = [*_CELL, "starting_tour"]
        frame = pandas.DataFrame(rows, columns=[*keys, *_Observed._fields, *_Counted._fields])
        frame = frame.set_index(keys).astype(float)
        observations = frame[list(_Observed._fields)].groupby(keys, sort=False).mean()
        by_start = observations.groupby(_CELL, sort=False)
        by_run = frame.groupby(_CELL, sort=False)
        least = by_run.min()
        means = by_run.mean()
        sums = by_run.sum(min_count=1)
        cells = by_start.mean().join(by_start.var().add_suffix("_variance"))
        return cells.assign(
            starts=by_start.size(),
            runs=by_run.size(),
            m=least.m,
            best_cost=least.cost,
            deviation=by_run.cost.std(),
            best_pct=least.error,
            worst_pct=by_run.error.max(),
            hits=sums.is_hit,
            on_target=sums.is_on_target,
            time_to_best=means.time_to_best,
            # The expected time, if each run that misses the target is made anew.
            time_to_target=sums.time_searching / sums.is_on_target,
            primal_integral=means.primal_integral,
        )

    def value(self, heuristic: str, instance: str, figure: str) -> float | None:
        cell = self._figures.get((heuristic, instance))
        if cell and figure in ("cost", "best_cost"):  # A float cannot hold every whole cost.
            costs = {run.cost or 0 for run in self.runs[instance, heuristic]}
            if len(costs) == 1 or figure == "best_cost":
                return min(costs)
        return _known(cell[figure]) if cell else None

    def values(self, heuristic: str, figure: str) -> list[float | None]:
        return [self.value(heuristic, instance, figure) for instance in self.instances]

    def summary(self, heuristic: str, figure: str, name: str = "Average") -> float | None:
        """One of `SUMMARIES`, over the instances on which the contender has the figure."""
        return _known(self.summaries[name][figure].get(heuristic, math.nan))

    def spread(self, heuristic: str, instances: Sequence[str], figure: str) -> float | None:
        """Half the confidence interval of a figure's mean over some instances."""
        known = [name for name in instances if self.value(heuristic, name, figure) is not None]
        cells = [self._figures[heuristic, name] for name in known]
        variances = [cell[f"{figure}_variance"] for cell in cells]
        return half_width(variances, [cell["starts"] for cell in cells])

    def finished(self, heuristic: str) -> list[str]:
        return [name for name in self.instances if (heuristic, name) in self._figures]

    def failed(self, heuristic: str) -> list[str]:
        """The instances on which one of its runs failed."""
        return [i for i in self.instances if any(map(has_failed, self.runs[i, heuristic]))]

    def is_partial(self, heuristic: str) -> bool:
        """Whether its summaries leave out some instances, so that they compare with no other's."""
        return 0 < len(self.finished(heuristic)) < len(self._tried)

    def coverage(self, heuristic: str) -> str:
        return f"{len(self.finished(heuristic))} of {len(self._tried)} instances"


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
