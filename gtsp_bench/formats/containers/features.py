"""A table of records, each with its own fields: the features of a map, or objects in JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.model.reading import Reading, listed

_as_json = json.JSONEncoder(ensure_ascii=False).encode


class Feature(NamedTuple):
    """A point of a map. Its number counts the file's features, whether they are points or not."""

    number: int
    properties: Mapping[str, Any]
    position: Sequence[Any]  # East, north and any height.


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else _as_json(value)


def table_of_records(records: Sequence[Mapping[str, Any]]) -> Table:
    import pandas

    titles = list(dict.fromkeys(title for record in records for title in record))
    if not titles:
        raise GtspError("The table is empty.")
    limits.require_memory(64 * len(records) * len(titles), "A table of this size")
    columns = [_cells([record.get(title) for record in records]) for title in titles]
    cells = pandas.DataFrame(dict(enumerate(columns)), range(1, len(records) + 1))
    return Table(cells, list(map(cell_text, titles)), "Record")


def _cells(values: list[Any]) -> list[Any]:
    """Real numbers stay numbers. Whole ones may be names, or too long for a float."""
    are_real = set(map(type, values)) in ({float}, {int, float})
    return values if are_real else list(map(cell_text, values))


def pass_over_shape(number: int, kind: str, options: Options) -> str:
    """What a reading calls a feature that is no point. A line is no place, but any other may be."""
    if "Line" not in kind and "Track" not in kind and not options.ignores(f"feature {number}"):
        options.require_ignored(kind, f"Feature {number} ({kind}) is no point.", "Make it one")
    return f"feature {number} ({kind})"


def table_of_features(
    features: Sequence[Feature], others: Sequence[str], *, is_globe: bool = True
) -> Table:
    """The properties and then the position of each point. `others` names what is left out."""
    if not features:
        found = f", only {listed(others)}" if others else ""
        raise GtspError(
            f"The map has no points{found}. Give lines as a table of strokes, x1,y1,x2,y2, and "
            "roads as one of pairs, from,to,length."
        )
    limits.require_vertex_count(len(features))
    taken = {title for feature in features for title in feature.properties}
    axes = ["longitude", "latitude", "altitude"] if is_globe else ["x", "y", "z"]
    while taken & set(axes):
        axes = [f"point {axis}" for axis in axes]
    records = []
    for number, properties, position in features:
        if not isinstance(position, list | tuple) or len(position) < 2:
            raise GtspError(f"Feature {number}: a point needs two coordinates.")
        records.append({**properties, **dict(zip(axes, position, strict=False))})
    table = table_of_records(records)
    table.cells.index = [feature.number for feature in features]
    table.row_word = "Feature"
    table.reading = Reading(left_out=tuple(others))
    table.coordinates = [table.titles.index(axis) for axis in axes[:2]]
    return table
