"""Compiled conversions between a caller's tour and a cycle of the graph's vertices."""

import struct as binary
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers, original_vertices
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.instance import Instance


@struct
class TourArrays(NamedTuple):
    tour: np.ndarray  # In the instance's vertices.
    cycle: np.ndarray  # In the graph's, with the first again at the end.
    original: np.ndarray
    renumbered: np.ndarray
    cluster_of: np.ndarray  # By the instance's vertex.
    is_seen: np.ndarray


def _convert(arrays: TourArrays, is_inward: int) -> bool:
    """Fill the cycle if the tour is valid, and say whether; or else the tour, from cluster 0 on."""
    m = len(arrays.tour)
    if not is_inward:
        first = 0
        while arrays.cluster_of[arrays.original[arrays.cycle[first]]] != 0:
            first += 1
        for position in range(m):
            index = position - first  # A negative one counts from the end.
            arrays.tour[index] = arrays.original[arrays.cycle[position]]
        return True
    for cluster in range(m):
        arrays.is_seen[cluster] = 0
    for position in range(m):
        vertex = arrays.tour[position]
        if not 0 <= vertex < len(arrays.cluster_of) or arrays.is_seen[arrays.cluster_of[vertex]]:
            return False
        arrays.is_seen[arrays.cluster_of[vertex]] = 1
        arrays.cycle[position] = arrays.renumbered[vertex]
    arrays.cycle[m] = arrays.cycle[0]
    return True


class Converter:
    """Moves tours into and out of `cycle`."""

    def __init__(self, instance: Instance) -> None:
        m = instance.m
        self.original = original_vertices(instance)
        self.renumbered = np.argsort(self.original)
        self.cycle = integers(m + 1)
        self._tour = integers(m)
        self._buffer = self._tour.data
        self._pack = binary.Struct(f"{m}q").pack_into  # It takes only m whole numbers.
        arrays = TourArrays(
            self._tour, self.cycle, self.original, self.renumbered, instance.cluster_of, integers(m)
        )
        self._convert = bind(_convert, arrays)

    def load(self, tour: Iterable[int]) -> bool:
        """Returns whether the tour is valid."""
        try:
            self._pack(self._buffer, 0, *tour)
        except (binary.error, TypeError):
            return False
        return self._convert(True)

    def tour(self) -> list[int]:
        self._convert(False)
        return self._tour.tolist()
