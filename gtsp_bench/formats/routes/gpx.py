"""A tour as a route in GPX 1.1, for a GPS receiver."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from gtsp_bench.formats.routes.geometry import positions
from gtsp_bench.formats.routes.stops import LEG, VERTEX, own_columns, route_columns, title_for
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.instance import Instance

_ROOT = {
    "version": "1.1",
    "creator": "gtsp-bench",
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:gtsp": "urn:gtsp-bench:route",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_gpx(instance: Instance, tour: list[int], closed: bool) -> str:
    """A closed route ends where it began, and a stroke has a point at each of its ends."""
    root = Element("gpx", _ROOT)
    route = SubElement(root, "rte")
    _add_text(route, "name", instance.name)
    entries, exits = positions(instance)
    names = _names(instance, tour)
    added = dict(route_columns(instance, tour, closed))
    axes = instance.reading.axes
    for stop, vertex in enumerate(tour):
        point = _add_point(route, entries[vertex])
        if "altitude" in axes and instance.coordinates is not None:
            _add_text(point, "ele", _decimal(instance.coordinates[vertex, axes.index("altitude")]))
        _add_text(point, "name", names[stop])
        extensions = SubElement(point, "extensions")  # So that `check` reads the route back.
        for title in (title_for(instance, VERTEX), title_for(instance, LEG)):
            _add_text(extensions, f"gtsp:{title}", str(added[title][stop]))
        if not np.array_equal(entries[vertex], exits[vertex]):
            _add_point(route, exits[vertex])
    if closed and len(tour) > 1:
        route.append(route.findall("rtept")[0])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _names(instance: Instance, tour: list[int]) -> list[str]:
    for title, cells in own_columns(instance, tour):
        if role_of(title) == "name":
            return cells
    if instance.ids:
        return [instance.ids[vertex] for vertex in tour]
    return [f"#{vertex + 1}" for vertex in tour]


def _add_text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)


def _decimal(value: float) -> str:
    """GPX allows no exponent."""
    return np.format_float_positional(value, precision=10, trim="-")


def _add_point(route: Element, position: np.ndarray) -> Element:
    longitude, latitude = position.tolist()
    return SubElement(
        route, "rtept", lat=_decimal(latitude), lon=_decimal((longitude + 180) % 360 - 180)
    )
