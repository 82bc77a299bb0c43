"""What each instance's errors are measured against."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.errors import first_few
from gtsp_bench.library import catalogue
from gtsp_bench.model.result import error_pct

OPTIMUM = "optimum"
BEST_KNOWN = "best known"
LOWER_BOUND = "lower bound"
BEST_HERE = "best here"
EXPLANATIONS = {
    LOWER_BOUND: "a proved bound, so the true error is no larger.",
    BEST_HERE: "the shortest tour of this experiment, so the true error is no smaller.",
}


class Reference(NamedTuple):
    kind: str
    cost: float


def references_of(records: Sequence[Record]) -> dict[str, Reference]:
    """Each instance's reference. Only a given one may be negative; no lone run is its own."""
    by_instance = defaultdict(list)
    for record in records:
        by_instance[record.instance].append(record)
    references = {}
    for instance, runs in by_instance.items():
        costs = [run.cost for run in runs if run.cost is not None]
        best_here = min(costs) if len(costs) > 1 else 0
        choices = (
            Reference(BEST_KNOWN, runs[0].best_known or 0),
            Reference(LOWER_BOUND, max(run.lower_bound or 0 for run in runs)),
            Reference(BEST_HERE, best_here),
        )
        usable = [c for c in choices if 0 < c.cost < math.inf or (c.kind == BEST_KNOWN and c.cost)]
        if usable:
            references[instance] = usable[0]
            if _is_optimum(usable[0].cost, runs):
                references[instance] = Reference(OPTIMUM, usable[0].cost)
    return references


def _is_optimum(cost: float, runs: Sequence[Record]) -> bool:
    """Whether the catalogue has proved a cost optimal, or it is both a bound and a tour's."""
    if catalogue.optimum_of(runs[0].fingerprint) == cost:
        return True
    return any(run.lower_bound == cost for run in runs) and any(run.cost == cost for run in runs)


def notes_on_optima(references: dict[str, Reference]) -> list[str]:
    """A sentence on which of the references are optima, if any is."""
    optima = [name for name, reference in references.items() if reference.kind == OPTIMUM]
    others = [name for name in references if name not in optima]
    if not optima:
        return []
    if not others:
        return ["Errors are measured against the optimum."]
    if len(others) < len(optima):
        return [f"Errors are measured against the optimum, except on {first_few(others)}."]
    return [f"Errors are measured against the optimum on {first_few(optima)}."]


def with_errors(records: Sequence[Record], references: dict[str, Reference]) -> list[Record]:
    def completed(record: Record) -> Record:
        if record.best_known or record.instance not in references:
            return record
        return replace(record, error_pct=error_pct(record.cost, references[record.instance].cost))

    return list(map(completed, records))
