"""The clusters that a user asks for, and the instance that they make of some contents."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.containers.table import Table, has_own_index, is_pandas
from gtsp_bench.formats.contents import PASSED, Contents
from gtsp_bench.formats.inference.ambiguities import refuse_ambiguities
from gtsp_bench.formats.inference.labels import read_labels, read_visit_costs, visit_cost_column
from gtsp_bench.formats.inference.stop_tables import with_stop_table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.rules import read_rules
from gtsp_bench.formats.sources import as_list, is_source, load_table
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.clustering import cluster, numbered, owners
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.partition import validate_clusters
from gtsp_bench.model.places import PlaceNames
from gtsp_bench.model.reading import completed
from gtsp_bench.model.roads import Roads
from gtsp_bench.model.weights import Points, Weights, WithVisitCosts, repeated

EACH = "each"
AUTO = "auto"

Membership = tuple[Any, str]  # A vertex number or an id, and its cluster's name.


def is_automatic(clusters: Any) -> bool:
    """Whether Fischetti, Salazar and Toth's method makes the clusters."""
    is_count = isinstance(clusters, numbers.Integral) and not isinstance(clusters, bool)
    return is_count or (isinstance(clusters, str) and (clusters == AUTO or clusters.isdecimal()))


def as_in_the_paper(contents: Contents, clusters: Any = None) -> Any:
    """The clusters that are asked for; or else, for a plain TSP, the automatic ones."""
    return AUTO if clusters is None and contents.cluster_of is None else clusters


class Grouping(NamedTuple):
    """Clusters of stops. Without `source`, the stops are just the contents' vertices."""

    cluster_of: np.ndarray
    names: Sequence[str] | None = None
    source: np.ndarray | None = None  # Each stop's vertex. One may be left out, or be there twice.
    visit_costs: np.ndarray | None = None  # By stop, if the table of clusters has them.
    has_users_names: bool = True  # Otherwise they are merely the clusters' numbers.
    table: Table | None = None  # The table of clusters, if it says more than they do.
    rows: np.ndarray | None = None  # Each stop's row in that.

    def cluster_of_each(self, n: int) -> np.ndarray:
        """The cluster of each of the n vertices that were read. One that is no stop is alone."""
        if self.source is None:
            return self.cluster_of
        cluster_of = len(self.source) + np.arange(n)
        cluster_of[self.source] = self.cluster_of
        return cluster_of


def to_instance(contents: Contents, clusters: Any = None, *, single: bool = True) -> Instance:
    """The instance of some contents. `clusters` overrides any clusters that they have."""
    as_read = contents
    options = contents.options or Options()
    every_vertex = np.arange(contents.weights.n)
    if options.revisit and is_automatic(clusters):  # It needs the shortest paths.
        contents = _on_stops(contents, every_vertex)
    if contents.precedence and clusters is not None:
        raise GtspError(
            "The file's rules are about its own clusters.", "Leave out {}.", Option("clusters")
        )
    grouping = _choose_grouping(contents, clusters, single)
    if as_read.options is not None:
        with prefix_errors(contents.name):
            refuse_ambiguities(as_read, options, grouping.cluster_of_each(as_read.weights.n))
    if grouping.source is not None:
        contents = _on_stops(contents, grouping.source)
    elif options.revisit and contents is as_read:
        contents = _on_stops(contents, every_vertex)
    has_own_rows = contents.labels.rows or isinstance(contents.weights, Points)
    if grouping.table and grouping.rows is not None and not has_own_rows:
        contents = with_stop_table(contents, grouping.table, grouping.rows)
    if options.missing is not None and not isinstance(contents.weights, Points):
        contents.weights.is_vouched_for = True
    new = partial(
        Instance,
        contents.name,
        _with_visit_costs(contents, grouping, options),
        grouping.cluster_of,
        labels=contents.labels._replace(clusters=grouping.names),
        display=contents.display,
    )
    if options.precedence is None:
        return new(precedence=contents.precedence)
    more = read_rules(options.precedence, new(), grouping.has_users_names, options.encoding)
    return new(precedence=[*contents.precedence, *more])


def _with_visit_costs(contents: Contents, grouping: Grouping, options: Options) -> Weights:
    costs = contents.visit_costs if grouping.visit_costs is None else grouping.visit_costs
    if costs is not None:
        return WithVisitCosts(contents.weights, costs)
    if options.visit_cost is not None:
        raise GtspError(
            f"There is no column {options.visit_cost!r} with a row for each place.",
            "It may be in the table of {}.",
            Option("clusters"),
        )
    return contents.weights


def _revisits(contents: Contents) -> bool:
    return bool(contents.options and contents.options.revisit)


