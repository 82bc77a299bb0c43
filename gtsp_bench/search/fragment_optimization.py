"""Fragment Optimization (Section 4): the best order and vertices for k consecutive clusters."""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, size, weight
from gtsp_bench.kernels.jit import inlined, kernel, with_methods
from gtsp_bench.kernels.lanes import INFINITY, LANES, counting_from, item, load, padded, store
from gtsp_bench.kernels.min_plus import close, extremes, fan_out, min_plus_rows, step
from gtsp_bench.kernels.shortest_path import Network, new_network, shortest_path, trace
from gtsp_bench.search.route import CANDIDATES, MOVES, PRICED, Route


class Fragment(NamedTuple):
    clusters: np.ndarray
    origin: int  # The fixed vertices on either side.
    end: int


class FragmentSolver(Protocol):
    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        """The shortest path's weight if below the limit, with the path in best's layers from 1."""


@with_methods
class FragmentOptimization(NamedTuple):
    solver: FragmentSolver
    steepest: bool
    clusters: np.ndarray
    found: Network

    def improve(self, graph: Graph, route: Route) -> None:
        m, k = graph.m, len(self.clusters)
        position, unexplored, best_saving, best_position = 1, m, 0, 0
        while unexplored > 0:
            fragment, current = _cut_out(graph, route, position, self.clusters)
            saving = current - self.solver.shorten(
                graph, fragment, current - best_saving, self.found
            )
            route.counts[CANDIDATES] += 1
            route.counts[PRICED] += 1
            unexplored -= 1
            if saving > best_saving:
                best_saving, best_position = saving, position
            if best_saving > 0 and (unexplored == 0 or not self.steepest):
                _put_back(graph, route, best_position, self.found, k)
                unexplored, best_saving = m, 0
            position = (position + 1) % m


@inlined
def _cut_out(graph: Graph, route: Route, before: int, clusters: np.ndarray) -> tuple[Fragment, int]:
    """The fragment that follows a position, and its present weight."""
    position, current = before, 0
    for index in range(len(clusters) + 1):
        current += weight(graph, 0, route.vertices[position], route.vertices[position + 1])
        position = position + 1 if position + 1 < graph.m else 0
        if index < len(clusters):
            clusters[index] = route.order[position]
    return Fragment(clusters, route.vertices[before], route.vertices[position]), current


@kernel
def _put_back(graph: Graph, route: Route, before: int, network: Network, k: int) -> None:
    for layer in range(1, k + 1):
        position = (before + layer) % graph.m
        route.order[position] = network.layers[layer]
        route.vertices[position] = network.chosen[layer]
    route.order[graph.m], route.vertices[graph.m] = route.order[0], route.vertices[0]
    route.counts[MOVES] += 1


@with_methods
class BranchAndBound(NamedTuple):
    """F1: a depth-first search of the orders, in O(s^2 k!)."""

    row: np.ndarray
    tried: np.ndarray  # The index of the cluster placed at each depth.
    least_link: np.ndarray  # The paper's lambda, for each subset still to be placed.

    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        clusters, row, tried = fragment.clusters, self.row, self.tried
        _tabulate_least_links(graph, fragment, self.least_link)
        k, depth, index, shortest = len(clusters), 0, 0, limit
        unplaced = (1 << k) - 1
        while depth > 0 or index < k:
            if index == k:
                depth -= 1
                index = item(tried, depth)
                unplaced |= 1 << index
            elif unplaced >> index & 1:
                cluster, tried[depth] = item(clusters, index), index
                if depth == 0:
                    fan_out(graph, 0, fragment.origin, row, cluster)
                else:
                    step(graph, 0, row, item(clusters, item(tried, depth - 1)), row, cluster)
                if depth == k - 1:
                    path = close(graph, 0, row, cluster, fragment.end)
                    if path < shortest:
                        shortest = path
                        for layer in range(k):
                            best.layers[layer + 1] = clusters[tried[layer]]
                else:
                    reached = extremes((row, item(graph.slots, cluster)), size(graph, cluster))[0]
                    if reached + (k - depth) * item(self.least_link, unplaced) < shortest:
                        unplaced, depth, index = unplaced ^ (1 << index), depth + 1, -1
            index += 1
        if shortest < limit:
            shortest_path(graph, 0, best.layers, k, (fragment.origin, fragment.end), row)
            for layer in range(1, k + 1):
                best.chosen[layer] = graph.starts[best.layers[layer] + 1] - 1
            trace(graph, 0, best, k, fragment.end, row)
        return shortest


