"""The solver as a contender. It always searches, even where it could solve exactly."""

from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from typing import Any

from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.solver.effort import Effort
from gtsp_bench.solver.method import Request
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.stopping import run_method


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
        from gtsp_bench.solver.choice import new_method

        effort = Effort(conditions.time_limit, seed=conditions.seed)
        request = Request(instance, Ends(), effort, changed(self.changes))
        new = partial(new_method, request, may_compile_all=True)
        unused = [new()]  # This compiles it.

        def run() -> TimedTour:
            method = unused.pop() if unused else new()
            answer = run_method(method, request)
            counts = {"iterations": answer.iterations}
            return TimedTour(answer.result.tour, answer.result.time_s, counts, answer.trace)

        return Prepared(run)


def changed(changes: dict[str, Any]) -> Parameters:
    """The solver's parameters, with changes by their dotted names."""
    parameters = Parameters()
    for name, value in changes.items():
        parameters = _changed(parameters, name, value)
    return parameters


def _changed(parameters: Any, dotted_name: str, value: Any) -> Any:
    name, _, rest = dotted_name.partition(".")
    known = [field.name for field in fields(parameters)]
    if name not in known:
        raise GtspError(f"solve has no parameter {name!r}.{suggestion(name, known)}")
    default = getattr(parameters, name)
    if is_dataclass(default):
        return replace(parameters, **{name: _changed(default, rest, value)})
    kind: Any = tuple
    if default is None:
        kind = str
    elif isinstance(default, int | float):
        kind = int | float
    if rest or not isinstance(value, kind):
        raise GtspError(f"solve's {dotted_name} cannot be {value!r}; its default is {default!r}.")
    return replace(parameters, **{name: value})
