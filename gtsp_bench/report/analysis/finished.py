"""Which instances an average may cover, so that failing on the hard ones does not look good."""

import math
from collections.abc import Sequence

from gtsp_bench.bench.storage.records import OK, Record, by_cell, heuristics_of


def are_finished(runs: Sequence[Record]) -> bool:
    """Whether there are runs, and each gave a tour of finite cost."""
    return bool(runs) and all(run.status == OK and run.cost not in (None, math.inf) for run in runs)


def unfinished_instances(records: Sequence[Record], instances: Sequence[str]) -> set[str]:
    """The instances on which a heuristic did not finish, although it did on some other."""
    cells = by_cell(records)
    unfinished = set()
    for heuristic in heuristics_of(records):
        gaps = {name for name in instances if not are_finished(cells[name, heuristic])}
        if len(gaps) < len(instances):
            unfinished |= gaps
    return unfinished
