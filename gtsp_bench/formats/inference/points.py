"""A table with a row for each place, or for each stroke."""

from dataclasses import replace

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference.axes import Axes, find_axes
from gtsp_bench.formats.inference.coordinates import Positions, read_places
from gtsp_bench.formats.inference.labels import read_clusters, read_visit_costs, visit_cost_column
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import unit_in
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.reading import Reading
from gtsp_bench.model.weights import Points

_CODES = frozenset(["id", "no", "nr"])  # As in CityId.


def read_points(table: Table, options: Options) -> Contents:
    options.refuse("a table of coordinates", "weight_column", "missing", "direction", "revisit")
    limits.require_vertex_count(len(table))
    grouping = table.column_with("cluster", options.cluster_column)
    fees = visit_cost_column(table, options)
    axes = find_axes(table, options, (grouping, fees))
    costs = None if fees is None else read_visit_costs(table, fees)
    column_sets = [axes.entry, axes.exit] if axes.exit else [axes.entry]
    places, *leaving = read_places(table, column_sets, options)
    entries = places.values
    exits = leaving[0].values if leaving else None
    owner = np.arange(len(table))
    names = None
    if grouping is not None:
        (owner,), names = read_clusters(table, [grouping], options)

    roles = places.roles | dict.fromkeys(axes.exit, "exit")
    roles |= {grouping: "cluster", fees: "visit cost"}
    ids = None
    id_column = _id_column(table, {*roles, *table.ignored})
    if id_column is not None:
        roles[id_column] = "id"
        if table.roles[id_column] == "id":
            _require_one_place_per_id(table, id_column, entries, exits, owner)
        ids = table.texts(id_column)
        if "" in ids:  # Ids only label the output, so a point without one goes by its number.
            ids = [name or f"#{number}" for number, name in enumerate(ids, 1)]

    labels = Labels(ids, names, _describe(table, axes, places, roles), table)
    if axes.either_way and exits is not None:
        return _in_both_directions(entries, exits, places.metric, owner, labels, costs)
    weights = Points(entries, places.metric, exits)
    return Contents("", weights, owner, labels, visit_costs=costs)


def _describe(table: Table, axes: Axes, places: Positions, roles: dict[int | None, str]) -> Reading:
    units = {unit_in(table.titles[column]) for column in axes.entry}
    has_one_unit = len(units) == 1 and not METRICS[places.metric].is_geographic
    unit = units.pop() if has_one_unit else ""
    kind = "strokes" if axes.exit else "points"
    columns = table.with_roles(roles)
    return replace(
        table.reading, kind=kind, count=len(table), columns=columns, axes=places.axes, unit=unit
    )


def _in_both_directions(
    entries: np.ndarray,
    exits: np.ndarray,
    metric: str,
    owner: np.ndarray,
    labels: Labels,
    costs: np.ndarray | None,
) -> Contents:
    """Strokes as two vertices each: the row as it is written, and then reversed."""
    rows = np.repeat(np.arange(len(entries)), 2)
    firsts = np.hstack((entries, exits)).reshape(len(rows), -1)
    lasts = np.hstack((exits, entries)).reshape(len(rows), -1)
    ids = labels.ids and [labels.ids[row] for row in rows.tolist()]
    labels = labels._replace(ids=ids, row_of=rows, is_reversed=np.arange(len(rows)) % 2 == 1)
    if costs is not None:
        costs = costs[rows]
    weights = Points(firsts, metric, lasts)
    return Contents("", weights, owner[rows], labels, visit_costs=costs)


def _id_column(table: Table, taken: set[int | None]) -> int | None:
    """The column titled id or name, or else the first with mostly distinct texts or codes."""
    roles = table.roles
    others = [column for column in range(len(roles)) if column not in taken]
    titled = [column for role in ("id", "name") for column in others if roles[column] == role]
    if titled:
        return titled[0]
    codes = table.columns_named(_CODES)
    texts = (column for column in others if column in codes or not table.holds_numbers(column))
    return next((c for c in texts if len(set(table.texts(c))) > 0.8 * len(table)), None)


def _require_one_place_per_id(
    table: Table, column: int, entries: np.ndarray, exits: np.ndarray | None, owner: np.ndarray
) -> None:
    """Rows may share an id if they are one place, or one stroke's directions in one cluster."""
    if len(set(table.texts(column))) == len(table):
        return
    places = entries if exits is None else np.hstack((entries, exits))
    first_row: dict[str, int] = {}
    for row, name in enumerate(table.texts(column)):
        first = first_row.setdefault(name, row)
        if first == row or not name:
            continue
        is_other_way = exits is not None and owner[first] == owner[row]
        if not is_other_way and not np.array_equal(places[first], places[row]):
            raise GtspError(
                f"{table.where(row)}: the id {name!r} is already on {table.where(first).lower()}, "
                "with other coordinates. A repeated id is one place that serves several clusters."
            )
