"""An instance in the part of GTSPLIB's format that every solver reads, with whole weights."""

import math

import numpy as np

from gtsp_bench.formats.tsplib.instances import render_gtsp
from gtsp_bench.formats.tsplib.sequential_ordering import render_sop
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import in_allowed_order
from gtsp_bench.model.weights import Matrix, Points

_COMMON_METRICS = ("EUC_2D", "CEIL_2D", "ATT")
_MOST_FOR_A_MATRIX = 5000  # Points; with more, any of TSPLIB's metrics is written as it is.
_LARGEST_SCALED = 10**6  # A sum of 2,000 such weights fits 32 bits.
_LARGEST_KEPT = 10**8


def for_programs(instance: Instance) -> Instance:
    """The instance with whole weights, and no name by which to know its best known value."""
    weights = as_common_points(instance) or _as_whole_matrix(instance)
    return instance.derive(name="instance", weights=weights, labels=None, display=None)


def render_for_programs(plain: Instance, as_tsp: bool = False) -> str:
    if as_tsp and plain.precedence:
        return render_sop(plain)
    return render_gtsp(plain, as_tsp=as_tsp)


def as_common_points(instance: Instance) -> Points | None:
    """Its points in a metric that programs know, if there is one that keeps tours in order."""
    weights = instance.weights
    if not isinstance(weights, Points) or not weights.is_symmetric:
        return None
    if weights.is_in_single_precision:
        return None
    is_large = weights.metric.isupper() and instance.n > _MOST_FOR_A_MATRIX
    if (weights.metric in _COMMON_METRICS or is_large) and weights.span.high <= _LARGEST_KEPT:
        return weights
    if weights.metric in ("euclidean", "EUC_2D") and weights.coordinates.shape[1] == 2:
        points = weights.coordinates - weights.coordinates.min(axis=0)
        return Points(points * _factor(weights.span.high), "EUC_2D")
    return None


def _as_whole_matrix(instance: Instance) -> Matrix:
    """Weights that are whole, finite and not negative, and put good tours in the same order."""
    weights = instance.weights
    low, high, missing = weights.span
    matrix = instance.matrix()
    if weights.is_integer and missing is None and low >= 0 and high <= _LARGEST_KEPT:
        return Matrix(matrix.astype(np.int64), copy=False)
    # Every tour has m edges, so a shift changes no order. And no good tour has an edge that is
    # longer than a whole known tour, so capping those keeps the short edges from being drowned.
    is_usable = instance.cluster_of[:, None] != instance.cluster_of
    lightest = matrix.min(where=is_usable, initial=high)
    threshold = math.inf if missing is None else missing
    is_missing = matrix >= threshold
    shifted = np.where(is_missing, math.inf, np.maximum(matrix, lightest) - lightest)
    cap = 2 * min(float(high - lightest) * instance.m, _greedy_cost(instance, shifted)) or 1
    capped = np.minimum(shifted, cap)
    is_kept = weights.is_integer and capped.max() <= _LARGEST_KEPT
    scaled = capped if is_kept else capped * _factor(capped.max())
    return Matrix(np.rint(scaled).astype(np.int64), copy=False)


def _factor(largest: float) -> float:
    return _LARGEST_SCALED / largest if largest else 1


def _greedy_cost(instance: Instance, matrix: np.ndarray) -> float:
    """The cost of a nearest-neighbour tour."""
    tour = [instance.clusters[0][0]]
    unvisited = np.flatnonzero(instance.cluster_of != 0)
    while len(unvisited):
        tour.append(unvisited[matrix[tour[-1], unvisited].argmin()])
        unvisited = unvisited[instance.cluster_of[unvisited] != instance.cluster_of[tour[-1]]]
    tour = in_allowed_order(instance, tour)
    return matrix[tour, np.roll(tour, -1)].sum().item()
