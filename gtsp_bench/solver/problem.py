"""Fixed vertices and open paths, turned into a plain cycle problem."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.kernels.fixed_point import Scale
from gtsp_bench.kernels.graph import Graph, assemble, encode_weights, graph_of
from gtsp_bench.model.instance import Instance, validate_tour
from gtsp_bench.model.tour import Tour


@dataclass(frozen=True)
class Ends:
    start: int | None = None
    end: int | None = None
    closed: bool = True

    @property
    def fixed(self) -> list[int]:
        return [vertex for vertex in (self.start, self.end) if vertex is not None]

    def validate(self, instance: Instance, base: int = 0) -> None:
        """Messages count vertices from `base`."""
        for vertex in self.fixed:
            if not hasattr(vertex, "__index__"):
                raise GtspError(f"A start or an end must be a vertex number, not {vertex!r}.")
            if not 0 <= operator.index(vertex) < instance.n:
                raise GtspError(
                    f"There is no vertex {vertex + base} to start or end at; "
                    f"vertices run from {base} to {instance.n - 1 + base}."
                )
        if len(set(instance.cluster_of[self.fixed])) < len(self.fixed):
            raise GtspError(
                "The start and the end are in one cluster. "
                "To come back to the start, give no end and keep the tour closed."
            )


class Problem:
    """A fixed vertex is left alone in its cluster. A path is closed through one more vertex."""

    def __init__(self, instance: Instance, ends: Ends, scale: Scale) -> None:
        ends.validate(instance)
        self.instance, self.ends, self.scale = instance, ends, scale
        clusters = list(instance.clusters)
        for vertex in ends.fixed:
            clusters[instance.cluster_of[vertex]] = np.array([vertex])
        self._original = np.concatenate(clusters)
        self._renumbered = np.full(instance.n, -1)
        self._renumbered[self._original] = np.arange(len(self._original))
        sizes = [len(members) for members in clusters]
        self.graph: Graph
        if ends == Ends():
            self.graph = graph_of(instance, scale)
        elif ends.closed:
            self.graph = assemble(
                encode_weights(instance, scale, self._original)[0], np.array(sizes)
            )
        else:
            self.graph = assemble(self._weights_with_link(), np.array([*sizes, 1]))

    def _weights_with_link(self) -> np.ndarray:
        """The link is free to and from the allowed ends, and prohibitive elsewhere."""
        weights, prohibitive = encode_weights(
            self.instance, self.scale, self._original, spare_vertices=1
        )
        link = len(self._original)

        def edges(allowed: list[int]) -> np.ndarray:
            costs = np.full(link, prohibitive if allowed else 0)
            costs[self._renumbered[allowed]] = 0
            return costs

        if len(weights) == 1:
            weights[0, link, :link] = weights[0, :link, link] = edges(self.ends.fixed)
        else:
            for side, vertex in enumerate((self.ends.start, self.ends.end)):
                allowed = [] if vertex is None else [vertex]
                weights[side, link, :link] = weights[1 - side, :link, link] = edges(allowed)
        return weights

    def encode(self, tour: Iterable[int]) -> np.ndarray:
        """Any tour of the instance as a cycle of the graph, with the fixed vertices in place."""
        visited = validate_tour(self.instance, tour)
        owners, start, end = self.instance.cluster_of, self.ends.start, self.ends.end
        for vertex in self.ends.fixed:
            visited[owners[visited] == owners[vertex]] = vertex
        if self.ends.closed:
            return self._renumbered[visited]
        if start is not None:
            visited = np.roll(visited, -int(np.argmax(visited == start)))
        elif end is not None:
            visited = np.roll(visited, -1 - int(np.argmax(visited == end)))
        if end is not None:
            visited = np.append(visited[visited != end], end)
        return np.append(self._renumbered[visited], len(self._original))

    def vertices_in(self, cycle: np.ndarray) -> list[int]:
        """The instance's vertices on a cycle of the graph, from the link on if there is one."""
        if not self.ends.closed:
            cycle = np.roll(cycle, -int(cycle.argmax()))[1:]
        return self._original[cycle].tolist()

    def decode(self, cycle: np.ndarray) -> list[int]:
        tour, start, end = self.vertices_in(cycle), self.ends.start, self.ends.end
        if self.ends.closed:
            first = 0 if start is None else int(self.instance.cluster_of[start])
            return Tour.from_sequence(self.instance, tour).sequence(first)
        return tour if start in (None, tour[0]) and end in (None, tour[-1]) else tour[::-1]
