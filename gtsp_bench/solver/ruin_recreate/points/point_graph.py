"""Points as the kernels see them without a matrix: each weight is computed when it is needed."""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.weights import Points, WithVisitCosts, embedded

_PLANE, _EUCLIDEAN, _MANHATTAN, _MAXIMUM, _SPHERE = range(5)
_NORMS = {2: _EUCLIDEAN, 1: _MANHATTAN, math.inf: _MAXIMUM}
_LARGEST_WEIGHT = 2**34  # So that a million of them, times a prohibitive factor, still add up.


@struct
class PointGraph(NamedTuple):
    """Each cluster's vertices are contiguous, and in the order of their first coordinate.

    Coordinates are scaled so that a distance is a weight, and their widest axis comes first. An
    open path has a dummy, which is the last vertex and has no place.
    """

    entries: np.ndarray
    exits: np.ndarray
    norm: int
    radius: float  # Of the sphere.
    rounding: float  # It is added before a distance is rounded down.
    is_symmetric: bool
    dummy: int  # In a closed tour, no vertex has this number.
    dummy_edges: np.ndarray  # [from or to the dummy, vertex]
    half_visits: np.ndarray  # By vertex: half the cost of a visit, which each of its edges bears.
    starts: np.ndarray
    cluster_of: np.ndarray
    m: int

    def between(self, tail: int, head: int) -> int:
        if self.norm == _PLANE and max(tail, head) < self.dummy:
            east = item(self.exits, (tail, 0)) - item(self.entries, (head, 0))
            north = item(self.exits, (tail, 1)) - item(self.entries, (head, 1))
            return int(math.sqrt(east * east + north * north) + self.rounding)
        return _any_weight(self, tail, head)


@kernel
def _any_weight(graph: PointGraph, tail: int, head: int) -> int:
    visits = item(graph.half_visits, tail) + item(graph.half_visits, head)
    if tail == graph.dummy:
        return visits + item(graph.dummy_edges, (0, head))
    if head == graph.dummy:
        return visits + item(graph.dummy_edges, (1, tail))
    total = 0.0
    for axis in range(graph.entries.shape[1]):
        step = abs(item(graph.exits, (tail, axis)) - item(graph.entries, (head, axis)))
        if graph.norm == _MAXIMUM:
            total = max(total, step)
        else:
            term = step if graph.norm == _MANHATTAN else step * step
            total += term
    if graph.norm == _EUCLIDEAN:
        total = math.sqrt(total)
    elif graph.norm == _SPHERE:
        total = 2 * graph.radius * math.asin(min(1.0, math.sqrt(total) / (2 * graph.radius)))
    return visits + int(total + graph.rounding)


@inlined
def first_from(graph: PointGraph, cluster: int, east: float) -> int:
    """The first vertex of a cluster whose first coordinate is at least `east`."""
    low = item(graph.starts, cluster)
    high = item(graph.starts, cluster + 1)
    while low < high:
        middle = (low + high) >> 1
        if item(graph.entries, (middle, 0)) < east:
            low = middle + 1
        else:
            high = middle
    return low


def new_point_graph(points: Points, problem: CycleProblem) -> tuple[PointGraph, np.ndarray]:
    """The graph, and the problem's number for each of its vertices."""
    metric = METRICS[points.metric]
    real = problem.real_vertices
    low, high, _ = problem.weights.span
    is_whole = problem.weights.is_integer and high - low < _LARGEST_WEIGHT
    steps = 1 if is_whole else _LARGEST_WEIGHT / (high - low or 1)
    factor = metric.scale * steps
    entries = embedded(points, real)
    axes = np.argsort(-np.ptp(entries, axis=0), kind="stable")
    corner = entries.min(axis=0)
    order = np.lexsort((entries[:, axes[0]], problem.cluster_of[real]))
    vertices = np.append(real[order], problem.dummies)

    def laid_out(places: np.ndarray) -> np.ndarray:
        """With a row for the dummy, and two axes at least."""
        result = np.zeros((len(vertices), max(2, len(axes))))
        result[: len(real), : len(axes)] = (places - corner)[order][:, axes] * factor
        return result

    entries = laid_out(entries)
    exits = entries if points.is_symmetric else laid_out(embedded(points, real, exits=True))
    norm = _SPHERE if metric.is_geographic else _NORMS[metric.norm]
    is_plain = norm == _EUCLIDEAN and not isinstance(problem.weights, WithVisitCosts)
    half_visits = np.zeros(len(vertices), np.int64)
    half_visits[: len(real)] = steps * (problem.dummy_weights(real[order]) - low / 2)
    if is_plain and entries.shape[1] == 2:
        norm = _PLANE
    rounding = metric.rounding if is_whole else 0.5
    graph = PointGraph(
        entries,
        exits,
        norm=norm,
        radius=float(factor),
        rounding=rounding,
        is_symmetric=points.is_symmetric,
        dummy=len(real),
        dummy_edges=_dummy_edges(points, problem, vertices),
        half_visits=half_visits,
        starts=np.concatenate(([0], np.cumsum(problem.sizes))),
        cluster_of=problem.cluster_of[vertices],
        m=problem.m,
    )
    return graph, vertices


def _dummy_edges(points: Points, problem: CycleProblem, vertices: np.ndarray) -> np.ndarray:
    """What the dummy's edges weigh besides any visit: nothing, or else a prohibitive weight."""
    if problem.ends.closed:
        return np.zeros((2, 1), np.int64)
    edges = problem.dummy_edges(vertices[:-1], either_way=points.is_symmetric)
    prohibitive = 2 * _LARGEST_WEIGHT * problem.m
    weights = np.where(np.isinf(edges), prohibitive, 0)
    return np.pad(weights, ((0, 0), (0, 1)), mode="maximum")
