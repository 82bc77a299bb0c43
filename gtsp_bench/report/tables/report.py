"""Which tables an experiment's records get."""

from collections.abc import Sequence
from functools import cached_property

from gtsp_bench.bench.storage.records import Record, heuristics_of
from gtsp_bench.report.analysis.anytime import DEFAULT_TARGET_PCT, Race, races
from gtsp_bench.report.analysis.fronts import Halves, halves
from gtsp_bench.report.analysis.lateness import at_its_limit
from gtsp_bench.report.analysis.ranking import Ranking, rank
from gtsp_bench.report.tables.comparisons import (
    anytime_tables,
    front_tables,
    paired_table,
    ranking_table,
)
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.render import RENDERERS, records_as_csv, records_as_json
from gtsp_bench.report.tables.result_table import ResultTable
from gtsp_bench.report.tables.results import results_table


class Report:
    """Some records, and all that is derived from them. Each part is made when first asked for."""

    def __init__(
        self,
        records: Sequence[Record],
        layout: Layout,
        instances: Sequence[str] = (),
        target_pct: float = DEFAULT_TARGET_PCT,
    ) -> None:
        self._as_stored = records
        self.records = list(map(at_its_limit, records))
        self.layout = layout
        self._instances = instances
        self.heuristics = heuristics_of(records)
        self._target_pct = target_pct

    @cached_property
    def races(self) -> dict[str, Race]:
        """It is empty unless some run has a trace."""
        return races(self.records) if any(record.trace for record in self.records) else {}

    @cached_property
    def halves(self) -> Halves | None:
        """None unless the layout asks for held-out instances, and there are some."""
        found = halves(self.records) if self.layout.held_out else None
        if found and found.held_out and found.held_out.keys() == found.choosing.keys():
            return found
        return None

    @cached_property
    def _ranking(self) -> Ranking | None:
        return rank(self.records)

    @cached_property
    def _ranks(self) -> list[ResultTable]:
        return [ranking_table(self._ranking)] if self._ranking else []

    @cached_property
    def _anytime(self) -> list[ResultTable]:
        return anytime_tables(self.races, self.heuristics, self._target_pct) if self.races else []

    @cached_property
    def printed_tables(self) -> list[ResultTable]:
        """The results; given traces, their summary and the ranking; given starts, paired tests."""
        if self.halves:
            return front_tables(self.halves, self.layout.title)
        tables = [results_table(self.records, self.layout, self._instances)]
        if self.races:
            tables += [*self._anytime[:1], *self._ranks]
        if len(self.heuristics) > 1 and len({record.start for record in self.records}) > 1:
            tables.append(paired_table(self.records, self._ranking))
        return [table for table in tables if table.rows]

    @property
    def all_tables(self) -> list[ResultTable]:
        if self.halves:
            return self.printed_tables
        others = self._anytime[1:] if self.races else self._ranks
        return [*self.printed_tables, *others]

    def render(self, style: str) -> str:
        """JSON and CSV give a record per run; the other styles give the tables."""
        if style == "json":
            return records_as_json(self._as_stored)
        if style == "csv":
            return records_as_csv(self._as_stored)
        return "\n".join(map(RENDERERS[style], self.printed_tables))
