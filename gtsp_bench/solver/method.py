"""The interface that each stage of a plan meets, and what passes through it."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget

Listener = Callable[[float], None]  # It is told the cost of each better tour.

_ROUNDING = 1e-11  # As a share of a cost.


class Solution(NamedTuple):
    """What a stage hands on: a tour, which is empty if there is none, and what it has learnt."""

    tour: list[int]
    iterations: int = 0
    is_optimal: bool = False
    is_final: bool = False  # Whether further stages would gain next to nothing.
    bound: float = -math.inf  # No tour costs less.


NO_START = Solution([])


def reaches(bound: float, cost: float) -> bool:
    return math.isfinite(cost) and cost - bound <= min(0.5, _ROUNDING * abs(cost))


def ignore_cost(cost: float) -> None:
    """The listener of a search whose tours are not yet the user's."""


class BestTour:
    """The shortest of some tours on the instance's own weights, which a search may have rounded."""

    def __init__(self, request: Request, listener: Listener) -> None:
        self._request = request
        self._listener = listener
        self._lock = threading.Lock()
        self.tour: list[int] = []
        self.cost = math.inf

    def offer(self, tour: ArrayLike) -> float:
        """Keep a tour if it is no longer than the best, and tell the listener. Returns its cost."""
        cost = self._request.cost_of(tour)
        with self._lock:
            if cost <= self.cost:
                self.tour = np.asarray(tour).tolist()
                self.cost = cost
                self._listener(cost)
        return cost


class Method(Protocol):
    """A way to search, made from a `Request`. Making it builds its matrix or index and compiles it.

    Tours go in and come out in the instance's own vertices, so one method can go on from another's
    tour, and each may be called any number of times.
    """

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        """Search from any tour. The last stage of a plan returns one, however soon it stops."""
