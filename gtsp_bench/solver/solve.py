"""The solver's entry: choose a plan, run its phases, and leave by the one exit."""

from collections.abc import Iterable

from gtsp_bench.errors import require, warn
from gtsp_bench.model.result import Progress
from gtsp_bench.model.tours import broken_rule, validate_visits
from gtsp_bench.solver.finishing.checked_result import Solved, finish
from gtsp_bench.solver.method import Method
from gtsp_bench.solver.planning.choice import MOST_PROVABLE_VERTICES, choose_plan
from gtsp_bench.solver.planning.solver_plan import PROOF, RESCUE, SolverPlan
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.stopping import Findings, Observer, run_method
from gtsp_bench.solver.stages.exact import solve_exactly
from gtsp_bench.solver.stages.proving import run_proof


def solve(
    request: Request,
    initial: Iterable[int] | None = None,
    *,
    prove: bool = False,
    observer: Observer | None = None,
    prepared: Method | None = None,
) -> Solved:
    """The observer hears of the progress as it is made, and at the end of the result."""
    plan = choose_plan(request, prove)
    start = [] if initial is None else _warm_start(request, initial)
    found = Findings(start)
    if plan.exact:
        found = solve_exactly(request, plan.exact.name, found.tour)
    if plan.search and not found.is_optimal:
        if prove:
            _require_proof(request, plan)
        search = prepared or prepare_search(request, plan)
        found = run_method(search, request, found, observer, plan.proof)
        del search  # A proof has better uses for the memory of its matrix.
    if plan.proof and not found.is_optimal:
        found = run_proof(request, found, observer, is_rescue=plan.proof == RESCUE)
    solved = finish(request, str(plan), found)
    result = solved.result
    if observer and not result.interrupted:
        observer(Progress(result.time_s, result.cost, result.lower_bound))
    return solved


def prepare_search(request: Request, plan: SolverPlan) -> Method:
    """Build and compile all that is still to run, so that none of that is on the clock."""
    from gtsp_bench.solver.building import build  # It loads Numba, which takes a while.
    from gtsp_bench.solver.finishing.best_vertices import compile_relaxation

    assert plan.search
    if plan.proof == PROOF:
        from gtsp_bench.proof.branch_and_cut.tree import load_kernels

        load_kernels()
    compile_relaxation()
    return build(request.in_normal_form, plan.search)


def _warm_start(request: Request, initial: Iterable[int]) -> list[int]:
    """The user's tour, with its ends in place and its rules obeyed."""
    instance = request.instance
    problem = request.problem
    given = validate_visits(instance, initial)
    if broken := broken_rule(instance, given, base=1):
        warn(f"The initial tour breaks the rule that {broken}, so it is reordered.")
    return problem.to_cycle(given)[: instance.m].tolist()


def _require_proof(request: Request, plan: SolverPlan) -> None:
    require("highspy", "prove")
    if not plan.proof:
        warn(
            f"A proof or a bound takes at most {MOST_PROVABLE_VERTICES} vertices, and "
            f"{request.instance.name} has {request.instance.n}. It is only searched."
        )
