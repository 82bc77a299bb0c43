"""The tables that compare heuristics: by their traces, by rank, and pair by pair."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gtsp_bench.errors import counted
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.fronts import Halves
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.analysis.statistics import (
    CONFIDENCE,
    Comparison,
    is_tested_by_instance,
    paired_tests,
)
from gtsp_bench.report.tables.notes import notes_on_partial
from gtsp_bench.report.tables.result_table import (
    PARTIAL,
    Column,
    ResultTable,
    number_column,
    plain_table,
    with_marks,
)

_MOST_IN_ALL_PAIRS = 20


def _p_text(p_value: float) -> str:
    return f"{p_value:.2g}" if p_value > 1e-99 else "<1e-99"


def p_equation(p_value: float) -> str:
    return f"p = {_p_text(p_value)}".replace("= <", "< ")


class PairedTests(NamedTuple):
    """A report's one family of tests. With very many heuristics, all are against the `leader`."""

    comparisons: list[Comparison]
    leader: str | None

    @classmethod
    def of(cls, figures: Aggregates, ranking: Ranking | None) -> "PairedTests":
        is_crowded = len(figures.heuristics) > _MOST_IN_ALL_PAIRS
        leader = next(iter(ranking.mean_ranks)) if ranking and is_crowded else None
        return cls(paired_tests(figures.records, figures.heuristics, leader), leader)


def paired_table(figures: Aggregates, tests: PairedTests) -> ResultTable:
    rows = [
        (*test[:5], f"{test.mean_difference_pct:+.2f}", _p_text(test.p_value))
        for test in tests.comparisons
    ]
    labels = ("A", "B", "A shorter", "Equal", "B shorter", "Mean A - B, %", "p")
    title = "Tour costs from the same starts: Wilcoxon signed-rank tests, Holm-adjusted"
    notes = [
        "A - B is A's cost less B's, in per cent of the mean of the two; below 0, A is shorter."
    ]
    if is_tested_by_instance(figures.records):
        title = "Mean tour costs on each instance: Wilcoxon signed-rank tests, Holm-adjusted"
        notes.append("The counts are of instances, without those on which A or B failed.")
    if leader := tests.leader:
        notes.append(f"With so many heuristics, each is compared only with {leader}, ranked first.")
    return replace(plain_table(title, labels, rows, text=2), notes=notes, name="paired_tests")


def ranking_table(ranking: Ranking) -> ResultTable:
    names = list(ranking.mean_ranks)
    columns = [
        Column("", "Heuristic", names, is_text=True),
        number_column("Mean rank", list(ranking.mean_ranks.values()), ".2f"),
        number_column("Best or equal on", [ranking.firsts[name] for name in names], "d"),
    ]
    notes = [
        "Each instance ranks the heuristics by mean cost; a failure ranks last.",
        f"{ranking.test} of no difference gives {p_equation(ranking.p_value)}.",
    ]
    if len(names) > 2:
        notes.append(
            f"Mean ranks over {ranking.critical_difference:.2f} apart differ at the "
            f"{1 - CONFIDENCE:.0%} level, by Nemenyi's test."
        )
    title = f"Ranking over {counted(ranking.instances, 'instance')}"
    return ResultTable(title, columns, notes=notes, name="ranking")


def _heuristic_column(names: Sequence[str], figures: Aggregates) -> Column:
    column = Column("", "Heuristic", list(names), is_text=True)
    return with_marks(column, PARTIAL, list(map(figures.is_partial, names)))


def _notes_on_partial(figures: Aggregates) -> list[str]:
    return notes_on_partial(figures, list(filter(figures.is_partial, figures.heuristics)))


def anytime_tables(figures: Aggregates) -> list[ResultTable]:
    """Each heuristic's summary over its own instances, and its figures on each."""
    names = [name for name in figures.heuristics if name in figures.traces]
    pairs = [(name, i) for i in figures.instances for name in names if i in figures.traces[name]]
    cells = figures.cells.loc[pairs]
    counts = cells[["runs", "hits", "on_target"]].groupby("heuristic").sum()
    totals = figures.summaries["Average"].loc[names].assign(**counts)
    notes = [
        "A hit is a run that ends with no error. The time to best is that of a run's last gain.",
        f"On an instance, the time to {figures.target_pct:g}% is that of all runs until they got "
        "there, divided by those that did. A miss costs its whole limit, or else its own time. A "
        "dash means that on some instance no run got there.",
        "The primal integral is the mean gap over the run's time limit, or else over its own time; "
        "it counts 100% before the first tour.",
        *_notes_on_partial(figures),
    ]
    summary = [_heuristic_column(names, figures), *_columns(totals, figures.target_pct)]
    detail = [
        Column("", "Instance", [instance for _, instance in pairs], is_text=True),
        Column("", "Heuristic", [name for name, _ in pairs], is_text=True),
        *_columns(cells, figures.target_pct),
    ]
    title = f"Means over {counted(len({instance for _, instance in pairs}), 'instance')}"
    return [
        ResultTable(title, summary, notes=notes, name="anytime"),
        ResultTable("The runs on each instance", detail, notes=notes, name="anytime_by_instance"),
    ]


def _columns(frame: Any, target_pct: float) -> list[Column]:
    def column(label: str, figure: str, style: str, group: str = "") -> Column:
        kind = int if style == "d" else float
        values = [kind(value) if math.isfinite(value) else None for value in frame[figure]]
        return number_column(label, values, style, group)

    error = "Error of the runs, %"
    target = f"{target_pct:g}%"
    return [
        column("Best", "best_pct", ".3f", error),
        column("Mean", "error_pct", ".3f", error),
        column("Worst", "worst_pct", ".3f", error),
        column("All", "runs", "d", "Runs"),
        column("Hits", "hits", "d", "Runs"),
        column(f"Within {target}", "on_target", "d", "Runs"),
        column("To best", "time_to_best", ".3g", "Seconds"),
        column(f"To {target}", "time_to_target", ".3g", "Seconds"),
        column("Primal integral, %", "primal_integral", ".3f"),
    ]


def front_tables(figures: Aggregates, halves: Halves, title: str) -> list[ResultTable]:
    """The front of one half as it does on the other, and then every heuristic on both."""
    choosing, held_out, counts, partial = halves

    def least_error_within(time_ms: float) -> float | None:
        rivals = [point for name, point in held_out.items() if name not in partial]
        return min((point.error_pct for point in rivals if point.time_ms <= time_ms), default=None)

    def table(names: list[str], heading: str, name: str) -> ResultTable:
        columns = [_heuristic_column(names, figures)]
        for group, points in (
            (f"{counts[0]} to choose", choosing),
            (f"{counts[1]} held out", held_out),
        ):
            columns.append(
                number_column("Time, ms", [points[n].time_ms for n in names], ".3g", group)
            )
            columns.append(
                number_column("Error, %", [points[n].error_pct for n in names], ".2f", group)
            )
        least = [least_error_within(held_out[name].time_ms) for name in names]
        columns.append(number_column("Least in that time, %", least, ".2f", columns[-1].group))
        return ResultTable(heading, columns, notes=notes, name=name)

    notes = [
        "The instances alternate between the halves in order of size. Times and cost ratios are "
        "geometric means. The last column is the least error of any heuristic that is no slower.",
        *_notes_on_partial(figures),
    ]
    return [
        table(halves.front, title or "The Pareto front of half the instances", "front"),
        table(sorted(choosing, key=choosing.__getitem__), "Every heuristic", "halves"),
    ]
