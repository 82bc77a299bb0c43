"""What a file, a table or an array holds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.formats.options import Options
from gtsp_bench.model.distances import decimal_degrees, metric_named
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.weights import Matrix, Points, Sparse

PASSED = -1

_STRAY_MINUTES = 0.1  # Some of TSPLIB's own files have a smaller share of 60 and more.


class Contents(NamedTuple):
    """What a reader found. With `revisit`, a vertex that is only passed has the cluster PASSED."""

    name: str
    weights: Matrix | Sparse | Points
    cluster_of: np.ndarray | None  # None for a plain TSP.
    labels: Labels = Labels()
    display: np.ndarray | None = None
    visit_costs: np.ndarray | None = None
    precedence: Sequence[tuple[int, int]] = ()  # Among its own clusters.
    table: Any = None  # The `Table` that it was read from, if any.
    options: Options | None = None  # Those that it was read with. Without, nothing is ambiguous.

    def described(self, **changes: Any) -> "Contents":
        reading = replace(self.labels.reading, **changes)
        return self._replace(labels=self.labels._replace(reading=reading))


def without_missing(matrix: Matrix, missing: float | None) -> Matrix:
    """The matrix with every `missing` weight made infinite."""
    if missing is None or missing == math.inf:
        return matrix
    return Matrix(np.where(matrix.values == missing, np.inf, matrix.values), copy=False)


def has_decimal_degrees(points: Points) -> bool:
    """Whether a GEO file's fractions cannot be the minutes that its type says they are."""
    return bool(np.mean(np.abs(points.coordinates) % 1 > 0.605) > _STRAY_MINUTES)


def reweighted(contents: Contents, options: Options) -> Contents:
    """Apply the options to an instance that is not a table."""
    subject = "a file that is not a table"
    weights = contents.weights
    options.refuse(subject, "cluster_column", "columns", "weight_column", "table", "sheet")
    contents = contents._replace(options=options)
    if contents.labels.reading.kind == "pairs":  # Its reader has applied the other options.
        options.refuse("a list of pairs", "metric")
        return contents
    options.refuse(subject, "direction")
    if not isinstance(weights, Points):
        assert isinstance(weights, Matrix)
        options.refuse("a matrix of weights", "metric")
        return contents._replace(weights=without_missing(weights, options.missing_number))
    options.refuse("coordinates", "missing", "revisit")
    if options.metric is None:
        return contents
    points = weights.coordinates
    is_converted = weights.metric == "GEO" and metric_named(options.metric) != "GEO"
    if is_converted and np.abs(points[:, 0]).max() <= 90 and not has_decimal_degrees(weights):
        points = decimal_degrees(points)
    return contents._replace(weights=Points(points, options.metric))
