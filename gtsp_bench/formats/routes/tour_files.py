"""Tour files: JSON, route tables, lists of ids, and any text with a run of vertices."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.containers import xml_maps
from gtsp_bench.formats.containers.json_tables import parse_json
from gtsp_bench.formats.containers.text import has_known_header
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.routes.printed_tours import NoTourError, Printed
from gtsp_bench.formats.routes.route_reading import (
    TourFile,
    listed_stops,
    vertices_in,
    vertices_named,
    with_stated_costs,
)
from gtsp_bench.formats.routes.stops import VERTEX, cluster_labels, title_for, whole_way
from gtsp_bench.formats.sources import as_table, load
from gtsp_bench.formats.tsplib.instances import one_line
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.positions import with_added_ends
from gtsp_bench.model.tours import cost_of, count_missing_edges, validate_visits

FORMAT_VERSION = 1
_OPEN_PATH = "Open path"
_NO_ENDS = Ends()
_JSON = re.compile(r'\s*[{\[]\s*["{\]}]')
_VERTEX_TITLE = re.compile("route[ _]?vertex", re.IGNORECASE)
_STATES_VERTICES = re.compile(r"TOUR_SECTION|^\s*Tour\s*(Ordering\s*)?:\s*\w*\[", re.I | re.M)


def read_tour(
    path: Path, instance: Instance, ends: Ends = _NO_ENDS, encoding: str | None = None
) -> TourFile:
    """The file's tour, with vertices from 0. It visits each cluster once, but may break rules."""
    with prefix_errors(path):
        options = Options(columns=[title_for(instance, VERTEX)], encoding=encoding)
        loaded = load(path, options)
        if isinstance(loaded, str) and (found := _read_text(loaded, instance, ends)):
            return found
        if isinstance(loaded, str) and not _VERTEX_TITLE.search(loaded):
            options = Options(columns=instance.reading.titles("id") or ["id"])
        table = as_table(loaded, options)
        tour = _validated(vertices_in(table, instance), instance, ends)
        return with_stated_costs(table, instance, tour)


def _read_text(text: str, instance: Instance, ends: Ends) -> TourFile | None:
    """The tour in any text but a table."""
    if _JSON.match(text) and not has_known_header(text, Options(columns=[VERTEX])):
        return _read_json(text, instance, ends)
    if _is_table(text, instance):
        return None
    has_own_names = instance.ids or instance.labels.row_of is not None
    stops = None if _STATES_VERTICES.search(text) else listed_stops(text, instance)
    if has_own_names and stops:
        try:
            return TourFile(_validated(vertices_named(instance, stops), instance, ends))
        except GtspError:
            with suppress(GtspError):
                return _read_printed(text, instance, ends)
            raise
    try:
        return _read_printed(text, instance, ends)
    except NoTourError:
        return None


def _is_table(text: str, instance: Instance) -> bool:
    if _VERTEX_TITLE.search(text) or xml_maps.START.match(text):
        return True
    header = text.lstrip().partition("\n")[0]
    options = Options(columns=instance.reading.titles("id") or ["id"])
    return bool(re.search("[,;\t|]", header)) and has_known_header(text, options)


def _read_json(text: str, instance: Instance, ends: Ends) -> TourFile | None:
    data = parse_json(text)
    if isinstance(data, dict) and "format_version" not in data and "tour" in data:
        found = _read_printed(f"{data['tour']} cost {data.get('cost')}", instance, ends)
        return found._replace(closed=data.get("closed") is not False)
    if listed := _parse_json(data, instance):
        return listed._replace(vertices=_validated(listed.vertices, instance, ends))
    return None


def _read_printed(text: str, instance: Instance, ends: Ends) -> TourFile:
    """The shortest tour among a text's numbers. It may lack the ends that at:X,Y has added."""
    is_closed = f"COMMENT : {_OPEN_PATH}" not in text

    def costing(tour: list[int], base: int) -> tuple[list[int], list[float]]:
        vertices = _validated([vertex + 1 - base for vertex in tour], instance, ends)
        if base == 0 and 0 not in tour and "TOUR_SECTION" in text:
            raise GtspError("TSPLIB counts from 1.")
        return vertices, [cost_of(instance, vertices, is_closed and ends.closed)]

    added = len(with_added_ends(instance, ends, []))
    readings = [Printed(text, instance.m - k, instance.n, costing) for k in range(added + 1)]
    printed = next((each for each in readings if any(each.tours.values())), readings[0])
    tour = printed.shortest()
    if not _STATES_VERTICES.search(text) and not printed.states(tour.costs):
        _refuse_if_ids(tour.vertices, instance, ends)
    return TourFile(tour.vertices, printed.stated_cost(tour), is_closed)


