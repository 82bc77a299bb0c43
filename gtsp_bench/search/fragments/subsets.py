"""F2: Held and Karp's dynamic programme over a fragment's subsets, in O(s^2 k^2 2^k)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_array, integers, size, weight
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, LANES, counting_from, item, load, padded, store
from gtsp_bench.kernels.min_plus import min_plus_rows
from gtsp_bench.kernels.shortest_path import Network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.fragments.optimization import Fragment


@struct
class SubsetProgram(NamedTuple):
    weights: np.ndarray  # Those among the fragment's vertices, which are renumbered by `slots`.
    slots: np.ndarray
    ending: np.ndarray  # [subset, v]: the shortest path through the subset that ends at v.
    lasts: np.ndarray  # By subset: the clusters for which `ending` is filled; here, all its own.
    tails: np.ndarray  # One subset's vertices,
    distances: np.ndarray  # and their paths.

    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        gather(graph, fragment, self)
        k = len(fragment.clusters)
        for subset in range((1 << k) - 1):
            count = list_tails(graph, fragment.clusters, self, subset)
            for index in range(k):
                if not subset >> index & 1:
                    extend(graph, fragment.clusters, self, count, subset, index)
        return read_path(graph, fragment.clusters, self, limit, best)


def new_subset_program(graph: Graph, k: int) -> SubsetProgram:
    width = int(np.sort(np.diff(graph.slots))[-k:].sum()) + 1
    weights = integers(width, padded(width) + LANES).view(graph.weights.dtype)
    ending = distance_array(graph, 1 << k, width - 1)
    lasts = np.arange(1 << k)
    tails = integers(padded(width) + LANES)
    distances = distance_array(graph, len(tails))
    return SubsetProgram(weights, integers(k + 1), ending, lasts, tails, distances)


@kernel
def gather(graph: Graph, fragment: Fragment, program: SubsetProgram) -> None:
    """Copy the fragment's weights. Slot k is its origin as a tail, and its end as a head."""
    clusters = fragment.clusters
    slots = program.slots
    k = len(fragment.clusters)
    for index, cluster in enumerate(clusters):
        slots[index + 1] = slots[index] + graph.slots[cluster + 1] - graph.slots[cluster]
    for i in range(k + 1):
        first = graph.starts[clusters[i]] if i < k else fragment.origin
        count = size(graph, clusters[i]) if i < k else 1
        for offset in range(count):
            target = program.weights[slots[i] + offset]
            tail = first + offset
            for j, cluster in enumerate(clusters):
                slot = item(slots, j)
                head = item(graph.starts, cluster)
                for index in range(size(graph, cluster)):
                    target[slot + index] = weight(graph, 0, tail, head + index)
            target[slots[k]] = weight(graph, 0, tail, fragment.end)


@inlined
def list_tails(graph: Graph, clusters: np.ndarray, program: SubsetProgram, subset: int) -> int:
    """List the last vertices of a subset's paths, and return how many there are.

    The empty subset has the fragment's origin.
    """
    lasts = item(program.lasts, subset)
    count = 0
    program.tails[0] = program.slots[len(clusters)]
    program.distances[0] = 0
    for index in range(len(clusters)):
        if lasts >> index & 1:
            slot = item(program.slots, index)
            width = size(graph, item(clusters, index))
            for lane in range(0, width, LANES):
                store(program.tails, count + lane, counting_from(slot + lane))
                store(program.distances, count + lane, load(program.ending, (subset, slot + lane)))
            count += width
    return max(count, 1)


@inlined
def extend(
    graph: Graph, clusters: np.ndarray, program: SubsetProgram, count: int, subset: int, index: int
) -> None:
    """Extend a subset's listed paths into one more cluster."""
    slot = item(program.slots, index)
    target = program.ending[subset | 1 << index]
    for lane in range(slot, slot + size(graph, item(clusters, index)), LANES):
        paths = min_plus_rows(program.tails, program.distances, count, program.weights, lane)
        store(target, lane, paths)


@inlined
def read_path(
    graph: Graph, clusters: np.ndarray, program: SubsetProgram, limit: int, best: Network
) -> int:
    slots = program.slots
    k = len(clusters)
    subset = (1 << k) - 1
    path, vertex = _last_before(graph, clusters, program, subset, slots[k])
    if path >= limit:
        return limit
    for layer in range(k, 0, -1):
        index = 0
        while slots[index + 1] <= vertex:
            index += 1
        best.layers[layer] = clusters[index]
        subset = subset ^ (1 << index)
        best.chosen[layer] = graph.starts[clusters[index]] + vertex - slots[index]
        _, vertex = _last_before(graph, clusters, program, subset, vertex)
    return path


@kernel
def _last_before(
    graph: Graph, clusters: np.ndarray, program: SubsetProgram, subset: int, head: int
) -> tuple[int, int]:
    """The shortest path through a subset to a vertex, and the first vertex it can come from."""
    best = INFINITY
    chosen = 0
    for index in range(list_tails(graph, clusters, program, subset)):
        tail = program.tails[index]
        path = program.distances[index] + program.weights[tail, head]
        if path < best:
            best = path
            chosen = tail
    return best, chosen
