"""Instances from arrays, DataFrames and tsplib95's problems."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.formats.containers.frames import FrameTable, has_own_index, is_pandas
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents, without_missing
from gtsp_bench.formats.grouping import to_instance, warn_if_grouped
from gtsp_bench.formats.inference.axes import described_columns
from gtsp_bench.formats.inference.columns import roles_of
from gtsp_bench.formats.inference.directions import uniform_ways, weights_of_pairs
from gtsp_bench.formats.inference.kinds import read_table
from gtsp_bench.formats.options import ONE_WAY, Options
from gtsp_bench.formats.titles import axes_in, has_coordinates
from gtsp_bench.formats.tsplib.instances import weights_of_problem
from gtsp_bench.keywords import with_keywords_in_messages
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Edges, Matrix, Points, numeric


@with_keywords_in_messages
def from_matrix(
    weights: ArrayLike,
    clusters: Any = None,
    *,
    name: str = "matrix",
    ids: Iterable[object] | None = None,
    missing: float | None = None,
    revisit: bool = False,
    visit_cost: ArrayLike | None = None,
    precedence: Any = None,
) -> Instance:
    """Make an instance from a matrix of weights, which is copied.

    Args:
        weights: A square array, in which `weights[u][v]` is the cost of going from u to v, and inf
            forbids that edge. The diagonal is ignored. A DataFrame's columns are matched to its
            rows by label. In a sparse matrix of scipy's, only the stored entries are edges.
        clusters: A label for each vertex, a list of lists of vertices, or a dict from names to
            vertices or ids. "each" makes a tour visit every vertex. "auto" groups the vertices as
            GTSPLIB does, about five to a cluster, and a count makes that many clusters. The default
            is "auto", with a warning.
        name: The name that tables and files show.
        ids: A name for each vertex, which routes show and by which `solve` can be given its ends.
        missing: A weight that also stands for no edge.
        revisit: Whether the route may pass a vertex again, as on roads. Legs are then shortest
            paths, and vertices in no cluster are only passed through and leave the instance.
        visit_cost: What it costs to visit each vertex.
        precedence: Pairs (before, after) of clusters, of which the first must be visited before the
            second. Each is a cluster's name or label, an id, or else a cluster's number from 0. It
            may also be a table with those two columns.

    Example:
        >>> weights = [[0, 5, 2], [5, 0, 9], [2, 9, 0]]
        >>> from_matrix(weights, ["depot", "fuel", "fuel"]).cost([0, 2])
        4
    """
    options = Options(
        missing=missing, table="matrix", revisit=revisit or None, precedence=precedence
    )
    if is_pandas(weights):
        frame: Any = weights
        clusters = by_index(clusters, frame)
        if _needs_matching(frame):
            contents = _ungrouped(read_table(FrameTable(frame, True), options))
            return _build_instance(contents, clusters, name, ids, by_index(visit_cost, frame))
        if ids is None:
            ids = _ids_of_square_frame(frame)
    if hasattr(weights, "tocoo"):
        contents = _of_sparse_matrix(weights, options)
    else:
        contents = _of_dense_matrix(weights, options)
    return _build_instance(contents._replace(options=options), clusters, name, ids, visit_cost)


def _of_sparse_matrix(matrix: Any, options: Options) -> Contents:
    if len(matrix.shape) != 2 or len(set(matrix.shape)) > 1:
        raise GtspError(f"The weights must be a square matrix, not of shape {matrix.shape}.")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # That is what repeated entries mean to scipy.
    pairs = Edges(entries.row, entries.col, numeric(entries.data, "weights").astype(float))
    ways = uniform_ways(pairs.weights, ONE_WAY)
    weights = weights_of_pairs(matrix.shape[0], pairs, ways, options, lambda k: f"Entry {k}")
    return Contents("", weights, None)


def _of_dense_matrix(weights: ArrayLike, options: Options) -> Contents:
    values = numeric(weights, "weights")
    marker = options.missing_number
    if np.isnan(marker or 0):
        values = np.where(np.isnan(values), np.inf, values)
    contents = Contents("", without_missing(Matrix(values), marker), None)
    return contents.described(kind="matrix")


def _labels_on_axes(frame: Any) -> tuple[list[str], list[str]]:
    return list(map(str, frame.index)), list(map(str, frame.columns))


def _has_titles(frame: Any) -> bool:
    return frame.columns.dtype.kind not in "iu"


def _needs_matching(frame: Any) -> bool:
    """Whether a square DataFrame's columns must be matched to its rows by their labels."""
    if has_own_index(frame) and _has_titles(frame):
        return True
    rows, columns = _labels_on_axes(frame)
    return len(set(rows)) == len(rows) and set(rows) == set(columns) and rows != columns


def _ids_of_square_frame(frame: Any) -> list[str] | None:
    rows, columns = _labels_on_axes(frame)
    if has_own_index(frame):
        return rows
    return columns if _has_titles(frame) else None


