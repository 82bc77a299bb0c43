"""How to search an instance, from a sample of its weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.model.instance import Instance, weights_of
from gtsp_bench.model.weights import Points
from gtsp_bench.solver.engine import Engine

_SAMPLES = 48
_NEIGHBOURS = 8
_LEAST_CLUSTERS = 8
_SCATTERED = 0.3
_DETOURED = 0.5
_MOST_CLUSTERS = 700  # Past this, regions do better than one population.
_MOST_VERTICES = 8000  # Past this, a matrix takes longer to fill than regions take to do as well.
_MOST_SCATTERED_VERTICES = 20_000
_MOST_STROKES = 200  # Past this, it pays that regions see them as a symmetric problem.
_SECONDS_PER_STROKE = 3e-4  # What regions need to catch up.


class Structure(NamedTuple):
    kinship: float  # The share of nearest clusters that two vertices of one have in common.
    detoured: float  # How often the way by a vertex is far shorter than the direct edge.

    @property
    def suits_annealing(self) -> bool:
        """Breeding passes on orders of clusters, which say little if a cluster could be anywhere.

        Reinsertion needs the triangle inequality, roughly: a removal must save something.
        """
        return self.kinship < _SCATTERED and self.detoured < _DETOURED


def choose_engine(instance: Instance) -> Callable[[Graph, np.ndarray, np.ndarray], Engine]:
    if instance.m >= _LEAST_CLUSTERS and structure_of(instance).suits_annealing:
        from gtsp_bench.solver.annealing.annealer import Annealer

        return Annealer
    from gtsp_bench.solver.memetic.island import Island

    return Island


def suits_regions(instance: Instance, is_strokes: bool, seconds: float | None) -> bool:
    weights = weights_of(instance)
    if weights.span.missing is not None or weights.span.low < 0:
        return False
    has_time = seconds is None or seconds > _SECONDS_PER_STROKE * instance.m
    if instance.m > _MOST_STROKES and has_time and is_strokes:
        return True
    has_no_matrix = isinstance(weights, Points) and instance.n > _MOST_VERTICES
    if instance.m <= _MOST_CLUSTERS and not has_no_matrix:
        return False
    if isinstance(weights, Points):
        is_huge = instance.n > _MOST_SCATTERED_VERTICES or instance.m < _LEAST_CLUSTERS
        return is_huge or not structure_of(instance).suits_annealing
    kinship, detoured = structure_of(instance)  # Only then does a row of weights show a region.
    return kinship >= _SCATTERED and detoured < _DETOURED


def structure_of(instance: Instance) -> Structure:
    weights, owner, rng = weights_of(instance), instance.cluster_of, np.random.default_rng(0)
    everyone, floor = np.concatenate(instance.clusters), min(0, weights.span.low)
    starts = np.flatnonzero(np.diff(owner[everyone], prepend=-1))
    count = min(_NEIGHBOURS, instance.m // 4)
    shared, detoured = [], []
    for cluster in rng.integers(instance.m, size=_SAMPLES):
        pair = np.resize(rng.permutation(instance.clusters[cluster]), (2, 1))
        onward = np.where(owner[everyone] == cluster, np.inf, weights.between(pair, everyone))
        distances = np.minimum.reduceat(onward, starts, axis=1)
        own, others = np.lexsort((rng.random(distances.shape), distances))[:, :count]
        shared.append(np.isin(own, others).mean())

        vertex, head = pair[0], everyone[[onward[0].argmin()]]
        inward = np.where(
            np.isin(owner, (cluster, *owner[head])),
            np.inf,
            weights.between(np.arange(instance.n), vertex),
        )
        (direct,) = weights.between(np.array([inward.argmin()]), head)
        detoured.append(direct - floor > 2 * (inward.min() + onward[0].min() - 2 * floor))
    chance = count / (instance.m - 1)
    return Structure(float(np.mean(shared) - chance) / (1 - chance), float(np.mean(detoured)))
