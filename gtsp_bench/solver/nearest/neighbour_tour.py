"""The nearest-neighbour tour, which knows exits, every metric, fixed ends and rules."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import bind, kernel
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.weights import Points, embedded, points_of
from gtsp_bench.solver.nearest.box_tree import (
    BoxTree,
    nearest_open,
    new_box_tree,
    set_open,
    spatial_order,
)
from gtsp_bench.solver.nearest.space import norm_of
from gtsp_bench.solver.request import Request


@struct
class Walk(NamedTuple):
    """The clusters and their rules, with each vertex numbered as a point of the tree."""

    exits: np.ndarray
    cluster_of: np.ndarray
    members: np.ndarray  # Cluster by cluster.
    member_starts: np.ndarray
    successors: np.ndarray  # Likewise.
    successor_starts: np.ndarray
    waiting: np.ndarray  # By cluster: how many of its predecessors are still to come.
    tour: np.ndarray


@kernel
def _set_cluster_open(tree: BoxTree, walk: Walk, cluster: int, is_open: int) -> None:
    for index in range(walk.member_starts[cluster], walk.member_starts[cluster + 1]):
        set_open(tree, walk.members[index], is_open)


def _walk(tree: BoxTree, walk: Walk, point: int) -> None:
    for cluster in range(len(walk.tour)):
        if not walk.waiting[cluster]:
            _set_cluster_open(tree, walk, cluster, 1)
    for position in range(len(walk.tour)):
        walk.tour[position] = point
        cluster = walk.cluster_of[point]
        _set_cluster_open(tree, walk, cluster, 0)
        for index in range(walk.successor_starts[cluster], walk.successor_starts[cluster + 1]):
            later = walk.successors[index]
            walk.waiting[later] -= 1
            if not walk.waiting[later]:
                _set_cluster_open(tree, walk, later, 1)
        point = nearest_open(tree, walk.exits[point])


def _starts_of(owners: np.ndarray, m: int) -> np.ndarray:
    return np.append(0, np.cumsum(np.bincount(owners, minlength=m)))


def _on_points(request: Request, points: Points, first: int) -> np.ndarray:
    problem = request.problem
    m = request.instance.m
    vertices = problem.real_vertices
    vertices = vertices[spatial_order(embedded(points, vertices))]
    owners = problem.cluster_of[vertices]
    rules = problem.precedence.rules if problem.precedence else np.zeros((0, 2), np.int64)
    before, after = rules[np.argsort(rules[:, 0], kind="stable")].T
    entries = embedded(points, vertices)
    exits = entries if points.is_symmetric else embedded(points, vertices, exits=True)
    walk = Walk(
        exits,
        owners,
        np.argsort(owners, kind="stable"),
        _starts_of(owners, m),
        after.copy(),
        _starts_of(before, m),
        waiting=np.bincount(after, minlength=m),
        tour=integers(m),
    )
    bind(_walk, new_box_tree(entries, norm_of(points)), walk)(int(np.argmax(vertices == first)))
    return vertices[walk.tour]


def _on_any_weights(request: Request, first: int) -> list[int]:
    problem = request.problem
    rules = problem.precedence or Precedence(request.instance.m, ())
    waiting = np.bincount(rules.rules[:, 1], minlength=rules.m)
    vertices = problem.real_vertices
    owners = problem.cluster_of[vertices]
    tour = [first]
    while len(tour) < request.instance.m:
        cluster = problem.cluster_of[tour[-1]]
        waiting[[cluster, *rules.successors[cluster]]] -= 1
        ready = vertices[waiting[owners] == 0]
        tour.append(ready[problem.weights.between(np.array(tour[-1:]), ready).argmin()])
    return tour


def nearest_neighbour_tour(request: Request) -> np.ndarray:
    """The tour from the start, or else from the first vertex that may come first."""
    problem = request.problem
    cluster = problem.precedence.sources[0] if problem.precedence else 0
    first, *_ = request.ends.start or np.flatnonzero(problem.cluster_of == cluster).tolist()
    points = points_of(request.instance.weights)
    stops = _on_points(request, points, first) if points else _on_any_weights(request, first)
    return problem.to_tour(problem.to_cycle(stops))
