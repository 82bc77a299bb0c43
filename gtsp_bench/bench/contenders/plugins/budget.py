"""The `budget` that a user's heuristic may take as its fourth parameter."""

import threading
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from gtsp_bench.bench.contenders.incumbents import Incumbents
from gtsp_bench.bench.contenders.time_limits import grace_after
from gtsp_bench.bench.isolation.watch import Allowance, Reported, Watch
from gtsp_bench.model.instance import Instance, twin_of
from gtsp_bench.model.result import Result
from gtsp_bench.stopwatch import Stopwatch, set_up


class RunClock:
    """One run's stopwatch and incumbents. It has the run ended if that overruns its limit."""

    def __init__(self, instance: Instance, limit: float | None, watch: Watch) -> None:
        self.limit = limit
        self._watch = watch
        self.stopwatch = Stopwatch(self._allow) if limit else Stopwatch()
        self.incumbents = Incumbents(instance, limit)
        self._lock = threading.Lock()

    def _allow(self, is_running: bool) -> None:
        assert self.limit
        left = self.limit + grace_after(self.limit) - self.stopwatch.seconds
        allowed = left if is_running else None
        self._watch.tell(Allowance(allowed))

    def has_expired(self) -> bool:
        return self.limit is not None and self.stopwatch.seconds >= self.limit

    def offer(self, tour: Iterable[int]) -> None:
        seconds = self.stopwatch.seconds
        with self._lock:
            if self.incumbents.offer(seconds, tour) and self.limit:
                self._watch.tell(Reported(seconds, self.incumbents.best))


class TimeBudget:
    """The time that one call of a heuristic has, and the way to hand in tours before it ends.

    Attributes:
        seconds: The time that was left when the call began, or None if there is no limit.
    """

    def __init__(self, clock: RunClock) -> None:
        self._clock = clock
        self.seconds = clock.limit and max(0.0, clock.limit - clock.stopwatch.seconds)

    def expired(self) -> bool:
        """Whether the time is up. Without a limit, it never is."""
        return self._clock.has_expired()

    def report(self, tour: Iterable[int] | Result) -> None:
        """Hand in a tour. It is checked, costed and timed, and counts if it is the best."""
        vertices = tour.tour if isinstance(tour, Result) else tour
        self._clock.offer(vertices)


class _InstanceForPlugins(Instance):
    """An instance whose first matrix in a run is set-up, as the built-in heuristics' own is."""

    @set_up("matrix")
    def matrix(self) -> np.ndarray:
        return super().matrix()


_FOR_PLUGINS: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()


def for_plugins(instance: Instance) -> Instance:
    """The instance as a user's function gets it: the same object in every run."""
    if instance not in _FOR_PLUGINS:
        _FOR_PLUGINS[instance] = twin_of(instance, _InstanceForPlugins)
    return _FOR_PLUGINS[instance]
