"""The points of a GPX or KML file as a table.

A document type is refused before parsing, so there are no entities to expand or to fetch.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.files.decoding import read_limited
from gtsp_bench.formats.containers.features import Feature, pass_over_shape, table_of_features
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.model.reading import listed

# Declarations and comments, and then the document type or the root.
START = re.compile(
    r"(?:\s|<\?(?>.*?\?>)|<!--(?>.*?-->))*+<(!DOCTYPE\s+)?(?:\w+:)?([\w.-]+)[\s>/\[]", re.S | re.I
)

_MEMORY_PER_CHARACTER = 30
_GPX_POINTS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!(?i:utf|us-ascii))[\w.:-]+)""")
_SHAPES = ("Polygon", "LineString", "LinearRing", "Track", "Model")
_KML_FIELDS = ("name", "description", "address")


def declared_encoding(data: bytes) -> str | None:
    """The code page that an XML declaration names. Writers name Unicode's forms carelessly."""
    match = _DECLARATION.match(data)
    return match[1].decode() if match else None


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


def read_xml(text: str, options: Options) -> Table:
    start = START.match(text)
    assert start
    has_document_type, root = start.groups()
    if root not in ("gpx", "kml"):
        raise GtspError(f"This is XML of the kind <{root[:40]}>. Only GPX and KML are read.")
    if has_document_type:
        raise GtspError("A <!DOCTYPE> can define entities, so it is refused. Delete it.")
    limits.require_memory(_MEMORY_PER_CHARACTER * len(text), "XML of this size")
    try:
        tree = fromstring(text.lstrip())
    except ParseError as error:
        raise GtspError(f"The XML is malformed: {error}.") from None
    for element in tree.iter():
        element.tag = element.tag.rpartition("}")[2]
    return _of_gpx(tree) if root == "gpx" else _of_kml(tree, options)


def _of_gpx(tree: Element) -> Table:
    """The waypoints, or else the points of routes, or else those of tracks."""
    kinds = [tag for tag in _GPX_POINTS if tree.find(f".//{tag}") is not None]
    chosen, *others = kinds or ["wpt"]
    points = []
    for number, element in enumerate(_outermost(tree, chosen), 1):
        fields: dict[str, str | None] = {}
        for leaf in (*element, *element.iter()):  # Its own fields beat its extensions'.
            if (leaf.text or "").strip():
                fields.setdefault(leaf.tag, leaf.text)
        points.append(Feature(number, fields, (element.get("lon"), element.get("lat"))))
    if chosen != "wpt" and len(points) > 2 and points[0][1:] == points[-1][1:]:
        points.pop()  # A closed route ends where it began.
    return table_of_features(points, [f"the {_GPX_POINTS[tag]}" for tag in others])


def _outermost(tree: Element, tag: str) -> Iterator[Element]:
    """The elements of a kind. Each is emptied after use, so nested ones cost no further time."""
    for element in tree.iter(tag):
        yield element
        element.clear()


def _of_kml(tree: Element, options: Options) -> Table:
    points = []
    others = []
    for link in _outermost(tree, "NetworkLink"):
        cause = f"A NetworkLink leads to {listed([link.findtext('.//href') or 'a file'])}."
        options.require_ignored(link.tag, cause, "Merge that into this map")
        others.append("a NetworkLink")
    names = {folder: folder.findtext("name") for folder in tree.iter("Folder")}
    folder_of = {child: name for folder, name in names.items() for child in folder}
    for number, element in enumerate(_outermost(tree, "Placemark"), 1):
        fields = {child.tag: child.text for child in element if child.tag in _KML_FIELDS}
        fields |= {data.get("name", ""): data.findtext("value") for data in element.iter("Data")}
        fields |= {data.get("name", ""): data.text for data in element.iter("SimpleData")}
        if element in folder_of:
            fields.setdefault("folder", folder_of[element])
        positions = [point.findtext("coordinates") or "" for point in element.iter("Point")]
        points += [Feature(number, fields, position.split(",")) for position in positions]
        if not positions:
            kind = next((part.tag for part in element.iter() if part.tag in _SHAPES), "no geometry")
            others.append(pass_over_shape(number, kind, options))
    return table_of_features(points, others)
