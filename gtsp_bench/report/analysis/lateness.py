"""What counts of a run that went on past its time limit."""

from collections.abc import Sequence
from dataclasses import replace

from gtsp_bench.bench.contenders.time_limits import cutoff_for
from gtsp_bench.bench.storage.records import OK, Record, instances_of


def limit_of(record: Record) -> float | None:
    """A run's limit in seconds. Records before format 3 have it only among their settings."""
    return record.time_limit_s or record.settings.get("time_limit")


def at_its_limit(record: Record) -> Record:
    """A record with the cost that its run had at its limit, or else with that of its first tour."""
    cutoff = cutoff_for(limit_of(record))
    trace = [[seconds, cost] for seconds, cost in record.trace if seconds <= cutoff]
    trace = trace or record.trace[:1]
    if len(trace) == len(record.trace):
        return record
    _, cost = trace[-1]
    return replace(record, cost=cost, trace=trace, tour=None).against(record.best_known)


def is_late(record: Record) -> bool:
    """Whether a run had its first tour only after its limit."""
    if record.status != OK:
        return False
    seconds = (record.time_ms or 0) / 1000
    if record.trace:
        seconds, _ = record.trace[0]
    return seconds > cutoff_for(limit_of(record))


def share_one_limit(records: Sequence[Record]) -> bool:
    """Whether all contenders search until the same limits, so that their times say nothing."""
    finished = [record for record in records if record.status == OK]
    limits = {(record.instance, limit_of(record)) for record in finished}
    is_limited = all(record.trace and limit_of(record) for record in finished)
    return bool(finished) and is_limited and len(limits) == len(instances_of(finished))
