"""Records arranged as the paper arranges them: a row per instance, a column per heuristic."""

import math
import statistics
from collections.abc import Mapping, Sequence

from gtsp_bench.bench.storage.records import (
    FAILED,
    NOT_INSTALLED,
    Record,
    by_cell,
    heuristics_of,
    instances_of,
)
from gtsp_bench.report.analysis.lateness import is_late
from gtsp_bench.report.analysis.references import (
    EXPLANATIONS,
    Reference,
    notes_on_optima,
    references_of,
    with_errors,
)
from gtsp_bench.report.analysis.statistics import by_starting_tour, half_width, mean
from gtsp_bench.report.tables.layout import MEASURES, SUMMARIES, ColumnBlock, Layout
from gtsp_bench.report.tables.notes import explain_dashes, notes_on, remarks_on
from gtsp_bench.report.tables.result_table import (
    DASH,
    GAMMA,
    MISSING,
    Column,
    ResultTable,
    with_late_marks,
)

_MAX_DECIMALS = 6

Samples = list[list[float]]  # The observations on each of some instances.


def results_table(
    records: Sequence[Record], layout: Layout, instances: Sequence[str] = ()
) -> ResultTable:
    instances = instances or instances_of(records)
    references = references_of(records)
    records = with_errors(records, references)
    blocks = layout.blocks_for(records, heuristics_of(records))

    columns = [Column("", "Instance", [*instances, *layout.summaries], is_text=True)]
    notes = notes_on(records, instances)
    remarks = remarks_on(records)
    if layout.as_published:  # Its title says what a dash means.
        remarks = explain_dashes(records) + remarks
    else:
        notes += explain_dashes(records)
    if layout.cluster_sizes:
        columns += _size_columns(records, instances, layout.summaries)
    kinds = [_kind_of(references.get(name)) for name in instances]
    has_errors = any(block.measure == "error_pct" for block in blocks)
    if has_errors and set(kinds) & set(EXPLANATIONS):
        columns.append(
            Column("", "Error against", kinds + [""] * len(layout.summaries), is_text=True)
        )
        notes += [f"{kind}: {text}" for kind, text in EXPLANATIONS.items() if kind in kinds]
    elif has_errors and not layout.as_published:
        notes += notes_on_optima(references)
    for block in blocks:
        alike = [each for each in blocks if each.measure == block.measure]
        decimals = max(_decimals(each, records) for each in alike)
        added, averaged = _block_columns(block, records, instances, decimals, layout)
        columns += added
        if averaged is not None:
            notes.append(
                f"An average covers the {averaged} of {len(instances)} instances on which "
                "every column beside it has a number."
            )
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


def _block_columns(
    block: ColumnBlock,
    records: Sequence[Record],
    instances: Sequence[str],
    decimals: int,
    layout: Layout,
) -> tuple[list[Column], int | None]:
    """A block's columns, and the number of rows that are averaged if that leaves out any number.

    An average leaves out each row in which some column has a gap, or failing on the hard ones would
    look good. But in the paper, a dash takes its row out of its own column's average only.
    """
    cells = by_cell(records)
    names = block.heuristics or heuristics_of(records)
    samples = {name: {i: _sample(block, cells[i, name]) for i in instances} for name in names}
    gaps = {name: {i: gap_text(cells[i, name]) for i in instances} for name in names}

    def is_complete(instance: str, name: str) -> bool:
        is_excused = layout.as_published and gaps[name][instance] == DASH
        return bool(samples[name][instance]) or is_excused

    filled = [name for name in names if any(samples[name].values())]
    complete = [i for i in instances if all(is_complete(i, name) for name in filled)]
    title = block.title or MEASURES[block.measure]
    columns = []
    for name, label in zip(names, block.labels or names, strict=True):
        rows = [[samples[name][instance]] for instance in instances]
        averaged = [samples[name][i] for i in complete if samples[name][i]]
        rows.append(averaged)
        if "Median" in layout.summaries:
            rows.append([[statistics.median(map(mean, averaged))]] if averaged else [])
        column = _means_column(title, label, rows, [*gaps[name].values(), DASH, DASH], decimals)
        columns.append(with_late_marks(column, late_rows(cells, name, instances)))
    left_out = set(instances) - set(complete)
    if any(samples[name][instance] for name in names for instance in left_out):
        return columns, len(complete)
    return columns, None


def late_rows(
    cells: Mapping[tuple[str, str], list[Record]], heuristic: str, instances: Sequence[str]
) -> list[bool]:
    """Whether a heuristic had a late run on each instance, and then on any: for the average."""
    rows = [any(map(is_late, cells.get((instance, heuristic), ()))) for instance in instances]
    return [*rows, any(rows)]


def _size_columns(
    records: Sequence[Record], instances: Sequence[str], summaries: Sequence[str]
) -> list[Column]:
    columns = []
    for label, attribute in ((GAMMA, "smallest_cluster"), ("s", "largest_cluster")):
        sizes = {record.instance: getattr(record, attribute) for record in records}
        cells = [str(sizes.get(instance, MISSING)) for instance in instances]
        cells += [f"{SUMMARIES[name](list(sizes.values())):.1f}" for name in summaries]
        columns.append(Column("", label, cells))
    return columns


def _decimals(block: ColumnBlock, records: Sequence[Record]) -> int:
    if block.heuristics:
        records = [record for record in records if record.heuristic in block.heuristics]
    values = [abs(value) for value in map(block.value, records) if value and math.isfinite(value)]
    if not values or not (block.measure.startswith("time") or block.measure == "cost"):
        return block.decimals
    digits = 4 if block.decimals else 0
    if block.measure.startswith("time"):
        digits = 1
    return max(block.decimals, min(_MAX_DECIMALS, digits - 1 - math.floor(math.log10(min(values)))))


def _sample(block: ColumnBlock, runs: list[Record]) -> list[float]:
    """A cell's observations; none if any of its runs failed."""
    if any(run.status == FAILED for run in runs):
        return []
    return list(by_starting_tour(runs, block.value).values())


def _means_column(
    group: str, label: str, rows: list[Samples], gaps: list[str], decimals: int
) -> Column:
    values = list(map(_mean_of_means, rows))
    spreads = list(map(_spread, rows))

    def text(value: float | None, spread: float | None, gap: str) -> str:
        if value is None:
            return gap
        number = str(value) if isinstance(value, int) and not decimals else f"{value:.{decimals}f}"
        return number if spread is None else f"{number} ± {spread:.{decimals}f}"

    cells = list(map(text, values, spreads, gaps))
    return Column(group, label, cells, values=values, spreads=spreads, is_contest=True)


def _mean_of_means(row: Samples) -> float | None:
    return mean(list(map(mean, row))) if row and all(row) else None


def _spread(row: Samples) -> float | None:
    return half_width(row) if row and all(row) else None


def gap_text(runs: list[Record]) -> str:
    if any(run.status == FAILED for run in runs):
        return "failed"
    return DASH if runs and runs[0].status != NOT_INSTALLED else MISSING
