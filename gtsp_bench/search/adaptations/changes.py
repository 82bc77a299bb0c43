"""When each cluster's surroundings last changed, as far as the bounds by potentials can tell.

A bound less the tour's cost depends only on the links at its clusters, on their distances from and
to the anchor up to a constant, and on how the cycles through the anchor's vertices compare.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, size, smallest_size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import meet
from gtsp_bench.search.adaptations.anchor_paths import BACKWARD, FORWARD, AnchorPaths
from gtsp_bench.search.route import MOVES, Route


class Changes(NamedTuple):
    paths: AnchorPaths
    stamps: np.ndarray  # By cluster: the count of moves when it or a neighbour last changed.
    successors: np.ndarray
    handicaps: np.ndarray  # The cycle through each vertex of the anchor, less the first one's.


def new_changes(graph: Graph, paths: AnchorPaths) -> Changes:
    return Changes(paths, integers(graph.m), integers(graph.m), integers(smallest_size(graph)))


@inlined
def _cycle(graph: Graph, route: Route, paths: AnchorPaths, origin: int) -> int:
    to, fro = (0, FORWARD, origin), (0, BACKWARD, origin)
    offset = paths.offsets[to][1] + paths.offsets[fro][1]
    return offset + meet(graph, paths.rows[to], paths.rows[fro], route.order[1])


@kernel
def note_changes(graph: Graph, route: Route, changes: Changes) -> None:
    paths, order, now = changes.paths, route.order, route.counts[MOVES]
    everywhere, first = False, _cycle(graph, route, paths, 0)
    for origin in range(1, size(graph, graph.smallest)):
        handicap = _cycle(graph, route, paths, origin) - first
        everywhere |= handicap != changes.handicaps[origin]
        changes.handicaps[origin] = handicap
    before = item(order, graph.m - 1)
    for position in range(graph.m):
        cluster, after = item(order, position), item(order, position + 1)
        if (
            everywhere
            or item(paths.reshaped, cluster)
            or item(changes.successors, cluster) != after
        ):
            changes.stamps[before] = changes.stamps[cluster] = changes.stamps[after] = now
            paths.reshaped[cluster], changes.successors[cluster] = False, after
        before = cluster
