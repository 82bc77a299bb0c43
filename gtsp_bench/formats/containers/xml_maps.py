"""The points of a GPX or KML file as a table.

A document type is refused before parsing, so there are no entities to expand or to fetch.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.files import read_limited
from gtsp_bench.formats.containers.features import Feature, table_of_features
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.model.reading import listed

# Declarations and comments, and then the document type or the root.
START = re.compile(
    r"(?:\s|<\?(?>.*?\?>)|<!--(?>.*?-->))*+<(!DOCTYPE\s+)?(?:\w+:)?([\w.-]+)[\s>/\[]", re.S | re.I
)

_DEEPEST = 100
_CHUNK = 1 << 16
_MEMORY_PER_CHARACTER = 30
_GPX_POINTS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}
_KML_FIELDS = ("name", "description", "address")


def kml_in_archive(data: bytes) -> bytes | None:
    """The map in a KMZ file, or None for any other data."""
    if not data.startswith(b"PK\x03\x04") or b".kml" not in data:
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        name = next(name for name in archive.namelist() if name.endswith(".kml"))
        with archive.open(name) as file:
            return read_limited(file, limits.MAX_INFLATED_BYTES)
    except (StopIteration, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise GtspError("The KMZ archive is damaged, or has no map.") from None


def read_xml(text: str) -> Table:
    start = START.match(text)
    assert start
    has_document_type, root = start.groups()
    if root not in ("gpx", "kml"):
        raise GtspError(f"This is XML of the kind <{root[:40]}>. Only GPX and KML are read.")
    if has_document_type:
        raise GtspError("A <!DOCTYPE> can define entities, so it is refused. Delete it.")
    limits.require_memory(_MEMORY_PER_CHARACTER * len(text), "XML of this size")
    elements = _elements(text.lstrip())
    return _of_gpx(elements) if root == "gpx" else _of_kml(elements)


def _elements(text: str) -> Iterator[tuple[Element, list[Element]]]:
    """Each element once it is complete, without its namespace, and the elements around it."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    ancestors: list[Element] = []
    try:
        for offset in range(0, len(text), _CHUNK):
            parser.feed(text[offset : offset + _CHUNK])
            for event, *found in parser.read_events():
                (element,) = found
                assert isinstance(element, Element)
                if event == "end":
                    yield ancestors.pop(), ancestors
                elif len(ancestors) < _DEEPEST:
                    element.tag = element.tag.rpartition("}")[2]
                    ancestors.append(element)
                else:
                    raise GtspError("The XML is nested too deeply to be a map.")
        parser.close()
    except ParseError as error:
        raise GtspError(f"The XML is malformed: {error}.") from None


def _of_gpx(elements: Iterator[tuple[Element, list[Element]]]) -> Table:
    """The waypoints, or else the points of routes, or else those of tracks."""
    found: dict[str, list[Feature]] = {tag: [] for tag in _GPX_POINTS}
    for element, _ in elements:
        if (points := found.get(element.tag)) is not None:
            fields: dict[str, str | None] = {}
            for leaf in (*element, *element.iter()):  # Its own fields beat its extensions'.
                if (leaf.text or "").strip():
                    fields.setdefault(leaf.tag, leaf.text)
            points.append(
                Feature(len(points) + 1, fields, (element.get("lon"), element.get("lat")))
            )
            element.clear()
    chosen, *others = [tag for tag, points in found.items() if points] or ["wpt"]
    points = found[chosen]
    if chosen != "wpt" and len(points) > 2 and points[0][1:] == points[-1][1:]:
        points.pop()  # A closed route ends where it began.
    return table_of_features(points, [f"the {_GPX_POINTS[tag]}" for tag in others])


def _of_kml(elements: Iterator[tuple[Element, list[Element]]]) -> Table:
    points = []
    others = []
    number = 0
    links = []
    for element, ancestors in elements:
        if element.tag == "NetworkLink":
            links.append(element.findtext(".//href") or "a file")
        if element.tag != "Placemark":
            continue
        number += 1
        fields = {child.tag: child.text for child in element if child.tag in _KML_FIELDS}
        fields |= {data.get("name", ""): data.findtext("value") for data in element.iter("Data")}
        fields |= {data.get("name", ""): data.text for data in element.iter("SimpleData")}
        if ancestors[-1].tag == "Folder":
            folder = next((child.text for child in ancestors[-1] if child.tag == "name"), "")
            fields.setdefault("folder", folder)
        positions = [point.findtext("coordinates") or "" for point in element.iter("Point")]
        points += [Feature(number, fields, position.split(",")) for position in positions]
        if not positions:
            others.append(f"feature {number}")
        element.clear()
    unread = f"A NetworkLink leads to {listed(links)}, which is not read. Merge them into one map."
    if links and not points:
        raise GtspError(unread)
    table = table_of_features(points, others)
    if links:
        table.add_remark(unread)
    return table
