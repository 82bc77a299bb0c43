"""Extending each path of a beam by its cheapest next vertices."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.structs import struct

NO_VERTEX = -1


@struct
class Choices(NamedTuple):
    by_weight: np.ndarray  # For each vertex, all vertices in the order of the edges to them.
    cluster_of: np.ndarray
    needs: np.ndarray  # For each cluster, a bit for each that must come before it.


@inlined
def _is_ready(choices: Choices, visited: np.ndarray, path: int, cluster: int) -> bool:
    if (item(visited, (path, cluster >> 6)) >> (cluster & 63)) & 1:
        return False
    lacking = 0
    for word in range(choices.needs.shape[1]):
        lacking |= item(choices.needs, (cluster, word)) & ~item(visited, (path, word))
    return lacking == 0


def extend(choices: Choices, visited: np.ndarray, lasts: np.ndarray, found: np.ndarray) -> None:
    """Fill each path's row of `found` with the nearest vertices that may come next."""
    for path in range(len(lasts)):
        last = item(lasts, path)
        count = 0
        for rank in range(len(choices.cluster_of)):
            vertex = item(choices.by_weight, (last, rank))
            if _is_ready(choices, visited, path, item(choices.cluster_of, vertex)):
                found[path, count] = vertex
                count += 1
                if count == found.shape[1]:
                    break
        for spare in range(count, found.shape[1]):
            found[path, spare] = NO_VERTEX
