"""What a reader of a table must know about how its records were made."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gtsp_bench.bench.storage.records import (
    CPU_CLOCK,
    NOT_APPLICABLE,
    NOT_INSTALLED,
    OK,
    WALL_CLOCK,
    Key,
    Record,
    by_heuristic,
    name_since_version_2,
)
from gtsp_bench.errors import first_few
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.statistics import CONFIDENCE
from gtsp_bench.report.tables.result_table import DASH, LATE, MISSING, PARTIAL
from gtsp_bench.search.heuristics.names import NEAREST_ALL, RANDOM

_CLOCKS = {
    frozenset([CPU_CLOCK]): "CPU times of one thread",
    frozenset([WALL_CLOCK]): "wall times",
    frozenset([CPU_CLOCK, WALL_CLOCK]): "CPU times of one thread, but wall times under 1 ms",
}
_SETTINGS = ("construction", "strategy", "seed", "time_limit", "timeout", "precision")
_STARTS = {NEAREST_ALL: "the best nearest-neighbour tour from any vertex", RANDOM: "a random tour"}
_LOW_CPU_SHARE = 0.8
_NOTABLE_OVERRUN = 0.1  # As a share of the limit,
_NOTABLE_OVERRUN_S = 0.05  # and in seconds.

LATE_NOTE = (
    f"{LATE}: a run had no tour by its time limit, and its first one counts. It is no hit, and a "
    "heuristic that is late in most runs on an instance ranks behind those in time."
)


def note_on_missing(done: int, missing: Sequence[Key]) -> str:
    cells = dict.fromkeys(f"{heuristic} on {instance}" for instance, heuristic, _ in missing)
    return (
        f"Unfinished: {done} of {done + len(missing)} runs. "
        f"Runs are missing for {first_few(list(cells))}."
    )


def notes_on_partial(figures: Aggregates, heuristics: Sequence[str]) -> list[str]:
    """Why the summaries of some heuristics are marked."""
    notes = []
    for name in heuristics:
        failed = figures.failed(name)
        cause = f" failed on {first_few(failed)}, and" if failed else ""
        notes.append(f"{PARTIAL}: {name}{cause} has figures for only {figures.coverage(name)}.")
    if notes:
        notes.append(f"A figure marked {PARTIAL} is over fewer instances, so it is never the best.")
    return notes


def notes_on(records: Sequence[Record], instances: Sequence[str]) -> list[str]:
    """The notes that any reader needs."""
    clocks = _on_clocks(records)
    mixed_clocks = clocks if len(clocks) > 1 else ()
    return [
        *_on_starts(records),
        *_on_gaps(records, instances),
        *_on_differences(records, _SETTINGS),
        *_on_construction(records),
        *_on_time_limit(records),
        *_on_renamed_searches(records),
        *_on_overruns(records),
        *_on_cpus(records),
        *mixed_clocks,
    ]


def remarks_on(records: Sequence[Record]) -> list[str]:
    """The notes on our own workings and on the machine's load."""
    remarks = list(_on_differences(records, ("repeats",)))
    if any(record.precision == "single" for record in records):
        remarks.append("EUC_2D weights are rounded from single precision, as in the paper's code.")
    if len(clocks := _on_clocks(records)) == 1:
        remarks += clocks
    return [*remarks, *_on_load(records)]


def explain_dashes(records: Sequence[Record]) -> list[str]:
    return [f"{DASH}: {record.message}" for record in records if record.status == NOT_APPLICABLE]


def _span(counts: Sequence[int]) -> str:
    return str(min(counts)) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"


def _on_starts(records: Sequence[Record]) -> Iterator[str]:
    counts = defaultdict(list)
    for (_, heuristic), count in Counter(r.key[:2] for r in records if r.status == OK).items():
        counts[heuristic].append(count)
    by_span = defaultdict(list)
    for heuristic, each in counts.items():
        by_span[_span(each)].append(heuristic)
    intervals = f"with {CONFIDENCE:.0%} confidence intervals"
    if len(by_span) > 1:
        listed = "; ".join(f"{span} for {', '.join(names)}" for span, names in by_span.items())
        yield f"Means {intervals}. The starts differ: {listed}."
    elif by_span and "1" not in by_span:
        yield f"Means of {next(iter(by_span))} starts {intervals}."
    if any(record.start != record.starting_tour for record in records):
        yield "There are fewer starting tours than starts; runs that repeat one count as one."


