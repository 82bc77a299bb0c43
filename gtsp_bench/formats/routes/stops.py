"""A tour as a table: the user's own rows in visiting order, with the legs between them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gtsp_bench.formats.routes.geometry import is_geographic
from gtsp_bench.model.instance import NO_ROW, Instance
from gtsp_bench.model.places import places_of
from gtsp_bench.model.tours import legs, visit_costs
from gtsp_bench.model.weights import travel_of

VERTEX = "route_vertex"
REVERSED = "reversed"
LEG = "leg_cost"
RUNNING = "running_cost"
VIA = "via"
_BETWEEN_JUNCTIONS = " > "

Columns = list[tuple[str, list[Any]]]  # Titles and cells. A user's titles may repeat.


def rows_of(instance: Instance, tour: Sequence[int]) -> list[int]:
    row_of = instance.labels.row_of
    return list(tour) if row_of is None else row_of[list(tour)].tolist()


def cluster_labels(instance: Instance, tour: Sequence[int]) -> list[str]:
    names = instance.cluster_names
    clusters = instance.cluster_of[list(tour)].tolist()
    if names:
        return [names[cluster] for cluster in clusters]
    return [str(cluster + 1) for cluster in clusters]


def own_columns(instance: Instance, tour: Sequence[int]) -> Columns:
    """The user's rows as columns of text. Without such rows, it is what is known of each stop."""
    if rows := instance.labels.rows:
        cells = []
        for vertex, row in zip(tour, rows_of(instance, tour), strict=True):
            line = _added_row(instance, vertex) if row == NO_ROW else rows.row(row)
            cells.append(line)
        return list(zip(rows.titles, map(list, zip(*cells, strict=True)), strict=True))
    columns: Columns = [("id", [instance.ids[vertex] for vertex in tour])] if instance.ids else []
    columns.append(("cluster", cluster_labels(instance, tour)))
    if table := instance.labels.stop_table:
        cells = [table.rows.row(row) for row in table.row_of[list(tour)].tolist()]
        own = zip(table.rows.titles, map(list, zip(*cells, strict=True)), strict=True)
        columns = [(title, cells) for title, cells in columns if title not in table.rows.titles]
        return [*columns, *own]
    if instance.coordinates is not None:
        points = instance.coordinates[list(tour)].T.tolist()
        axes = ("latitude", "longitude", "altitude") if is_geographic(instance) else "xyz"
        names = axes if len(points) <= len(axes) else [f"axis_{k + 1}" for k in range(len(points))]
        columns += zip(names, points, strict=False)
    return columns


def _added_row(instance: Instance, vertex: int) -> list[Any]:
    """The cells of a start or an end that was given by its position."""
    assert instance.coordinates is not None
    reading = instance.reading
    point = instance.coordinates[vertex].tolist()
    (name,) = cluster_labels(instance, [vertex])
    known = dict(zip(reading.axes, point, strict=True)) | {"cluster": name, "visit cost": 0}
    if instance.ids:
        known["id"] = instance.ids[vertex]
    exits = iter(point)
    cells = []
    for _, role in reading.columns:
        cell = next(exits, "") if role == "exit" else known.get(role or "", "")
        cells.append(cell)
    return cells


def title_for(instance: Instance, column: str) -> str:
    """The title of a column that a route adds. It gives way to one of the user's own."""
    table = instance.labels.stop_table
    rows = table.rows if table else instance.labels.rows
    taken = {title.casefold() for title in rows.titles} if rows else set()
    while column in taken:
        column = f"route_{column}"
    return column


def ways(instance: Instance, tour: Sequence[int], closed: bool) -> list[list[str]] | None:
    """On a road network, the places that are passed after each stop."""
    if (roads := instance.labels.roads) is None:
        return None
    lengths = legs(instance, tour, closed).tolist()
    passed = list(map(roads.passed, tour, [*tour[1:], tour[0]], lengths))
    return passed + [[]] * (len(tour) - len(passed))


def whole_way(instance: Instance, tour: Sequence[int], closed: bool) -> list[str] | None:
    """On a road network, every place that the route stops at or passes, in order."""
    if not (passed := ways(instance, tour, closed)) or not (ids := instance.ids):
        return None
    way = [name for stop, later in zip(tour, passed, strict=True) for name in (ids[stop], *later)]
    return way + way[:1] if closed and len(tour) > 1 else way


def route_columns(instance: Instance, tour: Sequence[int], closed: bool) -> Columns:
    """The columns that a route adds. A leg leads to the next stop, and is in the running cost."""
    edges = legs(instance, tour, closed).tolist()
    if travel_of(instance.weights).is_integer:
        edges = list(map(_as_whole_number, edges))
    edges += [0] * (len(tour) - len(edges))
    columns: dict[str, list[Any]] = {VERTEX: [vertex + 1 for vertex in tour]}
    if (is_reversed := instance.labels.is_reversed) is not None:
        columns[REVERSED] = is_reversed[list(tour)].tolist()
    if passed := ways(instance, tour, closed):
        columns[VIA] = list(map(_BETWEEN_JUNCTIONS.join, passed))
    visits = visit_costs(instance, tour)
    steps = np.add(edges, visits).tolist() if len(visits) else edges
    columns |= {LEG: edges, RUNNING: list(itertools.accumulate(steps))}
    return [(title_for(instance, title), cells) for title, cells in columns.items()]


def _as_whole_number(weight: float) -> float:
    return int(weight) if math.isfinite(weight) else weight


def as_frame(instance: Instance, tour: Sequence[int], closed: bool) -> Any:
    import pandas

    rows = instance.labels.rows
    indices = rows_of(instance, tour)
    if rows and NO_ROW not in indices:
        roles = [role for _, role in instance.reading.columns]
        own = rows.frame(indices, [c for c, role in enumerate(roles) if role in ("id", "cluster")])
    else:
        titles, columns = zip(*own_columns(instance, tour), strict=True)
        own = pandas.DataFrame(dict(enumerate(columns))).set_axis(titles, axis=1)
    if not instance.labels.has_users_ids:
        own[title_for(instance, "place")] = places_of(instance, tour)
    return own.assign(**dict(route_columns(instance, tour, closed)))
