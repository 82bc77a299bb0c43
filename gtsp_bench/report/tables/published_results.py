"""Published results as columns. They were not run here, so nothing tests or ranks them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gtsp_bench.errors import GtspError, Option, first_few
from gtsp_bench.library.published import PublishedColumn, PublishedResult
from gtsp_bench.model.result import percent_above
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.tables.result_table import PARTIAL, Column, number_column, with_marks
from gtsp_bench.report.tables.results import summed_up

_ERRORS = "Published error, %"
_TIMES = "Published time, s"


class _Cell(NamedTuple):
    result: PublishedResult
    reference: float  # Ours.

    def error_pct(self) -> float:
        return percent_above(self.result.mean_against(self.reference), self.reference)

    def hits(self) -> float | None:
        """Hits of another reference than ours say nothing."""
        return self.result.hits if self.result.reference in (None, self.reference) else None


def _cells_of(column: PublishedColumn, figures: Aggregates) -> list[_Cell | None]:
    fingerprints = {record.instance: record.fingerprints for record in figures.records}
    cells: list[_Cell | None] = []
    for name in figures.instances:
        result = column.result_for(name, fingerprints.get(name, ()))
        if result and name not in figures.references:
            raise GtspError(
                f"{column.solver} has a result for {result.instance}, but there is nothing here to "
                "measure its error against.",
                "Give that instance a value with {}.",
                Option("best_known"),
            )
        cell = _Cell(result, figures.references[name].cost) if result else None
        cells.append(cell)
    if not any(cells) and (unmatched := column.unmatched([])):
        raise GtspError(
            f"{column.solver} has results for {first_few(unmatched)}, but for none of the "
            f"instances here. Name them as the table does: {first_few(figures.instances)}."
        )
    return cells


class PublishedResults:
    """Some published columns, on the rows of a table. Each ends with summaries of its own rows."""

    def __init__(
        self, columns: Sequence[PublishedColumn], figures: Aggregates, summaries: Sequence[str]
    ) -> None:
        self._summaries = summaries
        self._columns = [(column, _cells_of(column, figures)) for column in columns]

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
            matched = [cell.result for cell in cells if cell]
            if len(matched) < len(cells):
                note += f" {PARTIAL}: It has only {len(matched)} of {len(cells)} instances."
            if unmatched := column.unmatched(matched):
                note += f" Its results for {first_few(unmatched)} match no instance here."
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
        known = [value for value in values if value is not None]
        is_partial = 0 < len(known) < len(cells)
        values += [summed_up(known, name) for name in self._summaries]
        marks = [False] * len(cells) + [is_partial] * len(self._summaries)
        return with_marks(number_column(label, values, style, group), PARTIAL, marks)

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
