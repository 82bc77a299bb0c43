"""F1: a depth-first search of a fragment's orders, in O(s^2 k!)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, size
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import close, extremes, fan_out, step
from gtsp_bench.kernels.shortest_path import Network, shortest_path, trace
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.fragments.optimization import Fragment


@struct
class BranchAndBound(NamedTuple):
    row: np.ndarray
    tried: np.ndarray  # The index of the cluster placed at each depth.
    least_link: np.ndarray  # The paper's lambda, for each subset still to be placed.

    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        clusters = fragment.clusters
        row = self.row
        tried = self.tried
        _tabulate_least_links(graph, fragment, self.least_link)
        k = len(clusters)
        depth = 0
        index = 0
        shortest = limit
        unplaced = (1 << k) - 1
        while depth > 0 or index < k:
            if index == k:
                depth -= 1
                index = item(tried, depth)
                unplaced |= 1 << index
            elif unplaced >> index & 1:
                cluster = item(clusters, index)
                tried[depth] = index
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
                    reached, _ = extremes((row, item(graph.slots, cluster)), size(graph, cluster))
                    if reached + (k - depth) * item(self.least_link, unplaced) < shortest:
                        unplaced = unplaced ^ (1 << index)
                        depth = depth + 1
                        index = -1
            index += 1
        if shortest < limit:
            shortest_path(graph, 0, best.layers, k, (fragment.origin, fragment.end), row)
            for layer in range(1, k + 1):
                best.chosen[layer] = graph.starts[best.layers[layer] + 1] - 1
            trace(graph, 0, best, k, fragment.end, row)
        return shortest


@inlined
def _tabulate_least_links(graph: Graph, fragment: Fragment, least: np.ndarray) -> None:
    """Note the lightest edge within each subset, or from it to the fragment's end."""
    clusters = fragment.clusters
    nearest = graph.nearest[0]
    for i, here in enumerate(clusters):
        top = 1 << i
        least[top] = nearest[here, graph.cluster_of[fragment.end]]
        for j in range(i):
            second = 1 << j
            link = min(nearest[here, clusters[j]], nearest[clusters[j], here])
            for rest in range(second):
                either = min(item(least, top + rest), item(least, second + rest))
                least[top + second + rest] = min(either, link)


def new_branch_and_bound(graph: Graph, k: int) -> BranchAndBound:
    return BranchAndBound(distance_rows(graph), integers(k), integers(1 << k))
