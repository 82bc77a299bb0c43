"""The solver as a contender. It always searches, even where it could solve exactly."""

from collections import defaultdict
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.choice import choose_plan
from gtsp_bench.solver.planning.solver_plan import EXACT_STAGES
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import prepare_search, solve


@dataclass(frozen=True)
class SolverContender(Contender):
    changes: dict[str, Any]  # To the solver's parameters, by names such as memetic.children.

    def __post_init__(self) -> None:
        changed(self.changes)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.changes

    @property
    def takes_time_limit(self) -> bool:
        return True

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        effort = Effort(conditions.time_limit, seed=conditions.seed)
        parameters = changed(self.changes)
        searching = replace(parameters, without=" ".join([*parameters.left_out, *EXACT_STAGES]))
        request = Request(instance, Ends(), effort, searching)
        plan = choose_plan(request)
        unused = [prepare_search(request, plan)] if plan.search else []  # This compiles it.

        def run() -> TimedTour:
            search = unused.pop() if unused else None
            solved = solve(request, prepared=search)
            counts = {"iterations": solved.iterations}
            return TimedTour(solved.result.tour, solved.result.time_s, counts, solved.trace)

        return Prepared(run)


def changed(changes: dict[str, Any]) -> Parameters:
    """The solver's parameters, with changes by their dotted names."""
    with prefix_errors("solve"):
        return _changed(Parameters(), changes)


def _changed(parameters: Any, changes: dict[str, Any]) -> Any:
    """All the changes to one group are made at once, since they may be valid only together."""
    known = [field.name for field in fields(parameters)]
    values = {}
    by_group: dict[str, dict[str, Any]] = defaultdict(dict)
    for dotted_name, value in changes.items():
        name, _, rest = dotted_name.partition(".")
        if name not in known or (rest and not is_dataclass(getattr(parameters, name))):
            raise GtspError(f"It has no parameter {dotted_name!r}.{suggestion(name, known)}")
        if rest:
            by_group[name][rest] = value
        else:
            values[name] = value
    for name, inner in by_group.items():
        values[name] = _changed(getattr(parameters, name), inner)
    return replace(parameters, **values)