def _refuse_if_ids(vertices: list[int], instance: Instance, ends: Ends) -> None:
    """Refuse numbers that make another tour if they are taken for ids."""
    as_ids = vertices
    if instance.labels.has_users_ids:
        with suppress(GtspError):
            stops = [str(vertex + 1) for vertex in vertices]
            as_ids = _validated(vertices_named(instance, stops), instance, ends)
    if as_ids != vertices:
        raise GtspError(
            "Its numbers make one tour as vertices from 1, and another as ids. State its cost, or "
            f"list them in a column titled id or {VERTEX}."
        )


def _validated(vertices: list[int], instance: Instance, ends: Ends) -> list[int]:
    if len(vertices) > instance.m and vertices[0] == vertices[-1]:
        vertices = vertices[:-1]
    try:
        vertices = with_added_ends(instance, ends, vertices, base=1)
        return validate_visits(instance, vertices, base=1).tolist()
    except GtspError as error:
        if instance.m == instance.n and len(vertices) == math.ceil(instance.n / 5):
            advice = "If it is a tour of the clustered instance, say {}."
            raise GtspError(str(error), advice, Option("clusters", "auto")) from None
        if len(vertices) <= instance.m or instance.n + 1 not in (vertices[0], vertices[-1]):
            raise
        raise GtspError(f"{error} If it was made with at:X,Y, say that here too.") from None


def _parse_json(data: Any, instance: Instance) -> TourFile | None:
    if isinstance(data, list):
        if data and all(isinstance(stop, str) for stop in data):
            return TourFile(vertices_named(instance, data))
        if len(data) > 1 and isinstance(data[0], dict) and "tour" not in data[0]:
            return None
        data = data[0] if len(data) == 1 and isinstance(data[0], dict) else {"tour": data}
    if data.get("type") == "FeatureCollection":
        return None
    is_record = "heuristic" in data  # Those have versions of their own, all with the same tour.
    if data.get("format_version", FORMAT_VERSION) != FORMAT_VERSION and not is_record:
        raise GtspError(f"Format version {data['format_version']} needs a newer gtsp-bench.")
    if not isinstance(data.get("tour"), list):
        raise GtspError('The JSON has no "tour" list.')
    cost = data["cost"] if isinstance(data.get("cost"), int | float) else None
    return TourFile(data["tour"], cost, data.get("closed") is not False)


def describe_tour(instance: Instance, tour: list[int], closed: bool = True) -> dict[str, Any]:
    """A tour as JSON data. JSON has no infinity, so an infinite cost is null."""
    cost = instance.cost(tour, closed=closed)
    stated_cost = cost if math.isfinite(cost) else None
    data = {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        "cost": stated_cost,
        "closed": closed,
        "tour": [vertex + 1 for vertex in tour],
    }
    if instance.ids:
        data["ids"] = [instance.ids[vertex] for vertex in tour]
    if instance.cluster_names:
        data["clusters"] = cluster_labels(instance, tour)
    if way := whole_way(instance, tour, closed):
        data["way"] = way
    if unit := instance.reading.unit:
        data["unit"] = unit
    data["feasible"] = not count_missing_edges(instance, tour, closed)
    return data


def write_tour(path: Path, instance: Instance, tour: list[int], closed: bool = True) -> None:
    """Write JSON if the name ends in .json, and otherwise a TSPLIB tour."""
    if path.suffix.lower() == ".json":
        write_atomically(path, json.dumps(describe_tour(instance, tour, closed)) + "\n")
        return
    comments = [f"Length = {instance.cost(tour, closed=closed)}"]
    if not closed:
        comments.append(_OPEN_PATH)
    write_atomically(path, render_tour(instance.name, tour, comments))


def render_tour(name: str, tour: list[int], comments: Sequence[str] = ()) -> str:
    lines = [
        f"NAME : {one_line(name)}",
        *(f"COMMENT : {comment}" for comment in comments),
        "TYPE : TOUR",
        f"DIMENSION : {len(tour)}",
        "TOUR_SECTION",
        *(str(vertex + 1) for vertex in tour),
    ]
    return "\n".join([*lines, "-1", "EOF", ""])
