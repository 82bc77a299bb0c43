"""Karapetyan's binary instances, which are little-endian 32-bit integers throughout.

They hold n, m and a flag for symmetry; each set as its size and its vertices from 0; and then the
full matrix.
"""

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.contents import Contents
from gtsp_bench.model.partition import validate_clusters
from gtsp_bench.model.weights import Matrix

_HEADER = 3


def is_binary_instance(data: bytes) -> bool:
    if len(data) < 4 * (_HEADER + 1):
        return False
    n, m, flag, first_size = np.frombuffer(data, "<i4", _HEADER + 1).tolist()
    return 1 <= m <= n <= limits.MAX_MATRIX_VERTICES and flag in (0, 1) and 1 <= first_size <= n


def parse_binary(data: bytes) -> Contents:
    numbers = np.frombuffer(data, "<i4", len(data) // 4)
    n, m, _ = numbers[:_HEADER].tolist()
    expected = 4 * (_HEADER + m + n + n * n)
    if len(data) != expected:
        raise GtspError(
            f"As a binary instance of {n} vertices in {m} sets, it should have {expected} bytes, "
            f"but has {len(data)}. Is it cut short?"
        )
    sets: list[list[int]] = []
    position = _HEADER
    for _ in range(m):
        size = int(numbers[position])
        if not 0 <= size <= _HEADER + m + n - position - 1:
            raise GtspError(f"Set {len(sets)} claims {size} vertices, so the file is damaged.")
        sets.append(numbers[position + 1 : position + 1 + size].tolist())
        position += 1 + size
    return Contents("", Matrix(numbers[-n * n :].reshape(n, n)), validate_clusters(n, sets))
