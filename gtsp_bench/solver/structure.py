"""Two measures of an instance's structure, estimated from a sample of its weights."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import points_of, travel_of

_LEAST_SAMPLES = 8
_MOST_SAMPLED_WEIGHTS = 2_000_000


class Structure(NamedTuple):
    """Both measures are shares, from about 0 to 1.

    Attributes:
        overlap: The part of their neighbour lists that two vertices of a cluster share, beyond
            what chance gives. It is low if a cluster's vertices are scattered.
        violations: How often the way by a vertex is far shorter than the direct edge, which
            violates the triangle inequality.
    """

    overlap: float
    violations: float


def structure_of(instance: Instance, samples: int, neighbours: int) -> Structure:
    if instance.m == instance.n and points_of(instance.weights):
        return Structure(1, 0)
    samples = max(_LEAST_SAMPLES, min(samples, _MOST_SAMPLED_WEIGHTS // instance.n))
    weights = travel_of(instance.weights)
    owner = instance.cluster_of
    rng = np.random.default_rng(0)
    everyone = np.concatenate(instance.clusters)
    floor = min(0, weights.span.low)
    starts = np.flatnonzero(np.diff(owner[everyone], prepend=-1))
    count = max(1, min(neighbours, instance.m // 4))
    shared = []
    violated = []
    for cluster in rng.integers(instance.m, size=samples):
        pair = np.resize(rng.permutation(instance.clusters[cluster]), (2, 1))
        onward = np.where(owner[everyone] == cluster, np.inf, weights.between(pair, everyone))
        distances = np.minimum.reduceat(onward, starts, axis=1)
        own, others = np.lexsort((rng.random(distances.shape), distances))[:, :count]
        shared.append(np.isin(own, others).mean())

        vertex = pair[0]
        head = everyone[[onward[0].argmin()]]
        is_excluded = np.isin(owner, (cluster, *owner[head]))
        inward = np.where(is_excluded, np.inf, weights.between(np.arange(instance.n), vertex))
        (direct,) = weights.between(np.array([inward.argmin()]), head)
        violated.append(direct - floor > 2 * (inward.min() + onward[0].min() - 2 * floor))
    chance = count / (instance.m - 1)
    return Structure(float(np.mean(shared) - chance) / (1 - chance), float(np.mean(violated)))


def typical_cluster_size(instance: Instance) -> float:
    """The root mean square, since the work between two clusters is the product of their sizes."""
    return float(np.sqrt(np.mean(np.square(np.bincount(instance.cluster_of), dtype=float))))
