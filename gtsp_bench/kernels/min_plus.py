"""The min-plus step, on which every shortest path here rests, and its companions.

A "row" holds a distance per vertex, cluster c's from `graph.slots[c]`. Slots are padded to whole
vectors, so a store never touches another cluster; what lands in the padding is never used.
"""

from typing import Any

import numpy as np

from gtsp_bench.kernels import lanes, tally
from gtsp_bench.kernels.graph import Graph, opposite, size
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, LANES, add, item, least, load, part, splat, store

Place = tuple[np.ndarray, int]  # An array and an offset into it.
Block = tuple[int, int, int, int]  # Of a matrix: top, left, height and width.


@inlined
def _min_plus_lanes(source: Place, matrix: np.ndarray, top: int, left: int, height: int) -> Any:
    distances, first = source
    best = add(splat(item(distances, first), distances), load(matrix, (top, left)))
    for i in range(1, height):
        reached = splat(item(distances, first + i), distances)
        best = lanes.minimum(best, add(reached, load(matrix, (top + i, left))))
    return best


@inlined
def min_plus(source: Place, matrix: np.ndarray, block: Block, target: Place) -> None:
    """target[j] = min over i of source[i] + block[i, j]."""
    top, left, height, width = block
    distances, first = target
    for lane in range(0, width, LANES):
        store(distances, first + lane, _min_plus_lanes(source, matrix, top, left + lane, height))


@inlined
def min_plus_rows(
    tails: np.ndarray, distances: np.ndarray, count: int, matrix: np.ndarray, left: int
) -> Any:
    """One vector of `min_plus`, from rows of a matrix that need not be adjacent."""
    even = odd = lanes.infinite(distances)  # Two chains of minima keep the CPU busier than one.
    for i in range(0, count, 2):
        j = min(i + 1, count - 1)
        one = splat(item(distances, i), distances)
        other = splat(item(distances, j), distances)
        even = lanes.minimum(even, add(one, load(matrix, (item(tails, i), left))))
        odd = lanes.minimum(odd, add(other, load(matrix, (item(tails, j), left))))
    return lanes.minimum(even, odd)


@inlined
def arrivals(graph: Graph, side: int, source: np.ndarray, here: int, head: int) -> Any:
    """One vector of `step`, not stored: the distances to a vertex and to those that follow it."""
    place = (source, item(graph.slots, here))
    top = item(graph.starts, here)
    return _min_plus_lanes(place, part(graph.weights, side), top, head, size(graph, here))


@inlined
def block_between(graph: Graph, here: int, there: int) -> Block:
    starts = graph.starts
    return item(starts, here), item(starts, there), size(graph, here), size(graph, there)


@inlined
def step(
    graph: Graph, side: int, source: np.ndarray, here: int, target: np.ndarray, there: int
) -> None:
    """Extend the shortest paths that end in cluster `here` by an edge into cluster `there`."""
    slots = graph.slots
    block = block_between(graph, here, there)
    tally.count(graph, size(graph, here) * size(graph, there))
    min_plus(
        (source, item(slots, here)), part(graph.weights, side), block, (target, item(slots, there))
    )


@inlined
def fan_out(graph: Graph, side: int, vertex: int, target: np.ndarray, there: int) -> None:
    """Begin paths with the edges from one vertex into a cluster."""
    first = item(graph.starts, there)
    slot = item(graph.slots, there)
    for lane in range(0, size(graph, there), LANES):
        store(target, slot + lane, load(graph.weights, (side, vertex, first + lane)))


@inlined
def pin(graph: Graph, row: np.ndarray, cluster: int, index: int) -> None:
    """Begin paths at one vertex of a cluster, and at none of the others."""
    slot = item(graph.slots, cluster)
    for lane in range(0, size(graph, cluster), LANES):
        store(row, slot + lane, lanes.infinite(row))
    row[slot + index] = 0


@inlined
def least_sum(a: Place, b: Place, count: int) -> int:
    a_values, a_first = a
    b_values, b_first = b
    best = 2 * INFINITY
    for lane in range(0, count, LANES):
        sums = add(load(a_values, a_first + lane), load(b_values, b_first + lane))
        best = min(best, least(sums, count - lane))
    return best


@inlined
def meet(graph: Graph, arriving: np.ndarray, leaving: np.ndarray, cluster: int) -> int:
    """The shortest way through a cluster, given the distances to it and from it."""
    slot = item(graph.slots, cluster)
    tally.count(graph, size(graph, cluster))
    return least_sum((arriving, slot), (leaving, slot), size(graph, cluster))


@inlined
def close(graph: Graph, side: int, row: np.ndarray, cluster: int, vertex: int) -> int:
    """The shortest of the paths into a cluster, each extended by an edge to `vertex`."""
    edges = part(graph.weights, (opposite(graph, side), vertex))
    arriving = (row, item(graph.slots, cluster))
    tally.count(graph, size(graph, cluster))
    return least_sum(arriving, (edges, item(graph.starts, cluster)), size(graph, cluster))


@inlined
def through(graph: Graph, tail: int, cluster: int, head: int) -> int:
    """The shortest way from one vertex to another by a vertex of a cluster."""
    first = item(graph.starts, cluster)
    into = part(graph.weights, (0, tail))
    out_of = part(graph.weights, (opposite(graph, 0), head))
    return least_sum((into, first), (out_of, first), size(graph, cluster))


@inlined
def extremes(place: Place, count: int) -> tuple[int, int]:
    values, first = place
    low = 2 * INFINITY
    high = -2 * INFINITY
    for lane in range(0, count, LANES):
        part = load(values, first + lane)
        low = min(low, least(part, count - lane))
        high = max(high, lanes.greatest(part, count - lane))
    return low, high


@inlined
def difference(graph: Graph, a: np.ndarray, b: np.ndarray, cluster: int) -> tuple[int, int]:
    """The least and the greatest of a - b over a cluster."""
    slot = item(graph.slots, cluster)
    count = size(graph, cluster)
    low = 2 * INFINITY
    high = -2 * INFINITY
    for lane in range(0, count, LANES):
        part = lanes.subtract(load(a, slot + lane), load(b, slot + lane))
        low = min(low, least(part, count - lane))
        high = max(high, lanes.greatest(part, count - lane))
    return low, high


@inlined
def shift(graph: Graph, source: np.ndarray, amount: int, target: np.ndarray, cluster: int) -> None:
    """target = source + amount over a cluster."""
    slot = item(graph.slots, cluster)
    for lane in range(slot, slot + size(graph, cluster), LANES):
        store(target, lane, add(load(source, lane), splat(amount, source)))


@inlined
def add_arrays(a: Place, b: Place, target: np.ndarray, count: int) -> None:
    """target = a + b, in whole vectors: all three need room beyond `count`."""
    a_values, a_first = a
    b_values, b_first = b
    for lane in range(0, count, LANES):
        store(target, lane, add(load(a_values, a_first + lane), load(b_values, b_first + lane)))


@inlined
def add_constant(
    source: np.ndarray, amount: int, target: np.ndarray, first: int, stop: int
) -> None:
    """target = source + amount, over exactly a range."""
    while first + LANES <= stop:
        store(target, first, add(load(source, first), splat(amount, source)))
        first += LANES
    for index in range(first, stop):
        target[index] = item(source, index) + amount
