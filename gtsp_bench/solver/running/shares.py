"""Running several methods in turn, each for a share of one budget."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from gtsp_bench.solver.method import Listener, Method, Solution
from gtsp_bench.solver.running.call_budget import Budget


class SharedBudget:
    """A budget of which each call of a method takes a share."""

    def __init__(self, budget: Budget, threads: int) -> None:
        self._budget = budget
        self._threads = threads
        self.iterations = 0  # Of all calls and threads so far.

    @property
    def _iterations_per_thread(self) -> int:
        return math.ceil(self.iterations / self._threads)

    @property
    def is_spent(self) -> bool:
        return self._budget.left(self._iterations_per_thread) <= 0

    @contextmanager
    def part(self, share: float) -> Iterator[Budget]:
        """A share of the whole, or the rest if that is less. A timer pauses kernels at its end."""
        part = self._budget.part(share, self._iterations_per_thread)
        timer = threading.Timer(part.seconds or 0, part.pause)
        is_timed = part.seconds and part.least_iterations <= 0
        if is_timed:
            timer.start()
        try:
            yield part
        finally:
            if is_timed:
                timer.cancel()
                timer.join()
            part.resume()

    def run(self, method: Method, start: Solution, share: float, listener: Listener) -> Solution:
        """What a method finds with a share of the budget."""
        with self.part(share) as part:
            found = method.improve(start, part, listener)
        self.iterations += found.iterations
        return found