def _on_gaps(records: Sequence[Record], instances: Sequence[str]) -> Iterator[str]:
    yield from (f"{MISSING}: {r.message}" for r in records if r.status == NOT_INSTALLED)
    cells = len({record.key[:2] for record in records})
    if cells < len(instances) * len({record.heuristic for record in records}):
        yield f"{MISSING}: not run."


def _columns_by_setting(records: Sequence[Record], name: str) -> dict[object, list[str]]:
    """For each value that a setting has, the heuristics that were run with it."""
    columns = defaultdict(list)
    for heuristic, runs in by_heuristic(records).items():
        settings = runs[-1].settings | runs[-1].lasting_settings
        columns[settings.get(name)].append(heuristic)
    return columns


def _on_differences(records: Sequence[Record], settings: Sequence[str]) -> Iterator[str]:
    for name in settings:
        columns = _columns_by_setting(records, name)
        if len(columns) > 1:
            parts = [f"{value} for {', '.join(names)}" for value, names in columns.items()]
            yield f"The columns differ in {name}: {'; '.join(parts)}."


def _on_construction(records: Sequence[Record]) -> Iterator[str]:
    construction, *others = {record.construction for record in records}
    if construction in _STARTS and not others:
        yield f"Each search starts from {_STARTS[construction]}."


def _on_time_limit(records: Sequence[Record]) -> Iterator[str]:
    limits = list(_columns_by_setting(records, "time_limit"))
    if len(limits) != 1 or not limits[0]:
        return
    (limit,) = limits
    text = limit if isinstance(limit, str) else format(limit, "g")
    yield f"The time limit is {text} s."


def _on_renamed_searches(records: Sequence[Record]) -> Iterator[str]:
    for name in dict.fromkeys(r.heuristic for r in records if r.format_version == 1):
        renamed = name_since_version_2(name)
        if renamed != name:
            yield f"These records' {name} is the search that is now named {renamed}."


def _finished(records: Sequence[Record]) -> list[Record]:
    return [record for record in records if record.status == OK]


def _on_overruns(records: Sequence[Record]) -> Iterator[str]:
    for heuristic, runs in by_heuristic(_finished(records)).items():
        if late := [run.overrun_s or 0 for run in runs if _is_late(run)]:
            yield (
                f"{heuristic} overran its time limit in {len(late)} of {len(runs)} runs, "
                f"by up to {max(late):.3g} s. The cost at the limit counts."
            )


def _on_cpus(records: Sequence[Record]) -> Iterator[str]:
    cpus = sorted({record.cpu for record in _finished(records)})
    if len(cpus) > 1:
        yield f"Times come from different CPUs: {', '.join(cpus)}."


def _on_clocks(records: Sequence[Record]) -> list[str]:
    """A sentence for each clock that some columns were timed by."""
    columns = defaultdict(list)
    for heuristic, runs in by_heuristic(_finished(records)).items():
        columns[_CLOCKS[frozenset(run.clock for run in runs)]].append(heuristic)
    if len(columns) == 1:
        return [f"Times are {clock}." for clock in columns]
    return [f"The times of {', '.join(names)} are {clock}." for clock, names in columns.items()]


def _on_load(records: Sequence[Record]) -> Iterator[str]:
    finished = _finished(records)
    if spreads := [r.time_iqr_ms / r.time_ms for r in finished if r.time_iqr_ms and r.time_ms]:
        spread = statistics.median(spreads)
        yield f"Times are medians; their interquartile range is typically {spread:.1%}."
    shares = [r.cpu_share for r in finished if r.cpu_share is not None and r.clock == WALL_CLOCK]
    if low := [share for share in shares if share < _LOW_CPU_SHARE]:
        yield (
            f"{len(low)} of {len(finished)} runs had a CPU for under {_LOW_CPU_SHARE:.0%} of their "
            f"time, the least for {min(low):.0%}. They waited, or the machine was busy."
        )
    if any(record.parallel for record in records):
        yield "Times were taken in parallel, so runs may have slowed each other."


def _is_late(run: Record) -> bool:
    notable = max(_NOTABLE_OVERRUN_S, _NOTABLE_OVERRUN * (run.time_limit_s or 0))
    return (run.overrun_s or 0) > notable
