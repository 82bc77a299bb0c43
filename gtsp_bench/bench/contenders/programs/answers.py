"""A program's tours, read both from 1 and from 0 until its output shows which it means."""

from gtsp_bench.bench.contenders.incumbents import Incumbents
from gtsp_bench.formats.routes.printed_tours import BASES, Printed
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of, validate_tour


class Answers:
    def __init__(self, instance: Instance, limit: float | None) -> None:
        self._instance = instance
        self._incumbents = {base: Incumbents(instance, limit) for base in BASES}
        self._counts = dict.fromkeys(BASES, 0)
        self._confirmed: set[int] = set()  # The bases by which a tour has a stated cost.

    @property
    def incumbents(self) -> Incumbents:
        base = max(BASES, key=lambda base: (base in self._confirmed, self._counts[base]))
        return self._incumbents[base]

    def _costing(self, tour: list[int], base: int) -> tuple[list[int], list[float]]:
        vertices = validate_tour(self._instance, tour, base)
        return vertices.tolist(), [cost_of(self._instance, vertices)]

    def offer(self, seconds: float, output: bytes) -> bool:
        """Take the tours in some output. Returns whether one is the best so far."""
        text = output.decode(errors="replace")
        printed = Printed(text, self._instance.m, self._instance.n, self._costing)
        is_better = False
        for base, incumbents in self._incumbents.items():
            tours = printed.tours[base]
            self._counts[base] += len(tours)
            if tours:
                shortest = min(tours, key=lambda tour: tour.costs[0])
                is_better |= incumbents.offer(seconds, shortest.vertices)
            if printed.states([cost for _, cost in incumbents.trace[-1:]]):
                self._confirmed.add(base)
        printed.shortest()  # It raises if there is none, or if the last is invalid.
        return is_better
