"""The tours that a contender comes up with during a run. Each is validated and costed here."""

from collections.abc import Iterable

from gtsp_bench.bench.contenders.time_limits import cutoff_for
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of, validate_tour
from gtsp_bench.solver.running.trace import Improvement


class Incumbents:
    """The best tour of a run, and the trace of all that were the best in their time."""

    def __init__(self, instance: Instance, limit: float | None = None) -> None:
        self._cutoff = cutoff_for(limit)
        self._instance = instance
        self.best: list[int] = []
        self.trace: list[Improvement] = []

    def offer(self, seconds: float, tour: Iterable[int]) -> bool:
        """Take a tour. Returns whether it is the best so far.

        After the time limit, a tour counts only if there is none yet.
        """
        vertices = validate_tour(self._instance, tour)
        cost = cost_of(self._instance, vertices)
        if self.trace and (cost >= self.trace[-1].cost or seconds > self._cutoff):
            return False
        latest = self.trace[-1].seconds if self.trace else 0
        self.trace.append(Improvement(max(seconds, latest), cost))
        self.best = vertices.tolist()
        return True
