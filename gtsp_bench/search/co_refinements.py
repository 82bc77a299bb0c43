"""Cluster Optimization with a reduced first cluster and a better order of work (Section 2.1)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels import tally
from gtsp_bench.kernels.graph import (
    Graph,
    distance_array,
    integers,
    largest_size,
    size,
    smallest_size,
    weight,
)
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, padded, part
from gtsp_bench.kernels.min_plus import Block, block_between, close, fan_out, min_plus, step
from gtsp_bench.kernels.shortest_path import Network, new_network, shortest_path, trace
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.cluster_optimization import lay_out, read_off
from gtsp_bench.search.route import CANDIDATES, Route

_MAX_BRIDGED_SIZE = 256  # Keeps the work array small when one cluster is huge.


@struct
class RefinedCO(NamedTuple):
    reduces: bool
    reorders: bool
    only_if_several: bool  # The hybrid, Algorithm 6: reorder only if several first vertices remain.
    network: Network
    origins: np.ndarray  # The first cluster's vertices that are still in the running.
    detours: np.ndarray  # By pair u, v: the least w(u, r, v),
    ties: np.ndarray  # and how many r attain it.
    bridge: np.ndarray  # Shortest paths across a skipped layer.
    skipped: np.ndarray

    def improve(self, graph: Graph, route: Route) -> None:
        network = self.network
        layers = self.network.layers
        origin = lay_out(graph, network, route.order, graph.starts)
        _, winner, reordered = shortest_cycle(graph, 0, self)
        row = network.rows[winner]
        first = self.origins[winner]
        # Like the paper, we count only the work for the cycle's weight, and not for recovering it.
        tally.count(graph, -size(graph, layers[graph.m - 1]))
        if reordered:
            for layer in range(2, graph.m):
                if self.skipped[layer]:
                    here = layers[layer - 1]
                    there = layers[layer]
                    step(graph, 0, row, here, row, there)
                    tally.count(graph, -size(graph, here) * size(graph, there))
        network.chosen[0] = first
        trace(graph, 0, network, graph.m - 1, first, row)
        read_off(graph, network, origin, route.vertices)
        route.counts[CANDIDATES] += 1


def new_refined_co(
    graph: Graph, reduces: bool = True, reorders: bool = True, only_if_several: bool = True
) -> RefinedCO:
    bridged = min(largest_size(graph), _MAX_BRIDGED_SIZE)
    return RefinedCO(
        reduces,
        reorders,
        only_if_several,
        new_network(graph),
        integers(smallest_size(graph)),
        integers(len(graph.cluster_of)),
        integers(len(graph.cluster_of)),
        distance_array(graph, bridged, padded(bridged)),
        integers(graph.m + 1),
    )


@kernel
def shortest_cycle(graph: Graph, side: int, co: RefinedCO) -> tuple[int, int, bool]:
    """The shortest cycle's weight, its first vertex's index, and whether layers were skipped."""
    layers = co.network.layers
    rows = co.network.rows
    last = graph.m - 1
    count = size(graph, layers[0])
    for index in range(count):
        co.origins[index] = graph.starts[layers[0]] + index
    pairs = size(graph, layers[last]) * size(graph, layers[1])
    if co.reduces and count > 1 and pairs < len(graph.cluster_of):
        count = reduce_first_cluster(graph, side, co)
    reordered = co.reorders and (count > 1 or not co.only_if_several)
    if reordered:
        sweep_in_improved_order(graph, side, co, count)
    best = INFINITY
    winner = 0
    for index in range(count):
        origin = co.origins[index]
        if reordered:
            cycle = close(graph, side, rows[index], layers[last], origin)
        else:
            cycle = shortest_path(graph, side, layers, last, (origin, origin), rows[index])
        if cycle < best:
            best = cycle
            winner = index
    return best, winner, reordered


@kernel
def reduce_first_cluster(graph: Graph, side: int, co: RefinedCO) -> int:
    """Algorithm 2: drop each vertex that no pair of neighbours needs. Returns how many remain."""
    layers = co.network.layers
    shortest = co.detours
    ties = co.ties
    tails = range(graph.starts[layers[graph.m - 1]], graph.starts[layers[graph.m - 1] + 1])
    heads = range(graph.starts[layers[1]], graph.starts[layers[1] + 1])
    middles = range(graph.starts[layers[0]], graph.starts[layers[0] + 1])
    tally.count(graph, len(tails) * len(middles) * len(heads))
    pair = 0
    for u in tails:
        for v in heads:
            best = INFINITY
            count = 0
            for r in middles:
                detour = weight(graph, side, u, r) + weight(graph, side, r, v)
                if detour < best:
                    best = detour
                    count = 1
                elif detour == best:
                    count += 1
            shortest[pair] = best
            ties[pair] = count
            pair += 1
    kept = 0
    for r in middles:
        if _is_needed(graph, side, co, r, tails, heads):
            co.origins[kept] = r
            kept += 1
            continue
        tally.count(graph, len(tails) * len(heads))
        pair = 0
        for u in tails:
            for v in heads:
                if weight(graph, side, u, r) + weight(graph, side, r, v) == shortest[pair]:
                    ties[pair] -= 1
                pair += 1
    return kept


@inlined
def _is_needed(graph: Graph, side: int, co: RefinedCO, r: int, tails: range, heads: range) -> bool:
    pair = 0
    for u in tails:
        for v in heads:
            detour = weight(graph, side, u, r) + weight(graph, side, r, v)
            tally.count(graph, 1)
            if detour == co.detours[pair] and co.ties[pair] == 1:
                return True
            pair += 1
    return False


@kernel
def sweep_in_improved_order(graph: Graph, side: int, co: RefinedCO, origins: int) -> None:
    """Algorithm 5: where that is less work, cross a layer once instead of once per origin."""
    layers = co.network.layers
    rows = co.network.rows
    for index in range(origins):
        fan_out(graph, side, co.origins[index], rows[index], layers[1])
    layer = 1
    while layer < graph.m - 1:
        here = layers[layer]
        middle = layers[layer + 1]
        skips = False
        if layer < graph.m - 2:
            a = size(graph, here)
            b = size(graph, middle)
            c = size(graph, layers[layer + 2])
            skips = origins * b * (a + c) > a * c * (b + origins) and max(a, c) <= len(co.bridge)
        co.skipped[layer + 1] = skips
        co.skipped[layer + 2] = False
        if skips:
            _bridge_over(graph, side, co, origins, layer)
        else:
            block = block_between(graph, here, middle)
            _extend_all(graph, rows, origins, here, part(graph.weights, side), block, middle)
        layer = layer + 2 if skips else layer + 1


@inlined
def _bridge_over(graph: Graph, side: int, co: RefinedCO, origins: int, layer: int) -> None:
    layers = co.network.layers
    weights = part(graph.weights, side)
    bridge = co.bridge
    here = layers[layer]
    middle = layers[layer + 1]
    there = layers[layer + 2]
    top, left, height, _ = block_between(graph, here, middle)
    block = block_between(graph, middle, there)
    tally.count(graph, height * size(graph, middle) * size(graph, there))
    for i in range(height):
        min_plus((part(weights, top + i), left), weights, block, (part(bridge, i), 0))
    block = (0, 0, height, size(graph, there))
    _extend_all(graph, co.network.rows, origins, here, bridge, block, there)


@inlined
def _extend_all(
    graph: Graph,
    rows: np.ndarray,
    count: int,
    here: int,
    matrix: np.ndarray,
    block: Block,
    there: int,
) -> None:
    source = item(graph.slots, here)
    target = item(graph.slots, there)
    tally.count(graph, count * size(graph, here) * size(graph, there))
    for index in range(count):
        row = part(rows, index)
        min_plus((row, source), matrix, block, (row, target))