def _on_stops(contents: Contents, source: np.ndarray) -> Contents:
    """The contents with only some vertices. On a road network, the others are passed through."""
    ids = _ids(contents)
    labels = contents.labels
    weights = contents.weights
    reading = replace(labels.reading, count=labels.reading.count or weights.n)
    if _revisits(contents):
        assert not isinstance(weights, Points)
        reading = replace(completed(reading, weights), stops=len(set(source.tolist())))
        labels = labels._replace(roads=Roads(weights, ids, source))
    weights = labels.roads.shortest_paths() if labels.roads else repeated(weights, source)
    row_of = source if labels.row_of is None else labels.row_of[source]
    stop_table = labels.stop_table
    if stop_table:
        stop_table = stop_table._replace(row_of=stop_table.row_of[source])
    labels = labels._replace(
        ids=[ids[vertex] for vertex in source],
        has_users_ids=bool(labels.ids) and labels.has_users_ids,
        stop_table=stop_table,
        reading=reading,
        row_of=row_of,
        is_reversed=_at(labels.is_reversed, source),
    )
    display = _at(contents.display, source)
    costs = _at(contents.visit_costs, source)
    return contents._replace(weights=weights, labels=labels, display=display, visit_costs=costs)


def _at(values: np.ndarray | None, vertices: np.ndarray) -> np.ndarray | None:
    return None if values is None else values[vertices]


def _choose_grouping(contents: Contents, clusters: Any, single: bool) -> Grouping:
    n = contents.weights.n
    stated = contents.cluster_of
    if is_automatic(clusters):
        m = None if clusters == AUTO else int(clusters)
        return Grouping(owners(n, cluster(contents.weights, m, single=single)))
    if clusters is None and stated is not None:
        stops = np.flatnonzero(stated != PASSED)
        source = stops if len(stops) < n else None
        return Grouping(stated[stops], contents.labels.clusters, source)
    if clusters is None or (isinstance(clusters, str) and clusters == EACH):
        row_of = contents.labels.row_of  # A stroke's two directions stay alternatives.
        return Grouping(np.arange(n) if row_of is None else row_of)
    return _parse_clusters(contents, clusters)


def _parse_clusters(contents: Contents, clusters: Any) -> Grouping:
    """The clusters in any of the forms that a user may give them in."""
    if is_source(clusters):
        return _read_clusters(contents, clusters)
    if is_pandas(clusters, "Series") and has_own_index(clusters) and contents.labels.ids:
        clusters = {str(key): label for key, label in clusters.items()}
    if isinstance(clusters, Mapping):
        if all(map(np.isscalar, clusters.values())):
            return _of_members(contents, [(key, str(label)) for key, label in clusters.items()])
        return _of_members(contents, _flattened(clusters.items()))
    if (items := as_list(clusters)) is None:
        raise GtspError(
            "Clusters must be a list of vertex lists, a label for each vertex, or a dict."
        )
    if all(map(np.isscalar, items)):
        return _of_labels(contents, items)
    return _of_lists(contents, list(map(as_list, items)))


def _read_clusters(contents: Contents, source: Any) -> Grouping:
    if isinstance(source, str) and not Path(source).exists():
        raise GtspError(f"Clusters must be each, auto, a number or a table's file, not {source!r}.")
    label = source if isinstance(source, str | os.PathLike) else "The clusters"
    options = contents.options or Options()
    with prefix_errors(label):
        return _of_table(contents, load_table(source, Options(encoding=options.encoding)))


def _of_lists(contents: Contents, lists: list[Any]) -> Grouping:
    has_ids = any(isinstance(member, str) for each in lists for member in each or ())
    if has_ids or _revisits(contents):
        memberships = _flattened(enumerate(lists, 1))
        return _of_members(contents, memberships)._replace(has_users_names=False)
    cluster_of = validate_clusters(contents.weights.n, lists)
    _refuse_if_ids(contents, range(contents.weights.n))
    return Grouping(cluster_of)


def _refuse_if_ids(contents: Contents, vertices: Iterable[int]) -> None:
    meanings = {int(vertex): int(vertex) for vertex in vertices}
    PlaceNames(contents.labels.ids).refuse_if_ids(meanings, "vertex", "write its id as a text")


def _of_labels(contents: Contents, labels: list[Any]) -> Grouping:
    """The clusters of a label for each vertex, or for each row of strokes."""
    n = contents.weights.n
    row_of = contents.labels.row_of
    if row_of is not None and len(labels) == row_of.max() + 1:
        labels = [labels[row] for row in row_of]
    if len(labels) != n:
        raise GtspError(f"{len(labels)} cluster labels were given for {n} vertices.")
    if any(label != label for label in labels):
        raise GtspError("A cluster label is NaN, so its vertex is in no set.")
    return Grouping(*numbered(labels))


