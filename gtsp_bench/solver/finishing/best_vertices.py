"""Cluster Optimization on an instance's own weights, for any ends and without a matrix."""

import math
from collections.abc import Callable

import numpy as np

from gtsp_bench.kernels.jit import bind
from gtsp_bench.model.cycle_problem import CycleProblem

_BLOCK = 50_000  # The edges that are weighed at once.
_ROUNDING = 1e-13  # As a share of the edges' sizes.


def _relax(
    edges: np.ndarray, starts: np.ndarray, distances: np.ndarray, previous: np.ndarray
) -> None:
    """The shortest paths through all layers, from the distances of the first."""
    edge = 0
    for layer in range(1, len(starts) - 1):
        for head in range(starts[layer], starts[layer + 1]):
            least = math.inf
            for tail in range(starts[layer - 1], starts[layer]):
                distance = distances[tail] + edges[edge]
                edge += 1
                if distance < least:
                    least = distance
                    previous[head] = tail
            distances[head] = least


def compile_relaxation() -> None:
    bind(_relax, np.zeros(0), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


def with_best_vertices(problem: CycleProblem, tour: list[int], most_edges: float) -> list[int]:
    """The best vertices for a tour's order, among as many as `most_edges` allow to be compared."""
    cycle = np.append(tour, problem.dummies)
    sizes = problem.sizes[problem.cluster_of[cycle]]
    shift = int(sizes.argmin())
    cycle = np.roll(cycle, -shift)
    vertices, sizes = _candidates(problem, cycle, most_edges)
    anchors = sizes[0]  # The first layer is the last too.
    vertices = np.append(vertices, vertices[:anchors])
    starts = np.cumsum([0, *sizes.tolist(), anchors])
    edges = _layered_edges(problem, cycle, vertices, starts)
    distances = np.zeros(len(vertices))
    previous = np.zeros(len(vertices), np.int64)
    relax = bind(_relax, edges, starts, distances, previous)

    def arrivals(departures: np.ndarray) -> np.ndarray:
        distances[:anchors] = departures
        relax()
        return distances[-anchors:].copy()

    def path_to(anchor: int) -> list[int]:
        path = [previous[starts[-2] + anchor]]
        for _ in cycle[1:]:
            path.append(previous[path[-1]])
        return path[::-1]

    noise = _ROUNDING * np.abs(problem.between(cycle, np.roll(cycle, -1))).sum(dtype=float)
    if path := _shortest_cycle(anchors, arrivals, path_to, np.nan_to_num(noise, posinf=0)):
        return np.roll(vertices[path], shift)[: len(tour)].tolist()
    return tour


def _shortest_cycle(
    anchors: int,
    arrivals: Callable[[np.ndarray], np.ndarray],
    path_to: Callable[[int], list[int]],
    noise: float,
) -> list[int]:
    """The best path from an anchor back to itself, if any weighs less than 0.

    Paths from different anchors soon merge. So going round twice bounds each anchor's cycle
    closely, and passes the anchor that is likely to be the best.
    """
    bounds = np.full(anchors, -np.inf)
    likeliest = 0
    if anchors > 3:
        once = arrivals(np.zeros(anchors))
        bounds = arrivals(once) - once
        likeliest = path_to(int(once.argmin()))[0]
    best: list[int] = []
    least = 0.0
    for anchor in dict.fromkeys([likeliest, *np.argsort(bounds, kind="stable").tolist()]):
        if bounds[anchor] < least - noise:
            cost = arrivals(np.where(np.arange(anchors) == anchor, 0, np.inf))[anchor]
            if cost < least:
                least = cost
                best = path_to(anchor)
    return best


def _candidates(
    problem: CycleProblem, cycle: np.ndarray, most_edges: float
) -> tuple[np.ndarray, np.ndarray]:
    """The vertices, layer by layer, and how many each layer has.

    If they are too many, those stay that make the least detours between the present neighbours.
    """
    position_of = np.argsort(problem.cluster_of[cycle])
    vertices = problem.vertices
    layers = position_of[problem.cluster_of[vertices]]
    sizes = np.bincount(layers)
    if sizes @ np.roll(sizes, 1) <= most_edges:
        return vertices[np.argsort(layers, kind="stable")], sizes
    most = sizes.max()
    while most > 2 and sizes @ np.roll(sizes, 1) > most_edges:
        most = int(0.9 * most)
        sizes = np.minimum(sizes, most)
    detours = problem.between(cycle[layers - 1], vertices).astype(float)
    detours += problem.between(vertices, np.roll(cycle, -1)[layers])
    order = np.lexsort((detours, vertices != cycle[layers], layers))
    ranks = np.arange(len(order)) - np.searchsorted(layers[order], layers[order])
    return vertices[order[ranks < most]], sizes


def _layered_edges(
    problem: CycleProblem, cycle: np.ndarray, vertices: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """For each head in turn, its edges from the layer before, less the cycle's own edge there.

    Those differences are exact in floats, unlike huge whole weights.
    """
    low, high, missing = problem.weights.span
    sizes = np.diff(starts)
    layers = np.repeat(np.arange(len(cycle)), sizes[1:])  # For each head, that of its tails.
    counts = sizes[layers]
    ends = np.cumsum(counts)

    def weigh(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        weights = problem.between(tails, heads)
        if missing is None:
            return weights
        return np.where(weights < missing, weights, (high - low + 1) * (len(cycle) + 1))

    own = weigh(cycle, np.roll(cycle, -1))
    edges = np.empty(ends[-1])
    for heads in np.array_split(np.arange(len(layers)), min(len(layers), 1 + ends[-1] // _BLOCK)):
        block = slice(ends[heads[0]] - counts[heads[0]], ends[heads[-1]])
        head_of = np.repeat(heads, counts[heads])
        layer_of = layers[head_of]
        tails = starts[layer_of + 1] + np.arange(block.start, block.stop) - ends[head_of]
        edges[block] = weigh(vertices[tails], vertices[sizes[0] + head_of]) - own[layer_of]
    return edges
