"""The exact optimum of a small instance, by Held and Karp's dynamic programme.

Its states are a subset of the clusters and the vertex at which the path through them ends. Rules of
precedence leave fewer subsets, so that more clusters fit.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.weights import EXACT_IN_FLOAT, end_weights, travel_of
from gtsp_bench.proof.cluster_subsets import Layer, all_subsets, closed_subsets
from gtsp_bench.proof.dense import DenseProblem

_SECONDS_PER_STEP = 2.5e-9
_SECONDS_PER_CALL = 1e-5
_MOST_ENTRIES = 6_000_000
_MOST_CLUSTERS = 30

_COMPILED_GAIN = 12  # How many times as fast the compiled programme is, at least.

# With rules of precedence, the subsets must first be listed: once to estimate, and once to solve.
_SECONDS_PER_GROWTH = 1.5e-6
_SECONDS_PER_WEIGHT = 5e-8
_MOST_PRUNED_ENTRIES = 50_000_000
_MOST_VERTICES = 3000
_LONGEST_S = 10


def compiled_seconds(instance: Instance, seconds: float) -> float:
    """What an estimated time comes to once the compiled programme is loaded."""
    return seconds if instance.precedence else seconds / _COMPILED_GAIN


def estimated_seconds(instance: Instance, problem: CycleProblem, most: float = _LONGEST_S) -> float:
    """The programme's time. It is infinite past `most`, for much memory or for inexact sums."""
    weights = instance.weights
    m = instance.m
    most = min(most, _LONGEST_S)
    largest_sum = m * max(weights.span.high, -weights.span.low)
    is_large = instance.n > _MOST_VERTICES if instance.precedence else m > _MOST_CLUSTERS
    if is_large or (travel_of(weights).is_integer and largest_sum > EXACT_IN_FLOAT):
        return math.inf
    if problem.precedence:
        seconds = _pruned_seconds(problem, problem.precedence, most)
    else:
        seconds = _plain_seconds(problem.sizes[:m].tolist(), problem.ends)
    return seconds if seconds <= most else math.inf


def _plain_seconds(sizes: list[int], ends: Ends) -> float:
    m = len(sizes)
    n = sum(sizes)
    origins = min(sizes) if ends.closed else 1
    subsets = 2 ** (m - 1) if ends.closed else 2**m
    per_origin = max(subsets / 2, 4) * n * n * _SECONDS_PER_STEP + m * n * _SECONDS_PER_CALL
    return origins * per_origin if subsets * n <= _MOST_ENTRIES else math.inf


def _pruned_seconds(problem: CycleProblem, rules: Precedence, most_seconds: float) -> float:
    layers = closed_subsets(rules, most_seconds / _SECONDS_PER_GROWTH)
    if layers is None:
        return math.inf
    listing = per_origin = entries = 0.0
    sizes = problem.sizes.tolist()
    tails = 1
    for count, growths in layers:
        for cluster, sources, _ in growths:
            listing += len(sources) * _SECONDS_PER_GROWTH
            steps = len(sources) * tails
            per_origin += sizes[cluster] * (steps * _SECONDS_PER_STEP + _SECONDS_PER_CALL)
        tails = sum(sizes[growth.cluster] for growth in growths)
        entries += tails * count
    origins = problem.sizes[rules.sources].sum() if problem.ends.closed else 1
    seconds = listing + origins * per_origin + len(problem.vertices) ** 2 * _SECONDS_PER_WEIGHT
    return seconds if entries <= _MOST_PRUNED_ENTRIES else math.inf


def optimal_tour(instance: Instance, ends: Ends, is_compiled: bool = False) -> list[int]:
    """A shortest tour. If every tour needs a missing edge, it is one that needs the fewest."""
    if instance.m == 1:
        choices = np.array(ends.start or ends.end or range(instance.n))
        return [int(choices[end_weights(instance.weights, choices).argmin()])]
    problem = DenseProblem(instance, ends)
    layers = closed_subsets(problem.precedence, math.inf) if problem.precedence else None
    cost, cycle = _shortest_cycle(problem, problem.weights, layers, is_compiled)
    if cost == np.inf:
        weights = problem.weights.copy()
        real = problem.n - problem.dummy_count
        among = weights[:real, :real]
        finite = np.abs(among[among < np.inf])
        among[among == np.inf] = 2 * problem.m * (finite.max(initial=0) or 1)
        _, cycle = _shortest_cycle(problem, weights, layers, is_compiled)
    return problem.to_tour(cycle)


