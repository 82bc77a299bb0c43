"""What a file, a table or an array holds, and the options that say how to read it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import decimal_degrees, metric_named
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.weights import Matrix, Points, Sparse

TABLE_KINDS = ("points", "strokes", "matrix", "pairs")
DIRECTIONS = ONE_WAY, TWO_WAY = "one-way", "two-way"

_STRAY_MINUTES = 0.1  # Some of TSPLIB's own files have a smaller share of 60 and more.


@dataclass(frozen=True)
class Options:
    """How to read an input, as docs/formats.md describes. Columns go by title, or count from 1."""

    clusters: Any = None
    cluster_column: Any = None
    columns: Any = None
    weight_column: Any = None
    metric: str | None = None
    missing: float | str | None = None
    table: str | None = None
    sheet: str | None = None
    direction: str | None = None
    revisit: bool | None = None
    visit_cost: Any = None
    precedence: Any = None

    def __post_init__(self) -> None:
        if self.table not in (None, *TABLE_KINDS):
            raise GtspError(f"table must be one of {', '.join(TABLE_KINDS)}, not {self.table!r}.")
        if self.direction not in (None, *DIRECTIONS):
            raise GtspError(f"direction must be one-way or two-way, not {self.direction!r}.")
        if self.clusters is not None and self.cluster_column is not None:
            raise GtspError("Give --clusters or --cluster-column, not both.")
        if self.columns is not None and not isinstance(self.columns, Iterable):
            raise GtspError(f"columns must be a list of titles, not {self.columns!r}.")
        if not isinstance(self.missing, int | float | str | np.number | None):
            raise GtspError(f"missing must be a number or a text, not {self.missing!r}.")
        if self.metric is not None:
            metric_named(self.metric)

    @property
    def axes(self) -> list[str]:
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return [] if names is None else [str(name).strip() for name in names]

    @property
    def tables(self) -> tuple[Any, Any]:
        """The options that may name further input files."""
        return self.clusters, self.precedence

    @property
    def missing_number(self) -> float | None:
        """The marker of a missing edge as a number. It is NaN for a text, such as an empty cell."""
        try:
            return None if self.missing is None else float(self.missing)
        except ValueError:
            return math.nan

    def refuse(self, subject: str, *names: str) -> None:
        """Refuse options that cannot apply, as they show that the input is not what was meant."""
        for name in names:
            if getattr(self, name) is not None:
                raise GtspError(f"--{name.replace('_', '-')} does not apply to {subject}.")

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) is not None for field in fields(self))


class Contents(NamedTuple):
    """What a reader found. With `revisit`, its clusters need not hold every vertex."""

    name: str
    weights: Matrix | Sparse | Points
    clusters: list[np.ndarray] | None  # None for a plain TSP, which is grouped unless told not to.
    labels: Labels = Labels()
    display: np.ndarray | None = None
    visit_costs: np.ndarray | None = None
    precedence: Sequence[tuple[int, int]] = ()  # Among its own clusters.
    table: Any = None  # The `Table` that it was read from, if any.
    options: Options | None = None  # Those that it was read with. Without, it raises no doubts.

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
    if is_converted and not has_decimal_degrees(weights):
        points = decimal_degrees(points)
    return contents._replace(weights=Points(points, options.metric))
