"""The one form to which every instance is reduced before a method is chosen.

Two statements of one problem should get the same search. So whatever adds the same amount to every
tour is taken out, and plain points among strokes become strokes of no length.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench import limits
from gtsp_bench.model.clustering import group_by
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import (
    Edges,
    Matrix,
    Points,
    Sparse,
    Weights,
    WithVisitCosts,
    repeated,
    row_blocks,
    travel_of,
)
from gtsp_bench.solver.planning.twins import find_directions


class Reduction(NamedTuple):
    """A reduced instance. The given vertices keep their numbers, and any copies follow them."""

    instance: Instance
    ends: Ends
    offset: float  # What a tour costs more in the given instance.
    original: np.ndarray  # The given vertex that each vertex stands for.


def reduce(given: Instance, ends: Ends) -> Reduction | None:
    instance = given
    travel, shift = _without_shift(instance)
    costs, fees = _without_fees(instance)
    if shift or isinstance(instance.weights, WithVisitCosts):
        weights: Weights = WithVisitCosts(travel, costs) if costs.any() else travel
        instance = instance.derive(weights=weights)
    instance, original = _with_points_as_strokes(instance)
    if instance is given:
        return None
    edge_count = instance.m if ends.closed else instance.m - 1
    start, end = (_with_copies(choice, original) for choice in (ends.start, ends.end))
    return Reduction(instance, Ends(start, end, ends.closed), edge_count * shift + fees, original)


def _without_fees(instance: Instance) -> tuple[np.ndarray, float]:
    """The visits' costs less the least of each cluster, and the sum of those least costs."""
    weights = instance.weights
    if not isinstance(weights, WithVisitCosts):
        return np.zeros(0), 0
    least = np.full(instance.m, np.inf)
    np.minimum.at(least, instance.cluster_of, weights.costs)
    fees = sum(map(int, least)) if not np.any(least % 1) else float(least.sum())
    return weights.costs - least[instance.cluster_of], fees


def _without_shift(instance: Instance) -> tuple[Matrix | Sparse | Points, float]:
    """The travel less its lightest edge, if that is negative or most of every edge; and that edge.

    Other weights stay as they are, since a shift would break their triangle inequality.
    """
    travel = travel_of(instance.weights)
    if isinstance(travel, Points) or instance.m < 2:
        return travel, 0
    lightest = _lightest_edge(travel, instance.cluster_of)
    if not lightest < 0 and not travel.span.high / 2 < lightest <= travel.span.high:
        return travel, 0
    if travel.is_integer:
        lightest = int(lightest)
    if isinstance(travel, Sparse):
        tails, heads, weights = travel.edges()
        return Sparse(travel.n, Edges(tails, heads, np.maximum(weights - lightest, 0))), lightest
    limits.require_memory(16 * travel.n**2, f"A matrix of {travel.n} vertices")
    values = np.maximum(travel.values, lightest) - lightest
    if missing := travel.span.missing:
        values = np.where(travel.values < missing, values, np.inf)
    return Matrix(values, copy=False, is_computed=True), lightest


def _lightest_edge(travel: Matrix | Sparse, owner: np.ndarray) -> float:
    """The least weight between two clusters."""
    high = travel.span.high
    if isinstance(travel, Sparse):
        tails, heads, weights = travel.edges()
        return weights.min(where=owner[tails] != owner[heads], initial=high).item()
    lightest = high
    for rows in row_blocks(travel.n):
        is_between = owner[rows, None] != owner
        lightest = travel.values[rows].min(where=is_between, initial=lightest).item()
        if travel.span.low == 0 and lightest <= high / 2:  # Nothing will be taken out.
            break
    return lightest


def _with_points_as_strokes(instance: Instance) -> tuple[Instance, np.ndarray]:
    """The instance with a copy of each lone vertex, if it then consists of strokes."""
    vertices = np.arange(instance.n)
    weights = instance.weights
    sizes = np.bincount(instance.cluster_of)
    lone = vertices[sizes[instance.cluster_of] == 1]
    is_mixed = sizes.max() == 2 and len(lone) > 0
    if not is_mixed or weights.is_symmetric or isinstance(weights, Sparse | WithVisitCosts):
        return instance, vertices
    original = np.append(vertices, lone)
    clusters = group_by(instance.cluster_of[original])
    doubled = instance.derive(
        weights=repeated(weights, original), clusters=clusters, labels=None, display=None
    )
    _, strokes = find_directions(doubled)
    return (doubled, original) if strokes else (instance, vertices)


def _with_copies(choice: tuple[int, ...], original: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(np.isin(original, choice)).tolist())
