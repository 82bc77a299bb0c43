"""Records arranged as the paper arranges them: a row per instance, a column per heuristic."""

import importlib.util
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gtsp_bench.bench.records import FAILED, NOT_APPLICABLE, OK, Record
from gtsp_bench.report.layout import MEASURES, Block, Layout
from gtsp_bench.report.statistics import CONFIDENCE, half_width, paired_tests

DASH, MISSING = "—", "n/a"
_MAX_DECIMALS = 6

Cells = dict[tuple[str, str], list[Record]]


class Column(NamedTuple):
    group: str
    label: str
    cells: list[str]
    is_text: bool = False  # It may hold a user's words, and is aligned left.


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    has_average: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def plain_table(
    title: str, labels: Sequence[str], rows: Sequence[Sequence[object]], text: int = 1
) -> Table:
    """Without groups; the first `text` columns are words."""
    cells = [[str(row[index]) for row in rows] for index in range(len(labels))]
    return Table(title, [Column("", label, cells[i], i < text) for i, label in enumerate(labels)])


def by_cell(records: Sequence[Record]) -> Cells:
    cells: Cells = defaultdict(list)
    for record in records:
        cells[record.instance, record.heuristic].append(record)
    return cells


def heuristics_of(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(r.heuristic for r in sorted(records, key=lambda r: r.column)))


def build_tables(
    records: Sequence[Record], layout: Layout, instances: Sequence[str] = ()
) -> list[Table]:
    """The table of results, then, given several starts, that of the paired tests."""
    instances = instances or list(dict.fromkeys(record.instance for record in records))
    heuristics, cells = heuristics_of(records), by_cell(records)
    starts = len({record.start for record in records})
    has_statistics = starts > 1 and importlib.util.find_spec("scipy") is not None

    columns = [Column("", "Instance", [*instances, "Average"], is_text=True)]
    if layout.cluster_sizes:
        columns += _size_columns(records, instances)
    for block in layout.blocks_for(records):
        names = block.heuristics or heuristics
        decimals = _decimals(block, [record for record in records if record.heuristic in names])
        for name, label in zip(names, block.labels or names, strict=True):
            runs = [cells[instance, name] for instance in instances]
            texts = _column(block, runs, decimals, has_statistics)
            columns.append(Column(block.title or MEASURES[block.measure], label, texts))

    notes = _notes(records, instances)
    if starts > 1:
        intervals = f" with {CONFIDENCE:.0%} confidence intervals."
        hint = ". Install scipy, the [stats] extra, for confidence intervals and paired tests."
        notes.insert(0, f"Means of {starts} starts{intervals if has_statistics else hint}")
    tables = [Table(layout.title, columns, True, notes)]
    if has_statistics and len(heuristics) > 1:
        tables.append(_paired_table(records, heuristics))
    return tables


def _size_columns(records: Sequence[Record], instances: Sequence[str]) -> list[Column]:
    columns = []
    for label, attribute in (
        ("\N{GREEK SMALL LETTER GAMMA}", "smallest_cluster"),
        ("s", "largest_cluster"),
    ):
        sizes = {record.instance: getattr(record, attribute) for record in records}
        cells = [str(sizes.get(instance, MISSING)) for instance in instances]
        columns.append(Column("", label, [*cells, f"{statistics.fmean(sizes.values()):.1f}"]))
    return columns


def _decimals(block: Block, records: Sequence[Record]) -> int:
    values = [abs(value) for value in map(block.value, records) if value and math.isfinite(value)]
    if not values or not (block.measure.startswith("time") or block.measure == "cost"):
        return block.decimals
    digits = 1 if block.measure.startswith("time") else 4 if block.decimals else 0
    return max(block.decimals, min(_MAX_DECIMALS, digits - 1 - math.floor(math.log10(min(values)))))


def _column(block: Block, runs: list[list[Record]], decimals: int, intervals: bool) -> list[str]:
    def mean_of(values: list[float]) -> str:
        spread = half_width(values) if intervals else None
        mean = values[0] if len(values) == 1 else statistics.fmean(values)
        text = str(mean) if isinstance(mean, int) and not decimals else f"{mean:.{decimals}f}"
        return text + ("" if spread is None else f" ± {spread:.{decimals}f}")

    texts = []
    by_start = defaultdict(list)
    for records in runs:
        values = {r.start: value for r in records if (value := block.value(r)) is not None}
        if any(record.status == FAILED for record in records):
            texts.append("failed")
        elif values:
            texts.append(mean_of(list(values.values())))
            for start, value in values.items():
                by_start[start].append(value)
        else:
            texts.append(DASH if records else MISSING)
    # A start that some instance lacks, as in an unfinished experiment, would skew the average.
    most = max(map(len, by_start.values()), default=0)
    averages = [
        v[0] if most == 1 else statistics.fmean(v) for v in by_start.values() if len(v) == most
    ]
    return [*texts, mean_of(averages) if averages else DASH]


def _notes(records: Sequence[Record], instances: Sequence[str]) -> list[str]:
    notes = list(
        dict.fromkeys(f"{DASH}: {r.message}" for r in records if r.status == NOT_APPLICABLE)
    )
    if set(instances) - {record.instance for record in records}:
        notes.append(f"{MISSING}: not run.")
    if notes or any(record.status == FAILED for record in records):
        notes.append("An average covers the cells that have a number.")
    if spreads := [r.time_iqr_ms / r.time_ms for r in records if r.time_iqr_ms and r.time_ms]:
        spread = statistics.median(spreads)
        notes.append(f"Times are medians; their interquartile range is typically {spread:.1%}.")
    if any(record.parallel for record in records):
        notes.append("Times were taken in parallel, so runs may have slowed each other.")
    if len(cpus := sorted({record.cpu for record in records if record.status == OK})) > 1:
        notes.append(f"Times come from different CPUs: {', '.join(cpus)}.")
    return notes


def _paired_table(records: Sequence[Record], heuristics: Sequence[str]) -> Table:
    labels = ("A", "B", "A shorter", "Equal", "B shorter", "Mean A - B, %", "p")
    rows = [
        (*test[:5], f"{test.mean_difference_pct:+.2f}", f"{test.p_value:.2g}")
        for test in paired_tests(records, heuristics)
    ]
    title = "Tour costs from the same starts: Wilcoxon signed-rank tests, Holm-adjusted"
    return plain_table(title, labels, rows, text=2)
