"""Checking that a user's clusters partition the vertices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.tours import vertex_numbers


def validate_clusters(
    n: int, sets: Sequence[Any], base: int = 0, lines: Sequence[int] = ()
) -> np.ndarray:
    """Each vertex's set, if the sets partition n vertices. Messages cite `lines` if given."""
    owner = np.full(n, -1)
    for index, members in enumerate(sets):
        name = f"Set {index + base}"
        if lines:
            name += f" (line {lines[index]})"
        vertices = vertex_numbers(members, name) - base
        if not len(vertices):
            raise GtspError(f"{name} is empty.")
        for vertex in vertices.tolist():
            if not 0 <= vertex < n:
                raise GtspError(
                    f"{name} has the unknown vertex {vertex + base}; "
                    f"vertices run from {base} to {n - 1 + base}."
                )
            if owner[vertex] == index:
                raise GtspError(f"{name} lists vertex {vertex + base} twice.")
            if owner[vertex] >= 0:
                raise GtspError(
                    f"{name} has vertex {vertex + base}, which is already in set "
                    f"{owner[vertex] + base}. A vertex cannot be in several sets: duplicate it, "
                    "giving each set its own copy with the same weights and 0 between the copies."
                )
            owner[vertex] = index
    loose = np.flatnonzero(owner < 0) + base
    if len(loose):
        others = f", like {len(loose) - 1} other vertices" if len(loose) > 1 else ""
        raise GtspError(f"Vertex {loose[0]} is in no set{others}.")
    return owner
