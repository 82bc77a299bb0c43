"""The limits of one call of a method."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

_STOPPED, _CANCELLED = range(2)  # The items of a budget's `stop`.


@dataclass(frozen=True)
class Budget:
    """The limits of one call of a method, of which the first that is reached ends it.

    Attributes:
        seconds: The time from `began`. Kernels cannot read a clock, so whoever sets a time must
            also `cancel` once it has passed.
        iterations: The iterations for each thread.
        confirmations: The restarts that must come to the best cost for the search to have
            converged.
        least_iterations: The iterations that are made even if the time is up, unless it is stopped.
        stop: Kernels read its first item. `pause` sets that, and `cancel` sets the second too.
    """

    seconds: float | None = None
    iterations: int | None = None
    confirmations: int | None = None
    stop: np.ndarray = field(default_factory=lambda: np.zeros(2, np.int64))
    began: float = field(default_factory=time.perf_counter)
    least_iterations: int = 0

    @property
    def deadline(self) -> float:
        return self.began + (self.seconds or math.inf)

    def cancel(self) -> None:
        """Stop for good. Any thread may call this."""
        self.stop[_CANCELLED] = True
        self.stop[_STOPPED] = True

    def seconds_left(self) -> float:
        return 0 if self.is_stopped else self.deadline - time.perf_counter()

    @property
    def is_stopped(self) -> bool:
        """Whether the search is paused or cancelled."""
        return bool(self.stop[_STOPPED])

    def pause(self) -> None:
        """Make the kernels return. Any thread may call this."""
        self.stop[_STOPPED] = True

    def resume(self) -> bool:
        """Undo a pause. Returns whether the search may go on."""
        self.stop[_STOPPED] = False
        if self.stop[_CANCELLED]:
            self.stop[_STOPPED] = True
        return not self.is_stopped

    def part(self, share: float, spent: int) -> "Budget":
        """A share of this budget, or what is left after `spent` iterations if that is less.

        No timer ends it, so a method keeps to it only as closely as it looks at the clock.
        """
        seconds = None
        if self.seconds:
            seconds_left = self.deadline - time.perf_counter()
            seconds = max(1e-9, min(share * self.seconds, seconds_left))
        iterations = None
        if self.iterations:
            iterations = max(1, min(int(share * self.iterations), self.iterations - spent))
        least = self.least_iterations - spent if share == 1 else 0
        return Budget(seconds, iterations, self.confirmations, self.stop, least_iterations=least)

    def left(self, iterations: int) -> float:
        """The share of the budget that remains after so many iterations."""
        if self.is_stopped:
            return 0.0
        spent = iterations / self.iterations if self.iterations else 0.0
        if self.seconds is not None:
            elapsed = (time.perf_counter() - self.began) / self.seconds
            if iterations < self.least_iterations:
                elapsed = min(elapsed, iterations / self.least_iterations)
            spent = max(spent, elapsed)
        return max(0.0, 1 - spent)
