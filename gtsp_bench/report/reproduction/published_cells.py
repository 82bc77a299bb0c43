"""Our cells beside the paper's, and how well the errors and the times agree."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtsp_bench.bench.paper import PaperTable
from gtsp_bench.bench.storage.records import by_cell
from gtsp_bench.report.tables.layout import MEASURES, ColumnBlock
from gtsp_bench.report.tables.result_table import DASH, MISSING, ResultTable, plain_table

_CLOSE = 1.5  # The factor within which a time agrees, once the machines' speeds are taken out.
_LEAST_PRINTED = 3  # In units of its last digit. A smaller figure is mostly rounding.
_AVERAGE = "Average"
_WARM_UP_ROW = "10att48"  # The paper's times there exceed those of larger instances.


class Cell(NamedTuple):
    instance: str
    heuristic: str
    ours: float | None
    paper: float

    @property
    def matches(self) -> bool:
        return self.ours is not None and f"{self.ours:.1f}" == f"{self.paper:.1f}"


def cells_of(table: PaperTable, measure: str) -> Iterator[Cell]:
    runs = by_cell(table.records)
    for instance, values in table.published.get(measure, {}).items():
        for heuristic, paper in zip(table.plan.heuristics, values, strict=True):
            if not math.isnan(paper):  # The paper's dash.
                found = runs[instance, heuristic]
                block = ColumnBlock(measure)
                ours = block.scaled(getattr(found[0], block.figure)) if found else None
                yield Cell(instance, heuristic, ours, paper)


def averages_of(table: PaperTable, measure: str) -> Iterator[Cell]:
    """The paper's row of averages, beside our means of the same rows if we have them all."""
    cells = list(cells_of(table, measure))
    published = table.published_averages.get(measure, [])
    for heuristic, paper in zip(table.plan.heuristics, published, strict=False):
        column = [cell.ours for cell in cells if cell.heuristic == heuristic]
        known = [value for value in column if value is not None]
        ours = statistics.fmean(known) if len(known) == len(column) else None
        yield Cell(_AVERAGE, heuristic, ours, paper)


def _count_matches(cells: Sequence[Cell]) -> str:
    run = [cell for cell in cells if cell.ours is not None]
    matches = [cell for cell in run if cell.matches]
    return f"{len(matches)} of {len(run)}"


def error_summary(tables: Sequence[PaperTable]) -> ResultTable:
    cells = [cell for table in tables for cell in cells_of(table, "error_pct")]
    averages = [cell for table in tables for cell in averages_of(table, "error_pct")]
    rows = []
    for average in averages:
        column = [cell for cell in cells if cell.heuristic == average.heuristic]
        rows.append((average.heuristic, _count_matches(column), _both(average, "error_pct")))
    title = f"{_count_matches(cells)} error cells match to the printed digit"
    if lacking := [cell for cell in cells if cell.ours is None]:
        title += f" ({len(lacking)} more were not run, for lack of their instance)"
    else:
        title += f", and so do {_count_matches(averages)} averages"
    labels = ("Heuristic", "Cells that match", "Average error, %: ours, then the paper's")
    return plain_table(title, labels, rows)


def _both(cell: Cell, measure: str) -> str:
    """Our figure, and then the paper's."""
    if cell.ours is None:
        return f"{MISSING} / {cell.paper}"
    if measure == "error_pct":
        sign = "=" if cell.matches else "≠"
        return f"{cell.ours:.1f} {sign} {cell.paper}"
    decimals = max(0, 2 - math.floor(math.log10(cell.ours)))
    return f"{cell.ours:.{decimals}f} / {cell.paper}"


def _speed_ups(table: PaperTable, measure: str) -> list[tuple[str, float]]:
    """The heuristic, and the paper's time over ours, for each cell that can be compared."""
    cells = list(cells_of(table, measure))
    last_digit = 0.01 if any(round(cell.paper, 1) != cell.paper for cell in cells) else 0.1
    return [
        (cell.heuristic, cell.paper / cell.ours)
        for cell in cells
        if cell.ours
        and cell.paper > (_LEAST_PRINTED - 0.5) * last_digit
        and cell.instance != _WARM_UP_ROW
    ]


def time_summary(tables: Sequence[PaperTable]) -> ResultTable:
    """For each table, one factor between the paper's times and ours, and what departs from it."""
    rows = []
    notes = []
    for table in tables:
        for measure in (name for name in table.published if name.startswith("time")):
            title = table.presentation["title"].partition(":")[0]
            ratios = _speed_ups(table, measure)
            factor = statistics.median(ratio for _, ratio in ratios)
            close = [ratio for _, ratio in ratios if 1 / _CLOSE <= ratio / factor <= _CLOSE]
            columns = {
                name: statistics.median(ratio for each, ratio in ratios if each == name)
                for name in dict(ratios)
            }
            reasons = table.presentation.get("departures", {})
            departing = {
                name: ratio
                for name, ratio in columns.items()
                if name in reasons or not 1 / _CLOSE <= ratio / factor <= _CLOSE
            }
            listed = ", ".join(f"{name} ({ratio:.1f})" for name, ratio in departing.items())
            rows.append(
                (title, listed or "none", f"{factor:.1f}", f"{len(close)} of {len(ratios)}")
            )
            notes += [f"{name}: {reason}" for name, reason in reasons.items()]
    labels = (
        "Table",
        "Columns that depart, with their factor",
        "Factor",
        f"Cells within {_CLOSE} of it",
    )
    method = (
        "A factor is the median of the paper's time over ours. It leaves out figures below "
        f"{_LEAST_PRINTED} units of their last digit, and {_WARM_UP_ROW}, which shows a warm-up."
    )
    summary = plain_table("The paper's running times against ours", labels, rows, text=2)
    return replace(summary, notes=[method, *notes])


def side_by_side(table: PaperTable, measure: str) -> ResultTable:
    cells = [*cells_of(table, measure), *averages_of(table, measure)]
    texts = {(cell.instance, cell.heuristic): _both(cell, measure) for cell in cells}
    rows = [
        (instance, *(texts.get((instance, name), DASH) for name in table.plan.heuristics))
        for instance in (*table.published[measure], _AVERAGE)
    ]
    across = "" if measure == "error_pct" else " (across machines)"
    title = f"{table.presentation['title']}. {MEASURES[measure]}: ours, then the paper's{across}"
    return plain_table(title, ("Instance", *table.plan.heuristics), rows)
