"""A route that is given as a table of stops, or as a list of their ids."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.numbers import NUMBER
from gtsp_bench.formats.routes.printed_tours import rounding_of
from gtsp_bench.formats.routes.stops import (
    LEG,
    REVERSED,
    RUNNING,
    VERTEX,
    own_columns,
    rows_of,
    title_for,
)
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.instance import NO_ROW, Instance
from gtsp_bench.model.places import PlaceNames, plain_label, refuse_namesakes
from gtsp_bench.model.tours import legs, visit_costs

_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0*)?")
_ARROW = re.compile(r"\s*(?:-+>|=>|→)\s*")
_ORDERS = frozenset(["order", "sequence", "seq", "rank", "step"])
_MOST_ADDED = 4  # The vertices that ends at a position may add.
_YES = ("true", "yes", "1", "wahr", "vrai")


class TourFile(NamedTuple):
    vertices: list[int]
    stated_cost: float | None = None
    closed: bool = True
    rounding: float = 0  # How far the stated cost may be off, by the digits that it has.


def listed_stops(text: str, instance: Instance) -> list[str] | None:
    """The stops of a text with one on each line, or all on one line. A heading is left out."""
    names = _names_of(instance)

    def is_stop(cell: str) -> bool:
        return bool(names.vertices_with_id(cell, loosely=True) or _WHOLE.fullmatch(cell))

    cells = _list_cells(text, is_stop)
    first = next((index for index, cell in enumerate(cells) if is_stop(cell)), len(cells))
    if first and len(cells) - first == instance.m - 1 and not role_of(cells[first - 1]):
        first -= 1  # It is no heading, but a misspelt stop.
    stops = cells[first:]
    others = [cell for cell in stops if not is_stop(cell)]
    is_table = any(re.search("[,;\t|]", cell) for cell in others)
    if is_table or 2 * len(others) >= len(stops):
        return None
    return stops


def _list_cells(text: str, is_stop: Callable[[str], bool]) -> list[str]:
    """A text's lines without comments and quotes, or else the cells of its one line."""
    lines = filter(None, (line.strip().strip(",;").strip() for line in text.split("\n")))
    kept = [line for line in lines if is_stop(line) or not line.startswith(("#", "```"))]
    cells = [re.sub(r'^"((?:[^"]|"")*)"$', r"\1", line).replace('""', '"') for line in kept]
    if len(kept) != 1 or is_stop(cells[0]):
        return cells
    line = _ARROW.sub("\x1f", kept[0])
    delimiter = next((each for each in "\x1f,;\t" if each in line), " ")
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _names_of(instance: Instance) -> PlaceNames:
    """Places without ids go by the numbers of their rows."""
    return PlaceNames(
        instance.ids or [str(row + 1) for row in rows_of(instance, range(instance.n))]
    )


def vertices_named(
    instance: Instance, stops: Sequence[str], reversals: Sequence[str] = ()
) -> list[int]:
    """The vertices, from 1, that some ids stand for. A stroke runs as written unless reversed."""
    names = _names_of(instance)
    is_reversed = instance.labels.is_reversed
    if len(stops) > 2 and stops[0] == stops[-1]:
        stops = stops[:-1]
    choices = []
    for index, name in enumerate(stops):
        vertices = names.vertices_with_id(name, loosely=True)
        if not vertices:
            hint = names.hint(name) if instance.ids else " Rows count from 1."
            raise GtspError(f"There is no place {name[:40]!r}.{hint}")
        if is_reversed is not None:
            backwards = bool(reversals) and reversals[index].lower() in _YES
            vertices = [vertex for vertex in vertices if is_reversed[vertex] == backwards]
        way_out = f"Give the rows' numbers, in a column titled {VERTEX}."
        refuse_namesakes(instance, vertices, name, way_out)
        choices.append(vertices)
    return [vertex + 1 for vertex in _match_to_clusters(instance, choices)]


def _match_to_clusters(instance: Instance, choices: list[list[int]]) -> list[int]:
    """A vertex for each stop. A place that serves several clusters stands for all that need it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    owner = instance.cluster_of
    pairs = np.array([(stop, owner[v]) for stop, found in enumerate(choices) for v in found])
    graph = csr_array((np.ones(len(pairs)), pairs.T.astype(np.int32)), (len(choices), instance.m))
    matched = maximum_bipartite_matching(graph, perm_type="column").tolist()
    served = set(matched)
    tour = []
    for vertices, cluster in zip(choices, matched, strict=True):
        tour.append(next((vertex for vertex in vertices if owner[vertex] == cluster), vertices[0]))
        for vertex in vertices:
            if owner[vertex] not in served:
                served.add(owner[vertex])
                tour.append(vertex)
    return tour


def _added_column(table: Table, instance: Instance, title: str) -> int | None:
    """A column that `solve -o` adds. Version 0.2 wrote it over any own column of that title."""
    for name in (title_for(instance, title), title):
        with suppress(GtspError):
            return table.find(name)
    return None


def vertices_in(table: Table, instance: Instance) -> list[int]:
    """The vertices, from 1, in a table's rows. Those may have been moved."""
    numbering = _added_column(table, instance, VERTEX)
    if numbering is not None:
        return _read_vertex_numbers(table, numbering, instance)
    ids = _find_id_column(table, instance)
    _put_in_stated_order(table, instance)
    reversals = _added_column(table, instance, REVERSED)
    if reversals is None or table.titles[reversals] in instance.reading.titles(None):
        return vertices_named(instance, table.filled(ids))
    return vertices_named(instance, table.filled(ids), table.texts(reversals))


