"""Records arranged as the paper arranges them: a row per instance, a column per heuristic."""

import math
import statistics
from collections.abc import Sequence

from gtsp_bench.bench.storage.records import NOT_INSTALLED, Record
from gtsp_bench.report.analysis.aggregates import SUMMARIES, Aggregates, has_failed
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.references import EXPLANATIONS, Reference, notes_on_optima
from gtsp_bench.report.tables.layout import MEASURES, ColumnBlock, Layout
from gtsp_bench.report.tables.notes import explain_dashes, notes_on, notes_on_partial, remarks_on
from gtsp_bench.report.tables.result_table import (
    DASH,
    GAMMA,
    LATE,
    MISSING,
    PARTIAL,
    Column,
    ResultTable,
    with_marks,
)

_MAX_DECIMALS = 6


def results_table(figures: Aggregates, layout: Layout) -> ResultTable:
    records = figures.records
    instances = figures.instances
    blocks = layout.blocks_for(records, figures.heuristics)

    columns = [Column("", "Instance", [*instances, *layout.summaries], is_text=True)]
    notes = notes_on(records, instances)
    remarks = remarks_on(records)
    if layout.as_published:  # Its title says what a dash means.
        remarks = explain_dashes(records) + remarks
    else:
        notes += explain_dashes(records)
    if layout.cluster_sizes:
        columns += _size_columns(records, instances, layout.summaries)
    kinds = [_kind_of(figures.references.get(name)) for name in instances]
    has_errors = any(block.measure == "error_pct" for block in blocks)
    if has_errors and set(kinds) & set(EXPLANATIONS):
        columns.append(
            Column("", "Error against", kinds + [""] * len(layout.summaries), is_text=True)
        )
        notes += [f"{kind}: {text}" for kind, text in EXPLANATIONS.items() if kind in kinds]
    elif has_errors and not layout.as_published:
        notes += notes_on_optima(figures.references)
    for block in blocks:
        alike = [each for each in blocks if each.measure == block.measure]
        decimals = max(_decimals(each, figures) for each in alike)
        names = block.heuristics or figures.heuristics
        for name, label in zip(names, block.labels or names, strict=True):
            column = _means_column(figures, name, block, layout, decimals)._replace(label=label)
            columns.append(with_summary_marks(column, figures, name, layout))
    notes += notes_on_partial(figures, partial_heuristics(figures, layout))
    return ResultTable(
        layout.title,
        columns,
        summary_rows=len(layout.summaries),
        notes=list(dict.fromkeys(notes)),
        remarks=list(dict.fromkeys(remarks)),
        as_published=layout.as_published,
    )


def _kind_of(reference: Reference | None) -> str:
    return reference.kind if reference else DASH


def _means_column(
    figures: Aggregates, name: str, block: ColumnBlock, layout: Layout, decimals: int
) -> Column:
    figure = block.figure
    values = figures.values(name, figure)
    values += [figures.summary(name, figure, summary) for summary in layout.summaries]
    spreads = [figures.spread(name, [instance], figure) for instance in figures.instances]
    spreads.append(figures.spread(name, figures.instances, figure))
    spreads += [None] * (len(values) - len(spreads))  # A median has none.
    gaps = [gap_text(figures.runs[instance, name]) for instance in figures.instances]
    gaps += [DASH] * len(layout.summaries)

    def text(value: float | None, spread: float | None, gap: str) -> str:
        if value is None:
            return gap
        number = str(value) if isinstance(value, int) and not decimals else f"{value:.{decimals}f}"
        return number if spread is None else f"{number} ± {spread:.{decimals}f}"

    values = list(map(block.scaled, values))
    spreads = list(map(block.scaled, spreads))
    cells = list(map(text, values, spreads, gaps))
    title = block.title or MEASURES[block.measure]
    return Column(title, name, cells, values=values, spreads=spreads, is_contest=True)


def _is_marked_partial(figures: Aggregates, name: str, layout: Layout) -> bool:
    """The paper leaves a column's dashes out of its average without a word."""
    return figures.is_partial(name) and bool(figures.failed(name) or not layout.as_published)


def partial_heuristics(figures: Aggregates, layout: Layout) -> list[str]:
    return [name for name in figures.heuristics if _is_marked_partial(figures, name, layout)]


def with_summary_marks(column: Column, figures: Aggregates, name: str, layout: Layout) -> Column:
    """A contender's column, with marks where it was late and on summaries that lack instances."""
    late = [any(map(is_late, figures.runs[instance, name])) for instance in figures.instances]
    is_partial = _is_marked_partial(figures, name, layout)
    partial = [False] * len(late)
    partial += [is_partial and value is not None for value in column.values[len(late) :]]
    late += [any(late)] * len(layout.summaries)
    return with_marks(with_marks(column, LATE, late), PARTIAL, partial)


def summed_up(values: Sequence[float], name: str) -> float | None:
    """One of `SUMMARIES` of some values that are no contender's."""
    return getattr(statistics, SUMMARIES[name])(values) if values else None


def _size_columns(
    records: Sequence[Record], instances: Sequence[str], summaries: Sequence[str]
) -> list[Column]:
    columns = []
    for label, attribute in ((GAMMA, "smallest_cluster"), ("s", "largest_cluster")):
        sizes = {record.instance: getattr(record, attribute) for record in records}
        cells = [str(sizes.get(instance, MISSING)) for instance in instances]
        cells += [f"{summed_up(list(sizes.values()), name):.1f}" for name in summaries]
        columns.append(Column("", label, cells))
    return columns


def _decimals(block: ColumnBlock, figures: Aggregates) -> int:
    names = block.heuristics or figures.heuristics
    values = (block.scaled(value) for name in names for value in figures.values(name, block.figure))
    least = min((abs(value) for value in values if value), default=None)
    if not least or block.figure not in ("time_ms", "cost"):
        return block.decimals
    digits = 4 if block.decimals else 0
    if block.figure == "time_ms":
        digits = 1
    return max(block.decimals, min(_MAX_DECIMALS, digits - 1 - math.floor(math.log10(least))))


def gap_text(runs: list[Record]) -> str:
    if any(map(has_failed, runs)):
        return "failed"
    return DASH if runs and runs[0].status != NOT_INSTALLED else MISSING
