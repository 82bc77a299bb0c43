"""TSPLIB's layouts of an explicit weight matrix."""

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.weights import Matrix

# Whether rows hold the upper triangle, and whether they hold the diagonal. A triangle read by
# columns is the other triangle read by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


def unpack(values: np.ndarray, n: int, layout: str, where: str) -> Matrix:
    if layout not in LAYOUTS:
        raise GtspError(f"Unknown EDGE_WEIGHT_FORMAT {layout!r}.{suggestion(layout, LAYOUTS)}")
    is_upper, has_diagonal = _TRIANGLES.get(layout, (False, False))
    diagonal = 1 if has_diagonal else 0
    expected = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    if len(values) != expected:
        raise GtspError(
            f"{where}: {layout} of {n} vertices takes {expected} weights, "
            f"but {len(values)} were found."
        )
    if layout == "FULL_MATRIX":
        return Matrix(values.reshape(n, n), copy=False)
    limits.require_memory(8 * n * n, f"A matrix of {n} vertices")
    matrix = np.zeros((n, n), values.dtype)
    taken = 0
    for row in range(n):
        begin, end = (row + 1 - diagonal, n) if is_upper else (0, row + diagonal)
        matrix[row, begin:end] = matrix[begin:end, row] = values[taken : taken + end - begin]
        taken += end - begin
    return Matrix(matrix, copy=False)
