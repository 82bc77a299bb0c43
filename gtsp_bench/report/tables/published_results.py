"""Published results as columns. They were not run here, so nothing tests or ranks them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.library.published import PublishedColumn, PublishedResult
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.finished import unfinished_instances
from gtsp_bench.report.analysis.references import references_of
from gtsp_bench.report.tables.layout import SUMMARIES
from gtsp_bench.report.tables.result_table import Column, number_column

_ERRORS = "Published error, %"
_TIMES = "Published time, s"


class _Cell(NamedTuple):
    result: PublishedResult
    reference: float  # Ours.
    is_averaged: bool

    def error_pct(self) -> float:
        return percent_above(self.result.mean_against(self.reference), self.reference)

    def hits(self) -> float | None:
        """Hits of another reference than ours say nothing."""
        return self.result.hits if self.result.reference in (None, self.reference) else None


class PublishedResults:
    """Some published columns, on the rows of a table. Each ends with its mean.

    That leaves out the rows that the measured columns' means leave out, so that the two compare.
    """

    def __init__(
        self,
        columns: Sequence[PublishedColumn],
        records: Sequence[Record],
        rows: Sequence[str],
        summaries: Sequence[str],
    ) -> None:
        self._summaries = summaries
        references = references_of(records)
        fingerprints = {record.instance: record.fingerprint for record in records}
        unfinished = unfinished_instances(records, rows)
        self._columns: list[tuple[PublishedColumn, list[_Cell | None]]] = []
        for column in columns:
            cells: list[_Cell | None] = []
            for name in rows:
                result = column.result_for(name, fingerprints.get(name, ""))
                if result and name in references:
                    cells.append(_Cell(result, references[name].cost, name not in unfinished))
                else:
                    cells.append(None)
            self._columns.append((column, cells))

    def by_measure(self) -> list[Column]:
        """All their errors, and then all their times."""
        errors = []
        times = []
        for column, cells in self._columns:
            errors.append(self._figures(column.solver, cells, _Cell.error_pct, ".2f", _ERRORS))
            times.append(self._figures(column.solver, cells, _seconds, ".4g", _TIMES))
        return errors + times

    def by_solver(self) -> list[Column]:
        found = []
        for column, cells in self._columns:
            group = f"{column.solver}, published"
            if any(cell and cell.result.best_cost for cell in cells):
                found.append(self._figures("Best", cells, _best_cost, ".10g", group))
            found.append(self._figures("Error, %", cells, _Cell.error_pct, ".2f", group))
            found.append(self._hits(cells, group))
            found.append(self._figures("Time, s", cells, _seconds, ".4g", group))
        return found

    def notes(self) -> list[str]:
        notes = []
        for column, cells in self._columns:
            cpu = column.cpu or "a CPU that is not stated"
            note = f"{column.solver}, published: from {column.source}, on {cpu}."
            if None in cells:
                count = sum(1 for cell in cells if cell and cell.is_averaged)
                note += f" Its averages cover {count} of the instances."
            notes.append(note)
        if notes:
            notes.append(
                "Published results were not run here, and are in no test or ranking. Their errors "
                "are converted to our reference. A published time may be the limit of the runs."
            )
        return notes

    def _figures(
        self,
        label: str,
        cells: Sequence[_Cell | None],
        figure: Callable[[_Cell], float | None],
        style: str,
        group: str,
    ) -> Column:
        values = [None if cell is None else figure(cell) for cell in cells]
        averaged = [figure(cell) for cell in cells if cell and cell.is_averaged]
        known = [value for value in averaged if value is not None]
        values += [SUMMARIES[name](known) if known else None for name in self._summaries]
        return number_column(label, values, style, group)

    def _hits(self, cells: Sequence[_Cell | None], group: str) -> Column:
        column = self._figures("Hits", cells, _Cell.hits, ".3g", group)
        for row, cell in enumerate(cells):
            if cell and cell.hits() is not None and cell.result.runs:
                column.cells[row] += f"/{cell.result.runs:g}"
        return column


def _seconds(cell: _Cell) -> float | None:
    return cell.result.seconds


def _best_cost(cell: _Cell) -> float | None:
    return cell.result.best_cost
