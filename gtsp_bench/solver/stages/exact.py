"""The exact methods as stages. A first call loads no compiled code."""

import math
import sys
import time

from gtsp_bench.proof import balls, held_karp
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.stopping import Findings

_SHARE_FOR_BALLS = 0.3  # Of a time limit.
_SECONDS_FOR_BALLS = 2
_TOO_SHORT_TO_COMPILE_S = 0.002
_LOADING_S = 0.5  # What it takes to load Numba and a kernel.
_uncompiled_seconds = 0.0  # The estimated time of this process's programmes so far.


def solve_exactly(request: Request, name: str, start: list[int]) -> Findings:
    """The optimum; or if the balls take too long, their best tour or the start."""
    began = time.perf_counter()
    instance = request.instance
    if name == "held_karp":
        tour = held_karp.optimal_tour(instance, request.ends, _compiling_pays(request))
        return Findings(tour, time.perf_counter() - began, is_optimal=True)
    limit = request.effort.time_limit or math.inf
    seconds = min(_SECONDS_FOR_BALLS, _SHARE_FOR_BALLS * limit)
    tour, is_optimal = balls.search_balls(instance, request.ends, seconds, began + limit / 2)
    tour = min(tour, start or tour, key=request.cost_of)
    return Findings(tour, time.perf_counter() - began, is_optimal)


def _compiling_pays(request: Request) -> bool:
    """It does once Numba is loaded, or once that would have paid. The tour is the same."""
    global _uncompiled_seconds
    if request.instance.precedence:
        return False
    seconds = held_karp.estimated_seconds(request.instance, request.problem)
    has_paid = _uncompiled_seconds > _LOADING_S
    _uncompiled_seconds += seconds
    is_loaded = "gtsp_bench.kernels.jit" in sys.modules
    return seconds > _TOO_SHORT_TO_COMPILE_S and (has_paid or is_loaded)
