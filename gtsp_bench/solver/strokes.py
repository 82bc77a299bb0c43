"""Recognising an instance of strokes: lines that may each be drawn in either direction."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import visit_costs
from gtsp_bench.model.weights import Matrix, Points, Sparse, Weights, travel_of


class Strokes(NamedTuple):
    partner: np.ndarray  # By vertex: the same stroke in the other direction.
    between_ends: Weights


def as_strokes(instance: Instance) -> Strokes | None:
    """The strokes, if every cluster is one stroke in its two directions. A matrix may be such."""
    weights = instance.weights
    owner = instance.cluster_of
    if np.any(np.bincount(owner) != 2) or weights.is_symmetric:
        return None
    order = np.argsort(owner, kind="stable")
    partner = np.empty(instance.n, np.int64)
    partner[order] = order.reshape(-1, 2)[:, ::-1].ravel()
    if np.any(visit_costs(instance, partner) != visit_costs(instance, np.arange(instance.n))):
        return None
    between_ends = _between_ends(travel_of(weights), partner)
    return None if between_ends is None else Strokes(partner, between_ends)


def _between_ends(weights: Matrix | Sparse | Points, partner: np.ndarray) -> Weights | None:
    """Symmetric weights between the places where the vertices begin, if there are such."""
    if isinstance(weights, Points):
        is_mirrored = np.array_equal(weights.coordinates[partner], weights.exits)
        return Points(weights.coordinates, weights.metric) if is_mirrored else None
    if isinstance(weights, Sparse):
        return None
    values = weights.values[partner]
    return Matrix(values, copy=False) if np.array_equal(values, values.T) else None
