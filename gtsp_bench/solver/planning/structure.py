"""Two measures of an instance's structure, estimated from a sample of its weights."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import points_of, travel_of

_SAMPLES = 48
_LEAST_SAMPLES = 8
_NEIGHBOURS = 8  # The length of the lists that are compared.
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


def structure_of(instance: Instance, backwards: bool = False) -> Structure:
    """With `backwards`, it is that of the instance with every edge reversed."""
    if instance.m == instance.n and points_of(instance.weights):
        return Structure(1, 0)
    samples = max(
        _LEAST_SAMPLES, min(_SAMPLES, instance.n // 4, _MOST_SAMPLED_WEIGHTS // instance.n)
    )
    weights = travel_of(instance.weights)

    def between(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return weights.between(heads, tails) if backwards else weights.between(tails, heads)

    rng = np.random.default_rng(0)
    everyone = np.argsort(instance.cluster_of, kind="stable")
    owner = instance.cluster_of[everyone]
    sizes = np.bincount(owner)
    starts = np.cumsum(sizes) - sizes
    clusters = rng.integers(instance.m, size=samples)
    firsts = rng.integers(sizes[clusters])
    seconds = (firsts + 1 + rng.integers(np.maximum(1, sizes[clusters] - 1))) % sizes[clusters]
    pairs = everyone[starts[clusters] + np.stack((firsts, seconds))]  # [2, sample]
    is_own = owner == clusters[:, None]
    onward = np.where(is_own, np.inf, between(pairs[..., None], everyone))

    count = max(1, min(_NEIGHBOURS, instance.m // 4))
    distances = np.minimum.reduceat(onward, starts, axis=2)
    own, others = np.lexsort((rng.random(distances.shape), distances))[..., :count]
    shared = (own[:, :, None] == others[:, None]).any(axis=2).mean()
    chance = count / (instance.m - 1)

    heads = onward[0].argmin(axis=1)
    is_excluded = is_own | (owner == owner[heads, None])
    inward = np.where(is_excluded, np.inf, between(everyone, pairs[0, :, None]))
    direct = between(everyone[inward.argmin(axis=1)], everyone[heads])
    floor = min(0, weights.span.low)
    detours = inward.min(axis=1) + onward[0].min(axis=1)
    violations = np.mean(direct - floor > 2 * (detours - 2 * floor))
    return Structure(float(shared - chance) / (1 - chance), float(violations))


def typical_cluster_size(instance: Instance) -> float:
    """The root mean square, since the work between two clusters is the product of their sizes."""
    return float(np.sqrt(np.mean(np.square(np.bincount(instance.cluster_of), dtype=float))))
