"""The matrices in a JSON document, however it holds them.

A matrix may be nested in objects, be keyed by its places' names, or have objects as its cells. That
covers the replies of routing services.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.features import Feature, table_of_features
from gtsp_bench.formats.containers.quantities import is_quantity
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.titles import words_of

_TRAVEL = re.compile(r"(matri(x|ces)|durations?|distances?|times?)$")
_NO_WEIGHT = re.compile(r"(index|id|status|lat|lon|lng)$", re.IGNORECASE)


class JsonMatrix(NamedTuple):
    path: tuple[str, ...]  # The keys that lead to it, and then any field of its cells.
    rows: list[list[Any]]
    labels: list[str] | None = None

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else ""


def is_about_travel(key: str) -> bool:
    return bool(_TRAVEL.search(" ".join(words_of(key))))


def find_matrices(value: Any, path: tuple[str, ...] = ()) -> Iterator[JsonMatrix]:
    if (labels := _labels_of_keyed(value)) is not None:
        rows = [[value.get(tail, {}).get(head) for head in labels] for tail in labels]
        yield from _by_field(JsonMatrix(path, rows, labels))
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from find_matrices(inner, (*path, key))
    elif isinstance(value, list) and value:
        grid = list(map(_unwrapped, value))
        if not all(isinstance(row, list) for row in grid):
            return
        if all(len(row) == len(grid) for row in grid):
            yield from _by_field(JsonMatrix(path, grid))
        elif path and _is_rectangle_of_travel(grid, path[-1]):
            raise GtspError(
                f"{path[-1]} has {len(grid)} rows of {len(grid[0])}, but a matrix must be square. "
                "Ask for all places as both sources and destinations."
            )


def _is_rectangle_of_travel(grid: list[list[Any]], key: str) -> bool:
    has_objects = any(isinstance(cell, dict) for cell in grid[0])
    return len(set(map(len, grid))) == 1 and (has_objects or is_about_travel(key))


def _unwrapped(row: Any) -> Any:
    """A row may be an object that holds nothing but its list of cells, which are objects too."""
    if isinstance(row, dict) and len(row) == 1:
        (cells,) = row.values()
        if isinstance(cells, list) and all(isinstance(cell, dict) for cell in cells):
            return cells
    return row


def _labels_of_keyed(value: Any) -> list[str] | None:
    """The places, if an object's values are objects whose keys are mostly its own."""
    if not isinstance(value, dict) or not all(isinstance(row, dict) for row in value.values()):
        return None
    heads = dict.fromkeys(head for row in value.values() for head in row)
    is_keyed = len(value) > 1 and 2 * len(heads.keys() & value.keys()) >= max(1, len(heads))
    return list({**value, **heads}) if is_keyed else None


def _number_in(cell: Any, field: str) -> Any:
    """A field's number, which may be the `value` of a further object; or None for no route."""
    value = cell.get(field) if isinstance(cell, dict) else None
    if isinstance(value, dict):
        value = value.get("value")
    is_number = type(value) in (int, float) or (isinstance(value, str) and is_quantity(value))
    return value if is_number else None


def _by_field(matrix: JsonMatrix) -> Iterator[JsonMatrix]:
    """The matrix itself, or one for each field of its cells that holds numbers."""
    cells = [cell for row in matrix.rows for cell in row if isinstance(cell, dict)]
    if not cells:
        yield matrix
    for field in dict.fromkeys(field for cell in cells for field in cell):
        rows = [[_number_in(cell, field) for cell in row] for row in matrix.rows]
        if not _NO_WEIGHT.search(field) and any(cell is not None for row in rows for cell in row):
            yield matrix._replace(path=(*matrix.path, field), rows=rows)


def places_of_reply(sources: Any, count: int) -> Table | None:
    """The table of a routing service's `sources`, if each of them has a position."""
    if not isinstance(sources, list) or len(sources) != count:
        return None
    features = []
    for number, source in enumerate(sources, 1):
        if not isinstance(source, dict):
            return None
        position = source.get("location") or [source.get("lon"), source.get("lat")]
        if not isinstance(position, list) or None in position:
            return None
        features.append(Feature(number, {"name": source.get("name")}, position))
    return table_of_features(features, [])
