"""Fixed vertices and open paths, turned into a plain cycle problem."""

import numpy as np

from gtsp_bench.kernels.fixed_point import Scale
from gtsp_bench.kernels.graph import Graph, assemble, encode_weights, graph_of
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tour import Tour


class Problem:
    """An end's cluster keeps only its allowed vertices. One more vertex closes a path."""

    def __init__(self, instance: Instance, ends: Ends, scale: Scale) -> None:
        self.instance, self.ends, self.scale = instance, ends, scale
        clusters = ends.restrict(instance)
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

        def edges(allowed: tuple[int, ...]) -> np.ndarray:
            costs = np.full(link, prohibitive if allowed else 0)
            costs[self._renumbered[list(allowed)]] = 0
            return costs

        if len(weights) == 1:
            weights[0, link, :link] = weights[0, :link, link] = edges(
                self.ends.start + self.ends.end
            )
        else:
            for side, allowed in enumerate((self.ends.start, self.ends.end)):
                weights[side, link, :link] = weights[1 - side, :link, link] = edges(allowed)
        return weights

    def encode(self, tour: list[int]) -> np.ndarray:
        """Any tour of the instance as a cycle of the graph, with the fixed vertices in place."""
        cycle = self._renumbered[self.ends.impose(self.instance, np.array(tour))]
        return cycle if self.ends.closed else np.append(cycle, len(self._original))

    def vertices_in(self, cycle: np.ndarray) -> list[int]:
        """The instance's vertices on a cycle of the graph, from the link on if there is one."""
        if not self.ends.closed:
            cycle = np.roll(cycle, -int(cycle.argmax()))[1:]
        return self._original[cycle].tolist()

    def decode(self, cycle: np.ndarray) -> list[int]:
        tour, start, end = self.vertices_in(cycle), self.ends.start, self.ends.end
        if self.ends.closed:
            first = int(self.instance.cluster_of[start[0]]) if start else 0
            return Tour.from_sequence(self.instance, tour).sequence(first)
        is_forward = (not start or tour[0] in start) and (not end or tour[-1] in end)
        return tour if is_forward else tour[::-1]