@inlined
def _tabulate_least_links(graph: Graph, fragment: Fragment, least: np.ndarray) -> None:
    """The lightest edge within each subset, or from it to the fragment's end."""
    clusters, nearest = fragment.clusters, graph.nearest[0]
    for i, here in enumerate(clusters):
        top = 1 << i
        least[top] = nearest[here, graph.cluster_of[fragment.end]]
        for j in range(i):
            second, link = 1 << j, min(nearest[here, clusters[j]], nearest[clusters[j], here])
            for rest in range(second):
                either = min(item(least, top + rest), item(least, second + rest))
                least[top + second + rest] = min(either, link)


@with_methods
class SubsetProgram(NamedTuple):
    """F2: Held and Karp's dynamic programme over the subsets, in O(s^2 k^2 2^k)."""

    weights: np.ndarray  # Those among the fragment's vertices, which are renumbered by `slots`.
    slots: np.ndarray
    ending: np.ndarray  # [subset, v]: the shortest path through the subset that ends at v.
    present: np.ndarray  # One subset's vertices, and their paths.

    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        clusters, slots, present = fragment.clusters, self.slots, self.present
        _gather(graph, fragment, self)
        k = len(clusters)
        outside, everything = slots[k], (1 << k) - 1
        for subset in range(everything):
            count = _list_present(graph, clusters, self, subset)
            for index in range(k):
                if not subset >> index & 1:
                    slot, target = item(slots, index), self.ending[subset | 1 << index]
                    for lane in range(slot, slot + size(graph, item(clusters, index)), LANES):
                        store(target, lane, min_plus_rows(present, count, self.weights, lane))
        path = _last_before(graph, clusters, self, everything, outside)[0]
        if path < limit:
            subset, vertex = everything, outside
            for layer in range(k, 0, -1):
                vertex, index = _last_before(graph, clusters, self, subset, vertex)[1], 0
                while slots[index + 1] <= vertex:
                    index += 1
                best.layers[layer], subset = clusters[index], subset ^ (1 << index)
                best.chosen[layer] = graph.starts[clusters[index]] + vertex - slots[index]
        return min(path, limit)


@kernel
def _gather(graph: Graph, fragment: Fragment, program: SubsetProgram) -> None:
    """Copy the fragment's weights. Slot k is its origin as a tail, and its end as a head."""
    clusters, slots, k = fragment.clusters, program.slots, len(fragment.clusters)
    for index, cluster in enumerate(clusters):
        slots[index + 1] = slots[index] + graph.slots[cluster + 1] - graph.slots[cluster]
    for i in range(k + 1):
        first = graph.starts[clusters[i]] if i < k else fragment.origin
        for offset in range(size(graph, clusters[i]) if i < k else 1):
            target, tail = program.weights[slots[i] + offset], first + offset
            for j, cluster in enumerate(clusters):
                slot, head = item(slots, j), item(graph.starts, cluster)
                for index in range(size(graph, cluster)):
                    target[slot + index] = weight(graph, 0, tail, head + index)
            target[slots[k]] = weight(graph, 0, tail, fragment.end)


@inlined
def _list_present(graph: Graph, clusters: np.ndarray, program: SubsetProgram, subset: int) -> int:
    """Returns how many. The empty subset has the origin."""
    present, count = program.present, 0
    present[0, 0], present[1, 0] = program.slots[len(clusters)], 0
    for index in range(len(clusters)):
        if subset >> index & 1:
            slot, width = item(program.slots, index), size(graph, item(clusters, index))
            for lane in range(0, width, LANES):
                store(present, (0, count + lane), counting_from(slot + lane))
                store(present, (1, count + lane), load(program.ending, (subset, slot + lane)))
            count += width
    return max(count, 1)


@kernel
def _last_before(
    graph: Graph, clusters: np.ndarray, program: SubsetProgram, subset: int, head: int
) -> tuple[int, int]:
    """The shortest path through a subset to a vertex, and the first vertex it can come from."""
    best, chosen = INFINITY, 0
    for index in range(_list_present(graph, clusters, program, subset)):
        tail = program.present[0, index]
        path = program.present[1, index] + program.weights[tail, head]
        if path < best:
            best, chosen = path, tail
    return best, chosen


def new_fragment_optimization(
    graph: Graph, k: int, by_subsets: bool, steepest: bool
) -> FragmentOptimization:
    solver: FragmentSolver
    if by_subsets:
        width = int(np.sort(np.diff(graph.slots))[-k:].sum()) + 1
        ending, present = integers(1 << k, width - 1), integers(2, width + LANES)
        weights = integers(width, padded(width) + LANES).view(graph.weights.dtype)
        solver = SubsetProgram(weights, integers(k + 1), ending, present)
    else:
        solver = BranchAndBound(distance_rows(graph), integers(k), integers(1 << k))
    return FragmentOptimization(solver, steepest, integers(k), new_network(graph))