def _flattened(clusters: Iterable[tuple[Any, Any]]) -> list[Membership]:
    found = []
    for name, listed in clusters:
        members = as_list(listed)
        if not members:
            raise GtspError(f"Cluster {name!r} must be a list of vertices or ids, and not empty.")
        found += [(member, str(name)) for member in members]
    return found


def _of_table(contents: Contents, table: Table) -> Grouping:
    """Read a table of places and their clusters. Places without ids go by number, from 1.

    On a road network it may list only the stops, which are then each a cluster.
    """
    options = contents.options or Options()
    fees = visit_cost_column(table, options) if contents.visit_costs is None else None
    place, cluster_column = _find_place_and_cluster(table, fees)
    if place is None or (cluster_column is None and not options.revisit):
        raise GtspError(f"It needs two columns, id and cluster. {table.inventory}")
    places = table.filled(place)
    names = places
    if cluster_column is not None:
        (clusters,), distinct = read_labels(table, [cluster_column], "cluster")
        names = [distinct[number] for number in clusters]
    found = list(zip(places, names, strict=True))
    if not table.has_header and places[0] not in _ids(contents):
        found = found[1:]  # Text above text may yet be a header.
    grouping = _of_members(contents, found)
    assert grouping.rows is not None
    rows = grouping.rows + len(table) - len(found)
    if fees is not None:
        grouping = grouping._replace(visit_costs=read_visit_costs(table, fees)[rows])
    says_more = table.has_header and set(range(len(table.titles))) - {place, cluster_column}
    return grouping._replace(table=table, rows=rows) if says_more else grouping


def _find_place_and_cluster(table: Table, fees: int | None) -> tuple[int | None, int | None]:
    """The two columns of a table of clusters: by their titles, or else by their order."""
    columns = [column for column in range(len(table.titles)) if column != fees]
    roles = table.roles if table.has_header else list(map(role_of, table.row(0)))
    place = next((roles.index(role) for role in ("id", "name") if role in roles), None)
    grouping = roles.index("cluster") if "cluster" in roles else None
    if len(columns) == 2 and grouping is None:
        first, second = columns
        return (second, first) if place == second else (first, second)
    if len(columns) <= 2 and place is None:
        place = next((column for column in columns if column != grouping), None)
    return place, grouping


def _ids(contents: Contents) -> Sequence[str]:
    return contents.labels.ids or [str(vertex + 1) for vertex in range(contents.weights.n)]


def _of_members(contents: Contents, memberships: list[Membership]) -> Grouping:
    """The clusters of listed members. A place in several gets a copy for each, numbered last."""
    n = contents.weights.n
    cluster_of, names = numbered([name for _, name in memberships])
    found = _vertices_of(contents, memberships)
    stops = {(v, cluster_of[row]): row for row, vertices in enumerate(found) for v in vertices}
    vertices = np.array([vertex for vertex, _ in stops], int)
    listed, firsts = np.unique(vertices, return_index=True)
    if len(listed) < n and not (len(listed) and _revisits(contents)):
        loose = np.setdiff1d(np.arange(n), listed)[0]
        name = repr(contents.labels.ids[loose]) if contents.labels.ids else f"Vertex {loose}"
        advice = "" if isinstance(contents.weights, Points) else "To only pass it, say {}."
        raise GtspError(f"{name} is in no cluster.", advice, Option("revisit", True))
    order = np.lexsort((vertices, ~np.isin(np.arange(len(stops)), firsts)))
    rows = np.array(list(stops.values()))[order]
    source = None if len(stops) == len(listed) == n else vertices[order]
    return Grouping(cluster_of[rows], names, source, rows=rows)


def _vertices_of(contents: Contents, memberships: list[Membership]) -> Iterator[list[int]]:
    """What each member stands for. Whole numbers are vertices, unless they fit only as the ids."""
    names = PlaceNames(_ids(contents))

    def is_vertex(place: Any) -> bool:
        return isinstance(place, numbers.Integral) and 0 <= int(place) < contents.weights.n

    are_vertices = not contents.labels.ids or all(is_vertex(place) for place, _ in memberships)
    if are_vertices and contents.labels.ids:
        _refuse_if_ids(contents, (place for place, _ in memberships))
    for place, name in memberships:
        is_id = isinstance(place, str) or not are_vertices
        if is_id and (vertices := names.vertices_with_id(str(place))):
            yield vertices
        elif are_vertices and is_vertex(place):
            yield [int(place)]
        else:
            hint = names.hint(str(place))
            raise GtspError(f"Cluster {name!r} has the unknown place {place!r}.{hint}")
