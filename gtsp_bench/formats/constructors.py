"""Instances from arrays, DataFrames and tsplib95's problems."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import FrameTable, is_pandas
from gtsp_bench.formats.contents import Contents, without_missing
from gtsp_bench.formats.grouping import to_instance
from gtsp_bench.formats.inference.axes import described_columns
from gtsp_bench.formats.inference.directions import uniform_ways, weights_of_pairs
from gtsp_bench.formats.inference.kinds import read_table
from gtsp_bench.formats.options import ONE_WAY, Options
from gtsp_bench.formats.sources import as_list
from gtsp_bench.formats.titles import axes_in, has_coordinates, role_of
from gtsp_bench.formats.tsplib.instances import parse_tsplib
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Edges, Matrix, Points, numeric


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
            vertices or ids. "each", the default, makes a tour visit every vertex. "auto" groups
            them as GTSPLIB does, about five to a cluster, and a count makes that many clusters.
        name: The name that tables and files show.
        ids: A name for each vertex, which routes show and by which `solve` can be given its ends.
        missing: A weight that also stands for no edge. With inf, all others are taken as meant.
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
    frame: Any = weights
    table = FrameTable(frame) if is_pandas(frame) else None
    has_titles = table is not None and frame.columns.dtype.kind not in "iu"
    if table:
        clusters = by_index(clusters, frame)
        visit_cost = by_index(visit_cost, frame)
    if table and table.first_own and (has_titles or set(frame.index) == set(frame.columns)):
        contents = read_table(table, options)
    elif hasattr(weights, "tocoo"):
        contents = _of_sparse_matrix(weights, options)
    else:
        contents = _of_dense_matrix(weights, options)
        if table and ids is None and (table.first_own or has_titles):
            ids = frame.index if table.first_own else frame.columns
    return _build_instance(contents._replace(options=options), clusters, name, ids, visit_cost)


def _of_sparse_matrix(matrix: Any, options: Options) -> Contents:
    if len(matrix.shape) != 2 or len(set(matrix.shape)) > 1:
        raise GtspError(f"The weights must be a square matrix, not of shape {matrix.shape}.")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # That is what repeated entries mean to scipy.
    pairs = Edges(entries.row, entries.col, numeric(entries.data, "weights").astype(float))
    ways = uniform_ways(pairs, ONE_WAY)
    weights = weights_of_pairs(matrix.shape[0], pairs, ways, options, lambda k: f"Entry {k}")
    return Contents("", weights, None)


def _of_dense_matrix(weights: ArrayLike, options: Options) -> Contents:
    values = numeric(weights, "weights")
    marker = options.missing_number
    if np.isnan(marker or 0):
        values = np.where(np.isnan(values), np.inf, values)
    contents = Contents("", without_missing(Matrix(values), marker), None)
    return contents.described(kind="matrix")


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
    options = Options(metric=metric, table="points", precedence=precedence)
    if not is_pandas(points):
        weights = Points(points, "euclidean" if metric is None else metric, exits)
        contents = Contents("", weights, None, options=options)
        return _build_instance(contents, clusters, name, ids, visit_cost)
    if exits is not None:
        raise GtspError("In a DataFrame, give the exits as the columns exit_x and exit_y.")
    table = FrameTable(points)
    if isinstance(clusters, str) and clusters in table.titles:
        options = replace(options, cluster_column=clusters)
        clusters = None
    if isinstance(visit_cost, str):
        options = replace(options, visit_cost=visit_cost)
        visit_cost = None
    contents = read_table(table, replace(options, columns=_untitled_axes(table, options)))
    costs = by_index(visit_cost, points)
    return _build_instance(contents, by_index(clusters, points), name, ids, costs)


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
    fields = problem.as_name_dict()
    if points := sorted(problem.node_coords.items()):
        fields["node_coords"] = {vertex: point for vertex, (_, point) in enumerate(points, 1)}
        fields["dimension"] = len(points)
    try:  # It hides unknown keywords in the field before, where only the text shows them again.
        contents = parse_tsplib(type(problem)(**fields).render(), Options())
    except GtspError as error:
        raise GtspError(re.sub(r"^Line \d+: ", "", error.args[0])) from None
    return _build_instance(
        contents._replace(options=Options()), clusters, problem.name or "problem"
    )


def _untitled_axes(table: FrameTable, options: Options) -> list[str] | None:
    """The titles of all columns that have no other role, unless they say which are coordinates."""
    described = (c for c in described_columns(table) if axes_in(table.titles[c[0]]) != ["x"])
    if has_coordinates(table.roles) or any(described):
        return None
    titles = table.titles[table.first_own :]
    titles = [t for t in titles if t not in (options.cluster_column, options.visit_cost)]
    return [t for t in titles if role_of(t) not in ("cluster", "id", "name", "visit cost")] or None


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
        texts = list(map(str, as_list(ids) or ()))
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
    return to_instance(contents, clusters)
