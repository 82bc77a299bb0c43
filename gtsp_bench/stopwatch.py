"""Clocks, and the stopwatch of a run, which stands still during set-up such as filling a matrix."""

import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_CURRENT: ContextVar["Stopwatch | None"] = ContextVar("stopwatch", default=None)

Clock = Callable[[], float]


@cache
def cpu_tick() -> float:
    """The seconds by which the CPU clock steps: under a microsecond, or about 0.01 on Windows."""
    readings = [time.thread_time()]
    while len(readings) < 5:
        if (now := time.thread_time()) != readings[-1]:
            readings.append(now)
    return min(after - before for before, after in itertools.pairwise(readings))


class Stopwatch:
    """It adds up the time spent inside `running`. `on_change` hears of each start and stop."""

    def __init__(self, on_change: Callable[[bool], None] = lambda is_running: None) -> None:
        self._on_change = on_change
        self._total = 0.0
        self._since = 0.0
        self._pauses = 1
        self.granted: set[str] = set()  # The kinds of set-up that have been free already.

    @property
    def seconds(self) -> float:
        return self._total if self._pauses else self._total + time.perf_counter() - self._since

    def add(self, seconds: float) -> None:
        """Count a time that was measured elsewhere, unless it was running meanwhile."""
        if self._pauses:
            self._total += seconds

    def pause(self) -> None:
        self._total = self.seconds
        self._pauses += 1
        if self._pauses == 1:
            self._on_change(False)

    def resume(self) -> None:
        if self._pauses == 1:
            self._on_change(True)
            self._since = time.perf_counter()
        self._pauses -= 1

    @contextmanager
    def running(self) -> Iterator[None]:
        if _CURRENT.get() is self:
            yield
            return
        token = _CURRENT.set(self)
        self.resume()
        try:
            yield
        finally:
            self.pause()
            _CURRENT.reset(token)


def pause() -> None:
    """Pause this thread's stopwatch, if it has one, until `resume` is called."""
    if stopwatch := _CURRENT.get():
        stopwatch.pause()


def resume() -> None:
    if stopwatch := _CURRENT.get():
        stopwatch.resume()


@contextmanager
def set_up(kind: str) -> Iterator[None]:
    """Leave work out of a run's time. Each kind is free once, or a loop could outlast any limit."""
    stopwatch = _CURRENT.get()
    if stopwatch is None or kind in stopwatch.granted:
        yield
        return
    stopwatch.granted.add(kind)
    stopwatch.pause()
    try:
        yield
    finally:
        stopwatch.resume()