PathFinder = Callable[[np.ndarray, np.ndarray], tuple[float, list[int]]]


def _path_finder(
    problem: DenseProblem, weights: np.ndarray, clusters: list[int], is_compiled: bool
) -> PathFinder:
    """A function from the costs of beginning and ending to the shortest path through clusters."""
    if is_compiled:
        from gtsp_bench.proof import compiled_programme

        return partial(compiled_programme.shortest_path, problem, weights, clusters)
    return partial(_shortest_path, problem, weights, all_subsets(clusters))


def _shortest_cycle(
    problem: DenseProblem, weights: np.ndarray, pruned: list[Layer] | None, is_compiled: bool
) -> tuple[float, np.ndarray]:
    vertices = np.arange(problem.n)
    clusters = list(range(problem.m - problem.dummy_count))
    home = int(np.diff(problem.starts).argmin())
    find: PathFinder
    if pruned:
        find = partial(_shortest_path, problem, weights, pruned)
    else:
        if not problem.dummy_count:
            clusters.remove(home)
        find = _path_finder(problem, weights, clusters, is_compiled)
    if problem.dummy_count:  # The path leaves the last dummy and enters the first.
        dummies = vertices[-problem.dummy_count :]
        cost, path = find(weights[-1], weights[:, dummies[0]])
        return cost, np.append(path, dummies)
    if pruned:  # The origin is the first of the path, in any cluster that may come first.
        origins = _vertices_of(problem, pruned[0])
        entries = (np.where(vertices == v, 0, np.inf) for v in origins)
    else:
        origins = vertices[problem.members(home)]
        entries = (weights[origin] for origin in origins)
    found = (
        (*find(entry, weights[:, origin]), origin)
        for origin, entry in zip(origins, entries, strict=True)
    )
    cost, path, origin = min(found, key=lambda each: each[0])
    cycle = path if pruned else [origin, *path]
    return cost, np.array(cycle)


def _vertices_of(problem: DenseProblem, layer: Layer) -> np.ndarray:
    """The vertices at which a path through one of a layer's subsets can end."""
    return np.flatnonzero(np.isin(problem.cluster_of, [growth.cluster for growth in layer.growths]))


def _shortest_path(
    problem: DenseProblem,
    weights: np.ndarray,
    layers: list[Layer],
    to_enter: np.ndarray,
    to_leave: np.ndarray,
) -> tuple[float, list[int]]:
    """The cost and the vertices of the shortest path, given what it costs to begin and to end."""
    lasts = [_vertices_of(problem, layer) for layer in layers]
    tables: list[np.ndarray] = []  # For each layer, the least costs by last vertex and subset.
    for depth, (count, growths) in enumerate(layers):
        table = np.full((len(lasts[depth]), count), np.inf)
        row = 0
        for cluster, sources, targets in growths:
            heads = range(problem.n)[problem.members(cluster)]
            reached = tables[-1][:, sources] if depth else np.zeros((1, 1))
            if depth:
                edges = weights[lasts[depth - 1], heads.start : heads.stop]
            else:
                edges = to_enter[None, heads]
            for column in edges.T:
                table[row, targets] = (reached + column[:, None]).min(axis=0)
                row = row + 1
        tables.append(table)
    cost = (tables[-1][:, 0] + to_leave[lasts[-1]]).min()
    path = []
    subset = 0
    onward = to_leave
    if cost == np.inf:
        return cost, []
    for depth in reversed(range(len(layers))):
        vertex = int(lasts[depth][(tables[depth][:, subset] + onward[lasts[depth]]).argmin()])
        (growth,) = (g for g in layers[depth].growths if g.cluster == problem.cluster_of[vertex])
        subset = growth.sources[np.argmax(growth.targets == subset)]
        onward = weights[:, vertex]
        path.append(vertex)
    return cost, path[::-1]
