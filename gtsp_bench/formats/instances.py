"""Reading an instance file of any format, which is told from its content."""

import re
from pathlib import Path

from gtsp_bench.errors import GtspError
from gtsp_bench.formats import simple, spreadsheet
from gtsp_bench.formats.files import naming, read_text
from gtsp_bench.formats.tsplib import Contents, parse_tsplib
from gtsp_bench.model.clustering import cluster
from gtsp_bench.model.instance import Instance

_TSPLIB = re.compile(
    r"^[ \t]*(?:DIMENSION|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)\b(?![,;|])", re.I | re.M
)
_EXTENSION = re.compile(r"(\.(a?g?tsp|csv|tsv|txt|vrp))?(\.gz)?$", re.IGNORECASE)


def parse_contents(text: str) -> Contents:
    if simple.SIGNATURE.match(text):
        return simple.parse_simple(text)
    if _TSPLIB.search(text):
        return parse_tsplib(text)
    if header := spreadsheet.find_header(text):
        return spreadsheet.parse_points(text, header)
    raise GtspError(
        "The format is not recognised. Expected a TSPLIB header with DIMENSION, a first line "
        "'N: vertices', or a CSV header with x, y and cluster (or latitude, longitude and cluster)."
    )


def read_contents(path: Path) -> Contents:
    with naming(path):
        contents = parse_contents(read_text(path))
    name = " ".join((contents.name or path.name).split())
    return contents._replace(name=_EXTENSION.sub("", name, count=1) or name)


def to_instance(contents: Contents, m: int | None = None, *, single: bool = True) -> Instance:
    """The instance in a file. A plain TSP, or any file if m is given, is clustered here."""
    name, weights, clusters, ids, display = contents
    if clusters is None or m is not None:
        clusters = cluster(weights, m, single=single)
        name = f"{len(clusters)}{name}"
    return Instance(name, weights, clusters, ids=ids, display=display)


def read_instance(path: Path) -> Instance:
    return to_instance(read_contents(path))
