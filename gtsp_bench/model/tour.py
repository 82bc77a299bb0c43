"""The paper's tour representation (Section 5.1), and what a heuristic returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import warn
from gtsp_bench.model.instance import Instance, count_missing_edges, validate_tour


class Tour(NamedTuple):
    """A doubly linked cycle. All three arrays are indexed by cluster, so it has no start."""

    prev: np.ndarray
    next: np.ndarray
    vertices: np.ndarray

    @classmethod
    def from_sequence(cls, instance: Instance, sequence: Iterable[int]) -> "Tour":
        visited = validate_tour(instance, sequence)
        order = instance.cluster_of[visited]
        position = np.argsort(order)
        return cls(np.roll(order, 1)[position], np.roll(order, -1)[position], visited[position])

    def reversed(self) -> "Tour":
        return Tour(self.next, self.prev, self.vertices)

    def sequence(self, first_cluster: int = 0) -> list[int]:
        """The vertices in visiting order."""
        successor, vertices = self.next.tolist(), self.vertices.tolist()
        visited, cluster = [], first_cluster
        for _ in vertices:
            visited.append(vertices[cluster])
            cluster = successor[cluster]
        return visited


@dataclass(frozen=True)
class Result:
    """A validated tour, its cost on the instance's own weights, and the seconds it took."""

    tour: list[int]
    cost: float
    time_s: float


def warn_of_missing_edges(instance: Instance, tour: list[int], closed: bool = True) -> None:
    if count := count_missing_edges(instance, tour, closed):
        warn(f"The tour of {instance.name} uses {count} forbidden edge{'s' if count > 1 else ''}.")
