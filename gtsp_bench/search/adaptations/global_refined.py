"""The paper's Global adaptation with all its refinements (Section 3.4)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, between_clusters, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, part, put
from gtsp_bench.kernels.min_plus import meet, step
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations import anchor_paths
from gtsp_bench.search.adaptations.anchor_paths import BACKWARD, FORWARD, stored
from gtsp_bench.search.adaptations.path_bound import PathBound, bound_paths, new_path_bound
from gtsp_bench.search.adaptations.support_tree import SupportTree, invalidate, new_support_tree
from gtsp_bench.search.bounds import UNBOUNDED, Bounds, link, new_bounds
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.route import Move, Piece, Route, apply, rotate_to_smallest, whole_tour


@struct
class Refined(NamedTuple):
    bounds: Bounds
    path_bound: PathBound
    paths: anchor_paths.AnchorPaths
    tree: SupportTree
    farthest: np.ndarray  # w_max between clusters; empty unless Insertion needs it.

    def begin(self, graph: Graph, route: Route) -> int:
        rotate_to_smallest(graph, route)
        anchor_paths.forget_paths(graph, self.paths)
        _refresh(graph, route, self, whole_tour(graph))
        return optimize_clusters(graph, self.path_bound.network, route)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        paths = self.paths
        best = INFINITY
        for origin in range(size(graph, graph.smallest)):
            head = stored(paths, (move.side, FORWARD, origin), move.before)
            ends = head, stored(paths, (move.side, BACKWARD, origin), move.after)
            cycle = anchor_paths.cycle_from(
                graph, route.order, move, origin, ends, self.tree, paths.scratch
            )
            best = min(best, cycle)
        return best

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        """Theorem 4: the shortest cycle without the cluster, from which `splice` takes w_max."""
        paths = self.paths
        order = route.order
        last = graph.m - 1
        if not self.path_bound.enabled:
            return UNBOUNDED
        if position == 0:
            return _path_without_anchor(graph, route, paths) + link(self.bounds, 0, last, 1)
        best = INFINITY
        before = position - 1
        after = position + 1
        for origin in range(size(graph, graph.smallest)):
            to = (0, FORWARD, origin)
            fro = (0, BACKWARD, origin)
            outward, head = stored(paths, to, before)
            homeward, tail = stored(paths, fro, after)
            step(graph, 0, outward, item(order, before), paths.scratch, item(order, after))
            best = min(best, head + meet(graph, paths.scratch, homeward, item(order, after)) + tail)
        return best

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        _refresh(graph, route, self, apply(graph, route, move))
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.path_bound.network, route)


def new_refined(
    graph: Graph, route: Route, with_bound: bool = True, for_insertion: bool = False
) -> Refined:
    farthest = np.empty((0, 0), graph.weights.dtype)
    if for_insertion:
        farthest = between_clusters(graph.weights[0], graph.starts, np.maximum)
    return Refined(
        new_bounds(graph, route),
        new_path_bound(graph, with_bound),
        anchor_paths.new_anchor_paths(graph),
        new_support_tree(graph),
        farthest,
    )


@kernel
def _refresh(graph: Graph, route: Route, refined: Refined, changed: Piece) -> None:
    anchor_paths.update_paths(graph, route.order, refined.paths, changed)
    invalidate(graph, refined.tree, changed)
    if len(refined.farthest) == 0:
        bound_paths(graph, route, refined.path_bound, refined.bounds)
        return
    # Insertion's bound needs no CO. Opening an edge saves at most w_max between its two clusters.
    for position in range(graph.m):
        clusters = item(route.order, position), item(route.order, position + 1)
        put(refined.bounds.splice, position, -item(refined.farthest, clusters))


@inlined
def _path_without_anchor(graph: Graph, route: Route, paths: anchor_paths.AnchorPaths) -> int:
    """A lower bound on any path from position 1 to the last, since no stored one avoids the anchor.

    It is the least distance from the anchor to the last position, less the greatest to position 1.
    """
    track = (0, FORWARD, 0)
    offsets = part(paths.offsets, track)
    spread = item(part(paths.layers, track), (item(route.order, 1), anchor_paths.SPREAD))
    return item(offsets, graph.m - 1) - item(offsets, 1) - spread
