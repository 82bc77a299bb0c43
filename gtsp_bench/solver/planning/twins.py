"""Recognising weights that are symmetric but for the direction of each visit.

A vertex's twin is the same visit made backwards: it is entered where the vertex is left. If every
vertex has one in its cluster, a piece of a tour can be reversed by putting in the twins.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import visit_costs
from gtsp_bench.model.weights import Matrix, Points, Sparse, Weights, travel_of

_LANDMARKS = 12  # The clusters to and from which each vertex's weights are compared.
_MOST_WEIGHTS = 16_000_000
_TOLERANCE = 1e-6  # As a share of the fingerprints' range.
_SKEW = 0.618  # Any factor but 1 makes a sum tell its two terms apart.


class Strokes(NamedTuple):
    """Clusters that are each a line in its two directions."""

    partner: np.ndarray  # By vertex: its twin.
    between_ends: Weights  # Symmetric weights between the places where the vertices begin.


def find_directions(instance: Instance) -> tuple[np.ndarray | None, Strokes | None]:
    """Each vertex's twin, if all have one; and the strokes, if each cluster is just two twins."""
    travel = travel_of(instance.weights)
    if travel.is_symmetric or isinstance(travel, Sparse):
        return None, None
    if np.all(np.bincount(instance.cluster_of) == 2):
        order = np.argsort(instance.cluster_of, kind="stable")
        partner = np.empty(instance.n, np.int64)
        partner[order] = order.reshape(-1, 2)[:, ::-1].ravel()
        if between_ends := _between_ends(travel, partner):
            fees = visit_costs(instance, np.arange(instance.n))
            are_alike = np.array_equal(fees, visit_costs(instance, partner))
            strokes = Strokes(partner, between_ends) if are_alike else None
            return partner, strokes
    return _twins_by_fingerprints(instance, travel), None


def _between_ends(weights: Matrix | Points, partner: np.ndarray) -> Weights | None:
    if isinstance(weights, Points):
        is_mirrored = np.array_equal(weights.coordinates[partner], weights.exits)
        return Points(weights.coordinates, weights.metric) if is_mirrored else None
    values = weights.values[partner]
    return Matrix(values, copy=False) if np.array_equal(values, values.T) else None


def _twins_by_fingerprints(instance: Instance, travel: Matrix | Points) -> np.ndarray | None:
    owner = instance.cluster_of
    twins = np.empty(instance.n, np.int64)
    for parity in range(2):  # Weights within a cluster mean nothing, so halves are compared.
        vertices = np.flatnonzero(owner % 2 == parity)
        landmarks = _landmarks(instance, np.arange(1 - parity, instance.m, 2))
        if len(landmarks) < 2:
            return None
        leaving, entering = _fingerprints(instance, travel, vertices, landmarks)
        forwards = np.lexsort((leaving + _SKEW * entering, owner[vertices]))
        backwards = np.lexsort((entering + _SKEW * leaving, owner[vertices]))
        mismatch = np.abs(leaving[forwards] - entering[backwards]).max()
        if not mismatch < _TOLERANCE * np.ptp(leaving):
            return None
        twins[vertices[forwards]] = vertices[backwards]
    everyone = np.arange(instance.n)
    return np.where(twins[twins] == everyone, twins, everyone)  # Copies may not have paired up.


def _landmarks(instance: Instance, clusters: np.ndarray) -> np.ndarray:
    """The smallest of some clusters, as many as are quick to compare with every vertex."""
    sizes = np.bincount(instance.cluster_of)
    clusters = np.random.default_rng(0).permutation(clusters)
    smallest = clusters[np.argsort(sizes[clusters], kind="stable")[:_LANDMARKS]]
    return smallest[np.cumsum(sizes[smallest]) * instance.n <= _MOST_WEIGHTS]


def _fingerprints(
    instance: Instance, travel: Matrix | Points, vertices: np.ndarray, landmarks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A random sum of each vertex's weights to the landmarks, and that of those from them.

    A matrix may hold the visits' costs in its rows or columns. They cancel, since the factors add
    up to 0 and the sums are taken from their mean.
    """
    factors = np.random.default_rng(0).normal(size=len(landmarks))
    factors -= factors.mean()
    longest = travel.span.high
    sums = np.zeros((2, len(vertices)))
    leaving, entering = sums
    for cluster, factor in zip(landmarks, factors, strict=True):
        members = instance.clusters[cluster][:, None]
        leaving += factor * np.minimum(travel.between(vertices, members), longest).mean(axis=0)
        entering += factor * np.minimum(travel.between(members, vertices), longest).mean(axis=0)
    return leaving - leaving.mean(), entering - entering.mean()