@with_keywords_in_messages
def from_coordinates(
    points: ArrayLike,
    clusters: Any = None,
    *,
    metric: str | None = None,
    name: str = "points",
    ids: Iterable[object] | None = None,
    exits: ArrayLike | None = None,
    visit_cost: ArrayLike | str | None = None,
    precedence: Any = None,
) -> Instance:
    """Make an instance from points. Distances are computed on demand, so no matrix is held.

    Args:
        points: A row of coordinates for each vertex, on any number of axes. A DataFrame is read by
            its columns' titles, as a file is.
        clusters: The clusters, as in `from_matrix`. With a DataFrame, it may be a column's title.
        metric: "euclidean" (the default), "manhattan", "chebyshev", "great_circle" (latitude,
            longitude and any altitude in, metres out), all unrounded; or a TSPLIB type such as
            "EUC_2D".
        name: The name that tables and files show.
        ids: A name for each vertex, which routes show and by which `solve` can be given its ends.
        exits: For each vertex, the point at which its visit ends, as with a stroke of a pen.
        visit_cost: What it costs to visit each vertex. With a DataFrame, it may be a title.
        precedence: The rules of order, as in `from_matrix`.

    Example:
        >>> from_coordinates([(0, 0), (3, 4)], "each", metric="manhattan").cost([0, 1])
        14.0
    """
    if not is_pandas(points):
        chosen_metric = "euclidean" if metric is None else metric
        weights = Points(points, chosen_metric, exits)
        contents = Contents(
            "", weights, None, options=Options(metric=metric, precedence=precedence)
        )
        return _build_instance(contents, clusters, name, ids, visit_cost)
    frame: Any = points
    if exits is not None:
        raise GtspError("In a DataFrame, give the exits as the columns exit_x and exit_y.")
    table = FrameTable(frame, has_own_index(frame))
    first = 1 if has_own_index(frame) else 0
    fees = table.find(visit_cost) if isinstance(visit_cost, str) else None
    axes = _untitled_axes_of_frame(table, first, fees)
    if isinstance(clusters, str) and clusters in table.titles:
        options = Options(cluster_column=clusters)
        clusters = None
    else:
        options = Options(clusters="auto")
    columns = [table.titles[c] for c in axes if table.titles[c] != options.cluster_column]
    options = replace(
        options, columns=columns or None, metric=metric, table="points", precedence=precedence
    )
    if fees is not None:
        options = replace(options, visit_cost=visit_cost)
        visit_cost = None
    contents = _ungrouped(read_table(table, options))
    return _build_instance(
        contents, by_index(clusters, frame), name, ids, by_index(visit_cost, frame)
    )


@with_keywords_in_messages
def from_tsplib95(problem: Any, clusters: Any = None) -> Instance:
    """Make an instance from a problem that the tsplib95 package has loaded.

    Vertices are renumbered from 0 in ascending order, and weights follow TSPLIB's specification.

    Args:
        problem: A tsplib95 problem with coordinates or explicit weights.
        clusters: The clusters, as in `from_matrix`.

    Example:
        >>> from tsplib95.models import StandardProblem
        >>> problem = StandardProblem(edge_weight_type="EUC_2D", node_coords={1: (0, 0), 2: (3, 4)})
        >>> from_tsplib95(problem, "each").cost([0, 1])
        10
    """
    if not hasattr(problem, "edge_weight_type"):
        raise GtspError(f"Expected a tsplib95 problem, not {type(problem).__name__}.")
    contents = Contents("", weights_of_problem(problem), None)
    return _build_instance(contents, clusters, problem.name or "problem")


def _ungrouped(contents: Contents) -> Contents:
    """The contents without their default clusters: unlike `read`, these functions group places."""
    has_clusters = contents.labels.clusters or contents.labels.is_reversed is not None
    return contents if has_clusters else contents._replace(clusters=None)


def _untitled_axes_of_frame(table: Table, first: int, fees: int | None) -> list[int]:
    """The columns from `first` on that are coordinates, or none if the titles say which are."""
    roles = roles_of(table)
    others = [column for column in range(first, len(roles)) if column != fees]
    described = [
        columns
        for columns in described_columns(table)
        if len(columns) == 1 or axes_in(table.titles[columns[0]]) != ["x"]
    ]
    if not has_coordinates(roles) and not described:
        return [column for column in others if roles[column] not in ("cluster", "id", "name")]
    taken = {column for columns in described for column in columns}
    unknown = [c for c in others if not roles[c] and c not in taken and table.holds_numbers(c)]
    if unknown:
        warn(f"The column {table.titles[unknown[0]]!r} is not read as a coordinate.")
    return []


def by_index(clusters: Any, frame: Any) -> Any:
    """A Series of labels as a list in the order of the frame's rows, whatever its own order."""
    if not is_pandas(clusters, "Series") or not clusters.index.is_unique:
        return clusters
    is_aligned = len(clusters) == len(frame) and set(clusters.index) == set(frame.index)
    if is_aligned:
        clusters = clusters.reindex(frame.index)
    return clusters.tolist()


def _build_instance(
    contents: Contents, clusters: Any, name: object, ids: Any = None, visit_costs: Any = None
) -> Instance:
    if not isinstance(name, str):
        raise GtspError(f"name must be a text, not {name!r}.")
    contents = contents._replace(name=name)
    if ids is not None:
        is_list = isinstance(ids, Iterable) and not isinstance(ids, str)
        texts = [str(label) for label in ids] if is_list else []
        if len(texts) != contents.weights.n:
            raise GtspError(f"ids must list one for each of the {contents.weights.n} vertices.")
        contents = contents._replace(labels=contents.labels._replace(ids=texts))
    if visit_costs is not None:
        costs = numeric(visit_costs, "visit costs")
        row_of = contents.labels.row_of
        count = contents.weights.n if row_of is None else row_of.max() + 1
        if costs.shape != (count,):
            raise GtspError(f"visit_cost must list one for each of the {count} vertices.")
        by_vertex = costs if row_of is None else costs[row_of]
        contents = contents._replace(visit_costs=by_vertex)
    instance = to_instance(contents, clusters)
    warn_if_grouped(contents, clusters)
    return instance
