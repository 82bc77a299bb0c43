"""A hash of an instance's weights, clusters and rules, whatever file layout they came in."""

import hashlib
from weakref import WeakKeyDictionary

import numpy as np

from gtsp_bench import limits
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Sparse, points_of, row_blocks

_FULLY_HASHED_POINTS = 1100
_HASHED_DIAGONALS = 64
_KNOWN: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def fingerprint_of(instance: Instance) -> str:
    if instance not in _KNOWN:
        _KNOWN[instance] = _hash(instance)
    return _KNOWN[instance]


def _hash(instance: Instance) -> str:
    digest = hashlib.sha256(instance.cluster_of.astype("<i8").tobytes())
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
        digest.update(block.data)
    if precedence := instance.rules:
        digest.update(precedence.reduced.rules.astype("<i8").tobytes())
    return digest.hexdigest()[:16]
