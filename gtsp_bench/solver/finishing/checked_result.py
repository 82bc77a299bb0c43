"""Giving a tour the best vertices for its order, and checking all that is said of it."""

import math
import time
from typing import NamedTuple

from gtsp_bench.errors import GtspError
from gtsp_bench.model.result import Result
from gtsp_bench.model.tours import count_missing_edges
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.stopping import Findings
from gtsp_bench.solver.running.trace import Trace, ending_at

# The edges that Cluster Optimization may compare. It takes about 30 ns for each.
_MOST_EDGES = 10_000_000
_LEAST_EDGES = 500_000
_EDGES_PER_SECOND = 6_000_000  # Of a time limit.
_ROUNDING = 1e-9  # As a share of a cost.


class Solved(NamedTuple):
    """A result, and how it was come to."""

    result: Result
    plan: str
    iterations: int
    trace: Trace


def finish(request: Request, plan: str, found: Findings) -> Solved:
    began = time.perf_counter()
    instance = request.instance
    tour = found.tour
    if not found.is_optimal and len(request.problem.vertices) > request.problem.m:
        tour = _reselected(request, tour)
    try:
        cost = instance.cost(tour, closed=request.ends.closed)  # It checks clusters and rules.
        _require_ends_and_bound(request, tour, cost, found.lower_bound)
    except GtspError as error:
        raise GtspError(f"The solver has a fault in {plan}; please report it. {error}") from None
    is_feasible = request.is_feasible(tour)
    is_optimal = found.is_optimal or (cost <= 0 and instance.weights.span.low >= 0)
    bound = found.lower_bound
    if is_feasible and bound is not None:
        bound = min(bound, cost)
    elif is_optimal:
        bound = cost if is_feasible else math.inf
    seconds = found.seconds + time.perf_counter() - began
    result = Result(tour, cost, seconds, is_feasible, is_optimal, bound, found.is_interrupted)
    return Solved(result, plan, found.iterations, ending_at(found.trace, seconds, cost))


def _reselected(request: Request, tour: list[int]) -> list[int]:
    from gtsp_bench.solver.finishing.best_vertices import with_best_vertices

    affordable = _EDGES_PER_SECOND * (request.effort.time_limit or math.inf)
    most_edges = min(max(affordable, _LEAST_EDGES), _MOST_EDGES)
    other = with_best_vertices(request.problem, tour, most_edges)
    return tour if other == tour else min(tour, other, key=lambda each: _rank(request, each))


def _rank(request: Request, tour: list[int]) -> tuple[int, float]:
    return count_missing_edges(request.instance, tour, request.ends.closed), request.cost_of(tour)


def _require_ends_and_bound(
    request: Request, tour: list[int], cost: float, bound: float | None
) -> None:
    if not request.ends.fit(tour):
        raise GtspError("The tour does not begin or finish where it must.")
    if bound is not None and bound > cost + _ROUNDING * abs(cost) and request.is_feasible(tour):
        raise GtspError(f"The lower bound {bound} is above the tour's cost, {cost}.")
