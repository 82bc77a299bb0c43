"""The tables that compare heuristics: by their traces, by rank, and pair by pair."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from gtsp_bench.bench.storage.records import Record, heuristics_of
from gtsp_bench.errors import counted, first_few
from gtsp_bench.report.analysis.anytime import (
    Performance,
    Race,
    common_instances,
    overall,
    performance,
)
from gtsp_bench.report.analysis.fronts import Halves, on_front
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.analysis.statistics import CONFIDENCE, is_tested_by_instance, paired_tests
from gtsp_bench.report.tables.result_table import Column, ResultTable, number_column, plain_table

_MOST_IN_ALL_PAIRS = 20


def _p_text(p_value: float) -> str:
    return f"{p_value:.2g}" if p_value > 1e-99 else "<1e-99"


def paired_table(records: Sequence[Record], ranking: Ranking | None) -> ResultTable:
    heuristics = heuristics_of(records)
    is_crowded = ranking and len(heuristics) > _MOST_IN_ALL_PAIRS
    leader = next(iter(ranking.mean_ranks)) if ranking and is_crowded else None
    rows = [
        (*test[:5], f"{test.mean_difference_pct:+.2f}", _p_text(test.p_value))
        for test in paired_tests(records, heuristics, leader)
    ]
    labels = ("A", "B", "A shorter", "Equal", "B shorter", "Mean A - B, %", "p")
    title = "Tour costs from the same starts: Wilcoxon signed-rank tests, Holm-adjusted"
    notes = [
        "A - B is A's cost less B's, in per cent of the mean of the two; below 0, A is shorter."
    ]
    if is_tested_by_instance(records):
        title = "Mean tour costs on each instance: Wilcoxon signed-rank tests, Holm-adjusted"
        notes.append("The counts are of instances, without those on which A or B failed.")
    if leader:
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
        f"{ranking.test} of no difference gives p = {_p_text(ranking.p_value)}.".replace(
            "= <", "< "
        ),
    ]
    if len(names) > 2:
        notes.append(
            f"Mean ranks over {ranking.critical_difference:.2f} apart differ at the "
            f"{1 - CONFIDENCE:.0%} level, by Nemenyi's test."
        )
    title = f"Ranking over {counted(ranking.instances, 'instance')}"
    return ResultTable(title, columns, notes=notes, name="ranking")


def anytime_tables(
    all_races: dict[str, Race], heuristics: Sequence[str], target_pct: float
) -> list[ResultTable]:
    """The summary over the instances that all finished, and the figures on each instance."""
    cells = {
        (instance, name): performance(race.runs[name], target_pct)
        for instance, race in all_races.items()
        for name in heuristics
        if name in race.runs
    }
    common = common_instances(all_races)
    names = [name for name in heuristics if common and (common[0], name) in cells]
    totals = [overall([cells[instance, name] for instance in common]) for name in names]
    notes = [
        "A hit is a run that ends with no error. The time to best is that of a run's last gain.",
        f"On an instance, the time to {target_pct:g}% is that of all runs until they got there, "
        "divided by those that did. A miss costs the whole limit, or else the longest run. A dash "
        "means that on some instance no run got there.",
        "The primal integral is the mean gap over the run's own time limit, or else over the "
        "longest run; it counts 100% before the first tour.",
        *notes_on_failures(all_races),
    ]
    summary = [Column("", "Heuristic", names, is_text=True), *_columns(totals, target_pct)]
    detail = [
        Column("", "Instance", [instance for instance, _ in cells], is_text=True),
        Column("", "Heuristic", [name for _, name in cells], is_text=True),
        *_columns(list(cells.values()), target_pct),
    ]
    title = f"Means over the {counted(len(common), 'instance')} on which no run failed"
    return [
        ResultTable(title, summary, notes=notes, name="anytime"),
        ResultTable("The runs on each instance", detail, notes=notes, name="anytime_by_instance"),
    ]


def notes_on_failures(all_races: dict[str, Race]) -> list[str]:
    instances = defaultdict(list)
    for instance, race in all_races.items():
        for heuristic in race.failed:
            instances[heuristic].append(instance)
    return [
        f"{heuristic} has no figures for {first_few(names)}, where a run gave no tour."
        for heuristic, names in instances.items()
    ]


def _columns(rows: Sequence[Performance], target_pct: float) -> list[Column]:
    error = "Error of the runs, %"
    runs = "Runs"
    time = "Seconds"
    target = f"{target_pct:g}%"
    return [
        number_column("Best", [row.best for row in rows], ".3f", error),
        number_column("Mean", [row.mean for row in rows], ".3f", error),
        number_column("Worst", [row.worst for row in rows], ".3f", error),
        number_column("All", [row.runs for row in rows], "d", runs),
        number_column("Hits", [row.hits for row in rows], "d", runs),
        number_column(f"Within {target}", [row.on_target for row in rows], "d", runs),
        number_column("To best", [row.time_to_best for row in rows], ".3g", time),
        number_column(f"To {target}", [row.time_to_target for row in rows], ".3g", time),
        number_column("Primal integral, %", [row.primal_integral for row in rows], ".3f"),
    ]


def front_tables(halves: Halves, title: str) -> list[ResultTable]:
    """The front of one half as it does on the other, and then every heuristic on both."""
    choosing, held_out, counts = halves

    def table(names: list[str], heading: str, name: str) -> ResultTable:
        columns = [Column("", "Heuristic", names, is_text=True)]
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
        least = [
            min(p.error_pct for p in held_out.values() if p.time_ms <= held_out[n].time_ms)
            for n in names
        ]
        columns.append(number_column("Least in that time, %", least, ".2f", columns[-1].group))
        return ResultTable(heading, columns, notes=notes, name=name)

    notes = [
        "The instances alternate between the halves in order of size. Times and cost ratios are "
        "geometric means. The last column is the least error of any heuristic that is no slower."
    ]
    return [
        table(on_front(choosing), title or "The Pareto front of half the instances", "front"),
        table(sorted(choosing, key=choosing.__getitem__), "Every heuristic", "halves"),
    ]
