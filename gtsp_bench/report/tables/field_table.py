"""The table that GTSP papers print: each contender's best, mean, deviation, hits and time."""

import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gtsp_bench.bench.storage.records import Record, by_cell, heuristics_of
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.anytime import TIE_PCT
from gtsp_bench.report.analysis.finished import are_finished, unfinished_instances
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.references import (
    BEST_KNOWN,
    OPTIMUM,
    Reference,
    notes_on_optima,
    references_of,
)
from gtsp_bench.report.tables.layout import SUMMARIES, Layout
from gtsp_bench.report.tables.published_results import PublishedResults
from gtsp_bench.report.tables.result_table import (
    Column,
    ResultTable,
    number_column,
    with_late_marks,
)
from gtsp_bench.report.tables.results import gap_text, late_rows

_NOTE = (
    "Best and Mean are costs. Error is the mean's deviation from the reference, and SD the costs' "
    "standard deviation. Hits are the runs that reached the reference in time."
)


class _Summary(NamedTuple):
    """One contender's runs on one instance."""

    best: float | None = None
    mean: float | None = None
    error_pct: float | None = None
    deviation: float | None = None
    hits: float | None = None
    seconds: float | None = None


def field_table(
    records: Sequence[Record], instances: Sequence[str], published: PublishedResults, layout: Layout
) -> ResultTable:
    references = references_of(records)
    cells = by_cell(records)
    summaries = {
        name: [_summary(cells[instance, name], references.get(instance)) for instance in instances]
        for name in heuristics_of(records)
    }
    unfinished = unfinished_instances(records, instances)
    complete = [index for index, name in enumerate(instances) if name not in unfinished]
    is_whole = all(not isinstance(record.cost, float) for record in records)
    columns = [
        Column("", "Instance", [*instances, *layout.summaries], is_text=True),
        _reference_column([*instances, *layout.summaries], references, is_whole),
    ]
    for name, rows in summaries.items():
        finished = [rows[index] for index in complete]
        below = [_summed_up(finished, SUMMARIES[summary]) for summary in layout.summaries]
        best, mean, error, deviation, hits, seconds = _columns(name, [*rows, *below], is_whole)
        for index, instance in enumerate(instances):
            runs = cells[instance, name]
            if rows[index].mean is None:
                best.cells[index] = gap_text(runs)
            elif rows[index].hits is not None:
                hits.cells[index] += f"/{len(runs)}"
        error = with_late_marks(error, late_rows(cells, name, instances))
        columns += [best, mean, error, deviation, hits, seconds]
    notes = [_NOTE, *notes_on_optima(references), *published.notes()]
    if len(complete) < len(instances):
        notes.append(f"The averages cover the {len(complete)} instances that all finished.")
    title = "Each contender's runs on each instance"
    columns += published.by_solver()
    return ResultTable(
        title, columns, summary_rows=len(layout.summaries), notes=notes, name="field"
    )


def _reference_column(
    instances: Sequence[str], references: dict[str, Reference], is_whole: bool
) -> Column:
    known = {name: references[name] for name in instances if name in references}
    cost_of = {name: reference.cost for name, reference in known.items()}
    kinds = {reference.kind for reference in known.values()}
    if kinds == {OPTIMUM}:
        label = "Optimum"
    elif kinds <= {OPTIMUM, BEST_KNOWN}:
        label = "Best known"
    else:
        label = "Reference"
    style = ".15g" if is_whole else ".7g"
    return number_column(label, list(map(cost_of.get, instances)), style)


def _summary(runs: list[Record], reference: Reference | None) -> _Summary:
    if not are_finished(runs):
        return _Summary()
    costs = [run.cost for run in runs if run.cost is not None]
    mean = statistics.fmean(costs)
    deviation = statistics.stdev(costs) if len(costs) > 1 else None
    seconds = statistics.fmean(run.time_ms or 0 for run in runs) / 1000
    if reference is None:
        return _Summary(min(costs), mean, None, deviation, None, seconds)
    in_time = [cost for cost, run in zip(costs, runs, strict=True) if not is_late(run)]
    hits = [cost for cost in in_time if percent_above(cost, reference.cost) <= TIE_PCT]
    error = percent_above(mean, reference.cost)
    return _Summary(min(costs), mean, error, deviation, len(hits), seconds)


def _summed_up(rows: Sequence[_Summary], summary: Callable[[Sequence[float]], float]) -> _Summary:
    """Costs of different instances have no meaningful mean, so they get none."""
    means = {}
    for name in ("error_pct", "hits", "seconds"):
        values = [getattr(row, name) for row in rows if getattr(row, name) is not None]
        means[name] = summary(values) if values else None
    return _Summary(**means)


def _columns(group: str, rows: Sequence[_Summary], is_whole: bool) -> list[Column]:
    labels = ("Best", "Mean", "Error, %", "SD", "Hits", "Time, s")
    cost_styles = (".0f", ".1f") if is_whole else (".7g", ".7g")
    deviation_style = ".1f" if is_whole else ".3g"
    styles = (*cost_styles, ".3f", deviation_style, ".3g", ".3g")
    by_column = zip(*rows, strict=True)
    return [
        number_column(label, values, style, group)
        for label, values, style in zip(labels, by_column, styles, strict=True)
    ]
