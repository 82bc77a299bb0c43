"""What every engine has: a budget, the best tour so far, and a way to tell that it has settled."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers

_CONFIRMATIONS = 3

T = TypeVar("T")
R = TypeVar("R")
Found = Callable[[Callable[[], list[int]]], None]  # Told of each better tour, and how to get it.


def in_parallel(work: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """Kernels run without the GIL."""
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


@dataclass(frozen=True)
class Budget:
    seconds: float | None = None
    iterations: int | None = None
    settles: bool = False  # It may end early, once restarts keep finding the same cost.
    stop: np.ndarray = field(default_factory=lambda: integers(1))  # Set from another thread.
    began: float = field(default_factory=time.perf_counter)

    @property
    def deadline(self) -> float:
        return self.began + (self.seconds or math.inf)

    def left(self, iterations: int) -> float:
        """The share that remains after so many iterations."""
        if self.stop[0]:
            return 0.0
        spent = iterations / self.iterations if self.iterations else 0.0
        if self.seconds is not None:
            spent = max(spent, (time.perf_counter() - self.began) / self.seconds)
        return max(0.0, 1 - spent)


class Best(NamedTuple):
    cost: int
    cycle: np.ndarray


class Engine:
    """One thread's search of a graph. Making one compiles it."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._budget = graph, Budget()
        self._on_improvement: Callable[[], None] = lambda: None
        self._confirmations = 0
        self.best = Best(0, integers(0))  # Replaced whole, so that another thread may read it.

    @property
    def iterations(self) -> int:
        raise NotImplementedError

    def _search(self) -> None:
        raise NotImplementedError

    def start_from(self, best: Best, construction: int) -> None:
        """`construction` is the kind that opened better, for an engine that builds more tours."""
        self.best = best

    def run(self, budget: Budget, on_improvement: Callable[[], None]) -> None:
        """Improve on `best`."""
        self._budget, self._on_improvement = budget, on_improvement
        self._search()

    def _left(self) -> float:
        has_settled = self._budget.settles and self._confirmations >= _CONFIRMATIONS
        return 0.0 if has_settled else self._budget.left(self.iterations)

    def _offer(self, cost: int, cycle: np.ndarray) -> None:
        if cost < self.best.cost:
            self.best, self._confirmations = Best(cost, cycle.copy()), 0
            self._on_improvement()