def _put_in_stated_order(table: Table, instance: Instance) -> None:
    """Sort the rows by any column such as visit_order, unless the instance has that column too."""
    own = {title for title, _ in instance.reading.columns}
    for column in table.columns_named(_ORDERS):
        ranks = None if table.titles[column] in own else table.numbers_if_any(column)
        if ranks is not None and len(set(ranks)) == len(ranks) == np.ptp(ranks) + 1:
            table.keep(np.argsort(ranks))
            return


def _read_vertex_numbers(table: Table, column: int, instance: Instance) -> list[int]:
    cells = table.texts(column) if table.coordinates else table.filled(column)
    for row, cell in enumerate(cells):
        if cell and not _WHOLE.fullmatch(cell):
            raise GtspError(f"{table.where(row)}: expected a whole number, found {cell[:40]!r}.")
        if cell.isdecimal() and int(cell) > instance.n + _MOST_ADDED:
            raise GtspError(f"{table.where(row)}: there is no vertex {cell}. Is it a total?")
    return [int(match[1]) for match in map(_WHOLE.fullmatch, cells) if match]


def _find_id_column(table: Table, instance: Instance) -> int:
    """The column that has the title of the instance's ids, or else most of them."""
    known = set(map(plain_label, instance.ids or ()))
    hits = [
        len({plain_label(cell) for cell in table.texts(column)} & known)
        for column in range(min(len(table.titles), 200))
    ]
    titled = [c for c, title in enumerate(table.titles) if title in instance.reading.titles("id")]
    best = titled or [column for column, count in enumerate(hits) if count == max(hits)]
    if len(best) > 1:
        best = [column for column in best if role_of(table.titles[column]) in ("id", "name")]
    if 2 * max(hits) <= len(set(table.texts(int(np.argmax(hits))))) or len(best) != 1:
        raise GtspError(
            "The format is not recognised. Expected a route that -o wrote, a list of ids or a "
            "table with one column of them, TSPLIB's TOUR_SECTION, GLNS's 'Tour : [...]', JSON, or "
            "Karapetyan's m, weight and m vertices."
        )
    return best[0]


def with_stated_costs(table: Table, instance: Instance, tour: list[int]) -> TourFile:
    """What a route that `solve -o` wrote says of its tour, once its rows are known to be right."""
    if (numbering := _added_column(table, instance, VERTEX)) is None:
        return TourFile(tour)
    rows = [row for row, cell in enumerate(table.texts(numbering)) if cell]
    if len(rows) >= len(tour):
        _require_same_places(table, instance, tour, rows)
    stated, rounding = _stated(table, _added_column(table, instance, LEG), rows[: len(tour)])
    if not stated:
        totals, rounding = _stated(table, _added_column(table, instance, RUNNING), rows)
        return TourFile(tour, max(totals, default=None), True, rounding)
    actual = legs(instance, tour)
    has_spare_zero = stated.count(0) > np.count_nonzero(actual == 0)
    adds_up = math.isclose(sum(stated), actual.sum(), rel_tol=1e-12, abs_tol=rounding)
    is_path = (stated[-1] == 0 and actual[-1:].any()) or (has_spare_zero and not adds_up)
    total = math.fsum([*stated, *visit_costs(instance, tour)])
    return TourFile(tour, total, len(rows) > len(tour) or not is_path, rounding)


def _stated(table: Table, column: int | None, rows: list[int]) -> tuple[list[float], float]:
    """A column of costs, and how far rounding may have moved their sum."""
    texts = [] if column is None else table.texts(column)
    cells = [texts[row].replace(",", ".") or "0" for row in rows] if texts else []
    if not all(map(NUMBER.fullmatch, cells)):
        return [], 0
    rounding = len(cells) * min(filter(None, map(rounding_of, cells)), default=0)
    return list(map(float, cells)), rounding


def _require_same_places(
    table: Table, instance: Instance, tour: list[int], rows: list[int]
) -> None:
    own_rows = rows_of(instance, tour)
    added = (VERTEX, LEG, RUNNING, REVERSED)
    columns = own_columns(instance, tour)
    titles = [title for title, _ in columns]
    for title, expected in columns:
        if table.titles.count(title) != 1 or titles.count(title) != 1 or title in added:
            continue
        column = table.titles.index(title)
        if column in table.coordinates or not _identifies(title, instance):
            continue
        cells = table.texts(column)
        for row, vertex, own_row, own in zip(rows, tour, own_rows, expected, strict=False):
            if own_row != NO_ROW and not _agree(cells[row], str(own)):
                raise GtspError(
                    f"{table.where(row)}: its {title} is {cells[row]!r}, but that of vertex "
                    f"{vertex + 1} is {own!r}. Has the input changed since?"
                )


def _identifies(title: str, instance: Instance) -> bool:
    """Whether a column identifies a stop, as ids and coordinates do. Notes may have been edited."""
    return (
        bool(role_of(title))
        or title in instance.reading.titles("id", "position", *instance.reading.axes)
        or title.startswith("column ")
    )


def _agree(cell: str, own: str) -> bool:
    """Whether two cells agree, though a spreadsheet rounded a number or dropped a leading quote."""
    found, expected = (text.replace(",", ".") for text in (cell, own))
    if NUMBER.fullmatch(found) and NUMBER.fullmatch(expected):
        return math.isclose(float(found), float(expected), rel_tol=1e-6)
    return plain_label(cell.removeprefix("'")) == plain_label(own.removeprefix("'"))
