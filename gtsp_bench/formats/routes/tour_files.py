"""Tour files: TSPLIB's, GLNS's, Karapetyan's, JSON and route tables. Vertices count from 1."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.files import prefix_errors, write_atomically
from gtsp_bench.formats.containers import xml_maps
from gtsp_bench.formats.containers.json_tables import parse_json
from gtsp_bench.formats.containers.text import has_known_header
from gtsp_bench.formats.numbers import Passage, real_number, whole_number
from gtsp_bench.formats.options import Options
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
from gtsp_bench.model.places import PlaceNames
from gtsp_bench.model.positions import with_added_ends
from gtsp_bench.model.tours import count_missing_edges, validate_visits

FORMAT_VERSION = 1
_OPEN_PATH = "Open path"
_NO_ENDS = Ends()
_VERTEX_TITLE = re.compile("route[ _]?vertex", re.IGNORECASE)
_GLNS_TOUR = re.compile(r"^\s*Tour\s*(?:Ordering\s*)?:\s*(?:\w+)?\[([^\]]*)\]", re.I | re.M)
_BARE_NUMBERS = re.compile(r"[\s,]*(\d{1,18}(\.\d+)?([\s,]+|$))++")
_STATED_COST = re.compile(r"(?:Tour Cost\s*:|\bLength\s*=)\s*(-?\d+\.?\d*(?:e[+-]?\d+)?)", re.I)


def read_tour(path: Path, instance: Instance, ends: Ends = _NO_ENDS) -> TourFile:
    """The file's tour, with vertices from 0. It visits each cluster once, but may break rules."""
    with prefix_errors(path):
        options = Options(columns=[title_for(instance, VERTEX)])
        loaded = load(path, options)
        if isinstance(loaded, str) and (found := _read_text(loaded, instance, ends)):
            return found
        if isinstance(loaded, str) and not _VERTEX_TITLE.search(loaded):
            options = Options(columns=instance.reading.titles("id") or ["id"])
        table = as_table(loaded, options)
        tour = _validated(vertices_in(table, instance), instance, ends)
        return with_stated_costs(table, instance, tour)


def _read_text(text: str, instance: Instance, ends: Ends) -> TourFile | None:
    """The tour in any text but a table. If it is not valid as written, one other reading may be."""
    found = None
    try:
        if found := _parse(text, instance):
            return found._replace(vertices=_validated(found.vertices, instance, ends))
    except GtspError:
        if other := _only_other_reading(text, found, instance, ends):
            return other
        raise
    return _only_other_reading(text, None, instance, ends)


def _only_other_reading(
    text: str, found: TourFile | None, instance: Instance, ends: Ends
) -> TourFile | None:
    valid = {}
    for words, vertices in _other_readings(text, found, instance.m):
        with suppress(GtspError):
            valid[tuple(_validated(vertices, instance, ends))] = words
    if len(valid) != 1:
        return None
    ((tour, words),) = valid.items()
    warn(f"The tour is valid only if it {words}, so it is read that way.")
    return (found or TourFile([]))._replace(vertices=list(tour))


def _other_readings(text: str, found: TourFile | None, m: int) -> Iterator[tuple[str, list[int]]]:
    """Ways in which other programs write a tour, each in words and as vertices from 1."""
    if not _BARE_NUMBERS.fullmatch(text):
        if found and 0 in found.vertices and all(type(v) is int for v in found.vertices):
            yield "counts from 0", [vertex + 1 for vertex in found.vertices]
        return
    numbers = [float(word) for word in text.replace(",", " ").split()]
    for skipped, head in enumerate(("", "its size or its length", "its size and its length")):
        rest = numbers[skipped:]
        is_closed = len(rest) == m + 1 and rest[0] == rest[-1]
        if not (len(rest) == m or is_closed) or any(number % 1 for number in rest):
            continue
        if skipped == 2 and m not in numbers[:2]:
            continue
        vertices = list(map(int, rest))
        if head:
            yield f"begins with {head}", vertices
        words = f"begins with {head} and counts from 0" if head else "counts from 0"
        if head or 0 in vertices:  # Otherwise a plain mistake could pass as such a tour.
            yield words, [vertex + 1 for vertex in vertices]


def _validated(vertices: list[int], instance: Instance, ends: Ends) -> list[int]:
    if len(vertices) > instance.m and vertices[0] == vertices[-1]:
        vertices = vertices[:-1]
    try:
        vertices = with_added_ends(instance, ends, vertices, base=1)
        return validate_visits(instance, vertices, base=1).tolist()
    except GtspError as error:
        if len(vertices) <= instance.m or instance.n + 1 not in (vertices[0], vertices[-1]):
            raise
        raise GtspError(f"{error} If it was made with at:X,Y, say that here too.") from None


def _parse(text: str, instance: Instance) -> TourFile | None:
    """The tour in any text but a table, with vertices from 1."""
    if text.lstrip()[0] in "{[" and not has_known_header(text, Options(columns=[VERTEX])):
        return _parse_json(parse_json(text), instance)
    if _VERTEX_TITLE.search(text) or xml_maps.START.match(text):
        return None
    stated = _STATED_COST.search(text)
    cost = float(stated[1]) if stated else None
    if match := _GLNS_TOUR.search(text):
        line = text.count("\n", 0, match.start(1)) + 1
        return TourFile([whole_number(v, line) for v in match[1].replace(",", " ").split()], cost)
    if re.search("TOUR_SECTION", text, re.IGNORECASE):
        from gtsp_bench.formats.tsplib.fields import Document

        document = Document.parse(text)
        tours = document.tours.members if document.tours else []
        if len(tours) != 1:
            raise GtspError(f"TOUR_SECTION holds {len(tours)} tours; expected one.")
        return TourFile(tours[0], cost, closed=f"COMMENT : {_OPEN_PATH}" not in text)
    words = [(word, line) for line, row in Passage(text, 1).rows() for word in row]
    if words[0][0] == str(len(words) - 2) and len(words) != instance.m:  # Karapetyan's.
        return TourFile([whole_number(*word) for word in words[2:]], real_number(*words[1]))
    stops = listed_stops(text, instance)
    return TourFile(vertices_named(instance, stops)) if stops else None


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
    if not is_record and instance.labels.has_users_ids and "format_version" not in data:
        numbers = [number for number in data["tour"] if type(number) is int]
        PlaceNames.of(instance).warn_if_ids({number: number - 1 for number in numbers}, "vertex")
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
