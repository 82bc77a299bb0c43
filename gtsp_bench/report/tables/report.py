"""Which tables an experiment's records get."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from gtsp_bench.bench.storage.manifest import Invocation
from gtsp_bench.bench.storage.records import Key, Record, instances_of
from gtsp_bench.library.published import PublishedColumn
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.anytime import DEFAULT_TARGET_PCT
from gtsp_bench.report.analysis.fronts import Halves, halves
from gtsp_bench.report.analysis.lateness import at_its_limit, is_late
from gtsp_bench.report.analysis.ranking import Ranking, rank
from gtsp_bench.report.analysis.statistics import is_tested_by_instance
from gtsp_bench.report.tables.comparisons import (
    PairedTests,
    anytime_tables,
    front_tables,
    paired_table,
    ranking_table,
)
from gtsp_bench.report.tables.field_table import field_table
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.notes import LATE_NOTE, note_on_missing
from gtsp_bench.report.tables.published_results import PublishedResults
from gtsp_bench.report.tables.render import RENDERERS, records_as_csv, records_as_json
from gtsp_bench.report.tables.result_table import LATE, PARTIAL, Column, ResultTable, with_marks
from gtsp_bench.report.tables.results import results_table


class Report:
    """Some records, and all that is derived from them. Each part is made when first asked for.

    Attributes:
        records: The runs as they stood at their time limits.
        figures: Their aggregates.
        missing: The planned runs that have no record.
        invocations: The commands that made the runs, if they are known.
    """

    def __init__(
        self,
        records: Sequence[Record],
        layout: Layout,
        instances: Sequence[str] = (),
        target_pct: float = DEFAULT_TARGET_PCT,
        *,
        missing: Sequence[Key] = (),
        invocations: Sequence[Invocation] = (),
        published: Sequence[PublishedColumn] = (),
    ) -> None:
        self._as_stored = records
        self.records = list(map(at_its_limit, records))
        self.layout = layout
        self.missing = missing
        self.invocations = invocations
        unstarted = [instance for instance, _, _ in missing]
        rows = list(dict.fromkeys([*(instances or instances_of(records)), *unstarted]))
        self.figures = Aggregates(self.records, rows, target_pct)
        self._published = PublishedResults(published, self.figures, layout.summaries)
        self._late = {record.key[:2] for record in self.records if is_late(record)}

    @cached_property
    def halves(self) -> Halves | None:
        """None unless the layout asks for held-out instances, and there are some."""
        found = halves(self.figures) if self.layout.held_out else None
        return found if found and found.choosing else None

    @cached_property
    def ranking(self) -> Ranking | None:
        return rank(self.figures)

    @cached_property
    def tests(self) -> PairedTests:
        return PairedTests.of(self.figures, self.ranking)

    @cached_property
    def _ranks(self) -> list[ResultTable]:
        return [ranking_table(self.ranking)] if self.ranking else []

    @cached_property
    def _anytime(self) -> list[ResultTable]:
        return anytime_tables(self.figures) if self.figures.traces else []

    @cached_property
    def _paired(self) -> ResultTable:
        return paired_table(self.figures, self.tests)

    @property
    def _has_several_starts(self) -> bool:
        return len({record.start for record in self.records}) > 1

    @cached_property
    def printed_tables(self) -> list[ResultTable]:
        """The results; given traces, their summary and the ranking; given starts, paired tests."""
        if self.halves:
            return self._annotated(front_tables(self.figures, self.halves, self.layout.title))
        results = results_table(self.figures, self.layout)
        columns = results.columns + self._published.by_measure()
        tables = [replace(results, columns=columns, notes=results.notes + self._published.notes())]
        if self._anytime:
            tables += [*self._anytime[:1], *self._ranks]
        if self._has_several_starts:
            tables.append(self._paired)
        return self._annotated(tables)

    @cached_property
    def all_tables(self) -> list[ResultTable]:
        if self.halves:
            return self.printed_tables
        others = self._anytime[1:] if self._anytime else list(self._ranks)
        if not self._has_several_starts and is_tested_by_instance(self.records):
            others.append(self._paired)
        field = field_table(self.figures, self._published, self.layout)
        return [*self.printed_tables, *self._annotated([field, *others])]

    @property
    def warnings(self) -> list[str]:
        """What every table must say: that runs are missing, or were late."""
        notes = [note_on_missing(len(self.records), self.missing)] if self.missing else []
        return [*notes, LATE_NOTE] if self._late else notes

    def _annotated(self, tables: Sequence[ResultTable]) -> list[ResultTable]:
        """Those of some tables that have rows, with the warnings and marks on late heuristics."""
        annotated = []
        for table in tables:
            columns = [self._marked(column, table) for column in table.columns]
            if table.rows:
                annotated.append(replace(table, columns=columns, notes=self.warnings + table.notes))
        return annotated

    def _marked(self, column: Column, table: ResultTable) -> Column:
        if not column.is_text or column.label not in ("Heuristic", "A", "B"):
            return column
        first = table.columns[0]
        if first.label == "Instance":
            cells = zip(first.cells, column.cells, strict=True)
            return with_marks(column, LATE, [cell in self._late for cell in cells])
        late = {heuristic for _, heuristic in self._late}
        names = [cell.removesuffix(f" {PARTIAL}") for cell in column.cells]
        return with_marks(column, LATE, [name in late for name in names])

    def render(self, style: str) -> str:
        """JSON and CSV give a record per run; the other styles give the tables."""
        if style == "json":
            return records_as_json(self._as_stored)
        if style == "csv":
            return records_as_csv(self._as_stored)
        return "\n".join(map(RENDERERS[style], self.printed_tables))
