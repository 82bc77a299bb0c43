"""A hash of an instance's weights, clusters and rules, whatever file layout they came in."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np

from gtsp_bench import limits
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import visit_costs
from gtsp_bench.model.weights import Sparse, points_of, row_blocks

_FULLY_HASHED_POINTS = 1100
_HASHED_DIAGONALS = 64


def fingerprint_of(instance: Instance) -> str:
    """A map is hashed by its coordinates, since the last bits of a sine depend on the CPU."""
    kept = vars(instance)  # So that a pickled instance takes it along.
    if "_fingerprint" not in kept:
        blocks = _places(instance) if _is_map(instance) else _weights(instance)
        kept["_fingerprint"] = _hash(instance, blocks)
    return kept["_fingerprint"]


def former_fingerprint_of(instance: Instance) -> str:
    """The one that records before format 5 have for a map; or "" if that is the same as today's."""
    return _hash(instance, _weights(instance)) if _is_map(instance) else ""


def _is_map(instance: Instance) -> bool:
    points = points_of(instance.weights)
    return points is not None and points.metric == "great_circle"


def _hash(instance: Instance, blocks: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256(instance.cluster_of.astype("<i8").tobytes())
    for block in blocks:
        digest.update(np.ascontiguousarray(block, "<f8").data)
    if precedence := instance.rules:
        digest.update(precedence.reduced.rules.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def _places(instance: Instance) -> Iterator[np.ndarray]:
    points = points_of(instance.weights)
    assert points
    yield points.coordinates + 0.0  # That makes 0 of -0.
    yield points.exits + 0.0
    yield visit_costs(instance, np.arange(instance.n))


def _weights(instance: Instance) -> Iterator[np.ndarray]:
    weights = instance.weights
    vertices = np.arange(instance.n)
    if points_of(weights) and instance.n > _FULLY_HASHED_POINTS:
        # These diagonals hold 128 distances of every point, so none can move unnoticed.
        offsets = np.linspace(1, instance.n // 2, _HASHED_DIAGONALS).astype(int)
        pairs = ((vertices, np.roll(vertices, offset)) for offset in offsets)
    else:
        if isinstance(weights, Sparse):  # Hashing takes minutes for one that nothing could search.
            limits.require_memory(4 * instance.n**2, f"The weight matrix of {instance.n} vertices")
        pairs = ((vertices[rows, None], vertices) for rows in row_blocks(instance.n))
    for tails, heads in pairs:
        block = weights.between(tails, heads).astype("<f8")
        block[tails == heads] = 0
        yield block
